//! Huffman codes over byte values.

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
    let mut leaves: Vec<u64> = (0..).zip(counts).map(|(byte, &count)| u64::from(count) << 9 | byte).collect();
    leaves.retain(|leaf| leaf >> 9 > 0);
    leaves.sort_unstable();
    // A node is its count above its number. Joined nodes come out in order, so two queues stand in for a heap.
    let (mut queues, mut heads) = ([[u64::MAX; 257]; 2], [0; 2]);
    queues[0][..leaves.len()].copy_from_slice(&leaves);
    let (mut parents, joined) = ([None; 512], 256 + leaves.len().saturating_sub(1));
    for parent in 256..joined {
        let mut count = 0;
        for _ in 0..2 {
            let queue = usize::from(queues[1][heads[1]] < queues[0][heads[0]]);
            let node = queues[queue][heads[queue]];
            heads[queue] += 1;
            parents[node as usize % 512] = Some(parent);
            count += node >> 9;
        }
        queues[1][parent - 256] = count << 9 | parent as u64;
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
