//! Byte counts, and integer estimates of what data would cost.

/// How often each byte value occurs.
pub(crate) fn histogram(bytes: &[u8]) -> [u32; 256] {
    // Four tables keep a run of one value from waiting on its own counter.
    let mut counts = [[0u32; 256]; 4];
    let (groups, tail) = bytes.as_chunks::<4>();
    for group in groups {
        for (table, &byte) in counts.iter_mut().zip(group) {
            table[usize::from(byte)] += 1;
        }
    }
    for &byte in tail {
        counts[0][usize::from(byte)] += 1;
    }
    let [mut sums, second, third, fourth] = counts;
    for byte in 0..256 {
        sums[byte] += second[byte] + third[byte] + fourth[byte];
    }
    sums
}

/// The binary logarithm of `value`, at least 1, in 256ths of a bit. Integers keep choices the same on every machine.
#[inline]
fn log2_q8(value: u64) -> u64 {
    let whole = value.max(1).ilog2();
    let fraction = (value << (63 - whole)) >> 55 & 0xFF;
    u64::from(whole) * 256 + fraction + ((fraction * (256 - fraction) * 88) >> 16)
}

/// The bits that symbols with these counts take in an ideal order-0 code.
pub(crate) fn entropy_bits(counts: &[u32]) -> u64 {
    let weighted = |count: u64| count * log2_q8(count);
    let total: u64 = counts.iter().map(|&count| u64::from(count)).sum();
    weighted(total).saturating_sub(counts.iter().map(|&count| weighted(count.into())).sum()) / 256
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_is_within_a_hundredth_of_a_bit_or_two() {
        for value in (1..5000).chain([1 << 40, u64::MAX]) {
            assert!((log2_q8(value) as f64 / 256.0 - (value as f64).log2()).abs() < 0.02, "{value}");
        }
    }

    #[test]
    fn four_even_symbols_take_two_bits_each() {
        assert_eq!(entropy_bits(&histogram(&b"acgt".repeat(64))), 512);
    }
}
