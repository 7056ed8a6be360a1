//! Huffman codes over byte values.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

/// The length of each byte's code, or 0 if it has none.
pub(crate) type Lengths = [u8; 256];

/// Code lengths of at most `max_bits`, which is from 8 up. The counts are evened out until none is longer.
pub(crate) fn limited_lengths(mut counts: [u32; 256], max_bits: u8) -> Lengths {
    let mut floor = 1;
    loop {
        let lengths = optimal_lengths(&counts);
        if lengths.iter().all(|&bits| bits <= max_bits) {
            return lengths;
        }
        floor = (2 * floor).max(counts.iter().sum::<u32>() >> (max_bits + 1));
        counts = counts.map(|count| if count == 0 { 0 } else { count.max(floor) });
    }
}

/// Joins the two rarest nodes until one is left. A byte's length is its depth below that one.
fn optimal_lengths(counts: &[u32; 256]) -> Lengths {
    let used = (0..256).filter(|&byte| counts[byte] > 0);
    let mut nodes: BinaryHeap<_> = used.map(|byte| Reverse((u64::from(counts[byte]), byte))).collect();
    let (mut parents, mut joined) = ([None; 512], 256);
    while let (Some(Reverse((count, one))), Some(Reverse((more, other)))) = (nodes.pop(), nodes.pop()) {
        (parents[one], parents[other]) = (Some(joined), Some(joined));
        nodes.push(Reverse((count + more, joined)));
        joined += 1;
    }
    let mut depths = [0; 512];
    for node in (0..joined).rev() {
        depths[node] = parents[node].map_or(0, |parent| depths[parent] + 1);
    }
    // A byte that is alone needs a code too.
    std::array::from_fn(|byte| depths[byte].max((counts[byte] > 0).into()))
}

/// Each coded byte, shortest code first, with the numbers of `max_bits` bits that start with its code. Lengths that
/// are not a prefix code give numbers that are out of range.
pub(crate) fn canonical(lengths: &Lengths, max_bits: u8) -> impl Iterator<Item = (usize, Range<usize>)> {
    let mut bytes: Vec<usize> = (0..256).filter(|&byte| lengths[byte] > 0).collect();
    bytes.sort_by_key(|&byte| lengths[byte]);
    bytes.into_iter().scan(0, move |end, byte| {
        let start = *end;
        *end += 1 << (max_bits - lengths[byte]);
        Some((byte, start..*end))
    })
}

/// Four bits for each length.
pub(crate) fn pack(lengths: &Lengths) -> [u8; 128] {
    std::array::from_fn(|pair| lengths[2 * pair] << 4 | lengths[2 * pair + 1])
}

pub(crate) fn unpack(packed: &[u8; 128]) -> Lengths {
    std::array::from_fn(|byte| (packed[byte / 2] >> (4 - byte % 2 * 4)) & 15)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steep_counts_give_a_whole_code_within_the_limit() {
        let counts = std::array::from_fn(|byte| 1 + ((1 << 22) >> byte.min(22)));
        for max_bits in [8, 11, 15] {
            let lengths = limited_lengths(counts, max_bits);
            assert_eq!(unpack(&pack(&lengths)), lengths);
            assert_eq!(canonical(&lengths, max_bits).last().unwrap().1.end, 1 << max_bits);
        }
    }
}
