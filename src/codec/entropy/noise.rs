//! Spotting data that no coder would shrink, at a small part of the cost of trying.

use super::{entropy_bits, histogram};
use crate::wire::GOLDEN_64;
use crate::wire::bytes::word_at;

/// Shorter data is quick to try, and too short to judge.
const MIN_LEN: usize = 1 << 14;
const SAMPLE: usize = 2048;
/// Repeats are looked for after each occurrence of this byte: about one place in 256, the same in every copy.
pub(crate) const ANCHOR: u8 = 0xA7;

/// Whether `bytes` look random: even byte counts all along, and next to no repeats.
pub(crate) fn is_noise(bytes: &[u8]) -> bool {
    if bytes.len() < MIN_LEN {
        return false;
    }
    let stretches = bytes.chunks(8 * SAMPLE).filter_map(|stretch| stretch.get(..SAMPLE));
    // One odd sample in 200 is let through, as it could save little.
    let allowed = stretches.size_hint().1.unwrap_or(0) / 200;
    stretches.filter(|sample| !is_even(sample)).nth(allowed).is_none() && !has_repeats(bytes)
}

/// Whether byte values are about as evenly spread as chance would leave them. `sample` has 1024 bytes or more.
pub(crate) fn is_even(sample: &[u8]) -> bool {
    // Chance alone takes about 184 bits off the count, whatever the length.
    entropy_bits(&histogram(sample)) + 260 >= (sample.len() * 795 / 100) as u64
}

/// Whether a few hundred bytes with these counts look like a compressor's output. That is not quite as even as chance,
/// while counters and permutations are more even.
pub(crate) fn is_flat(counts: &[u32; 256]) -> bool {
    let (len, squares) = counts.iter().fold((0, 0), |(len, squares), count| (len + count, squares + count * count));
    // Pairs of equal bytes, and how many chance gives.
    let (pairs, chance) = (squares - len, len * len / 256);
    (chance * 3 / 4..chance * 11 / 8).contains(&pairs)
}

/// Whether over a hundredth of `bytes` seems to be copies.
pub(crate) fn has_repeats(bytes: &[u8]) -> bool {
    let bits = (bytes.len() / 64).max(16).ilog2();
    let mut seen = vec![0u32; 1 << bits];
    let mut copies = memchr::memchr_iter(ANCHOR, bytes).filter(|&at| {
        let hash = word_at(bytes, at).wrapping_mul(GOLDEN_64);
        let print = (hash >> 16) as u32;
        std::mem::replace(&mut seen[(hash >> (64 - bits)) as usize], print) == print
    });
    copies.nth(bytes.len() / 256 / 100).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Rng;

    #[test]
    fn only_random_bytes_are_noise() {
        let random = Rng(1).bytes(1 << 20);
        assert!(is_noise(&random));
        assert!(!is_noise(&random[..1 << 19].repeat(2)));
        assert!(!is_noise(&[&random[..], &Rng(2).prose(50_000)].concat()));
        assert!(!is_noise(&(0..1 << 20).map(|count| count as u8).collect::<Vec<u8>>()));
    }
}
