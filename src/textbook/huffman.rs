//! Huffman coding, with a canonical code for each block.
//!
//! Each block of up to 32 KiB is written as its length and its coded length, both little-endian 32-bit numbers, then
//! 256 code lengths of four bits each, then the codes, high bit first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io::{self, Read, Write};

use super::{blocks, damaged};
use crate::stage::histogram;

/// Small, because the statistics of a sorted block change along it.
const BLOCK_SIZE: usize = 32 << 10;
const MAX_BITS: u8 = 15;
const TABLE_LEN: usize = 128;

/// The length of each byte's code, or 0 if it has none.
type Lengths = [u8; 256];

/// Gives the frequent bytes of `input` short codes.
pub fn encode(input: impl Read, output: impl Write) -> io::Result<()> {
    blocks::map(input, output, BLOCK_SIZE, |block, frame| {
        let body = encode_block(block);
        blocks::put_frame(block.len(), body.len(), &body, frame);
        Ok(())
    })
}

/// Undoes [`encode`].
pub fn decode(input: impl Read, output: impl Write) -> io::Result<()> {
    let body_len = |len, body_len| (len <= BLOCK_SIZE && body_len <= TABLE_LEN + 2 * len).then_some(body_len);
    blocks::map_frames(input, output, body_len, |len, _, body| {
        decode_block(body, len).ok_or_else(|| damaged("a block is not a Huffman code of its length"))
    })
}

fn encode_block(block: &[u8]) -> Vec<u8> {
    let lengths = limited_lengths(block);
    let mut codes = [0; 256];
    for (byte, span) in canonical(&lengths) {
        codes[byte] = span.start / span.len();
    }
    let mut body: Vec<u8> = lengths.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect();
    let (mut pending, mut bits) = (0, 0);
    for byte in block.iter().map(|&byte| usize::from(byte)) {
        pending = pending << lengths[byte] | codes[byte];
        bits += lengths[byte];
        while bits >= 8 {
            bits -= 8;
            body.push((pending >> bits) as u8);
        }
    }
    body.extend((bits > 0).then(|| (pending << (8 - bits)) as u8));
    body
}

fn decode_block(body: &[u8], len: usize) -> Option<Vec<u8>> {
    let (table, code) = body.split_first_chunk::<TABLE_LEN>()?;
    let lengths: Lengths = std::array::from_fn(|byte| (table[byte / 2] >> (4 - byte % 2 * 4)) & 15);
    let mut starting_with = vec![None; 1 << MAX_BITS];
    for (byte, span) in canonical(&lengths) {
        starting_with.get_mut(span)?.fill(Some(byte as u8));
    }
    let (mut block, mut position) = (Vec::with_capacity(len), 0);
    for _ in 0..len {
        let window = u32::from_be_bytes(std::array::from_fn(|at| code.get(position / 8 + at).copied().unwrap_or(0)));
        let byte = starting_with[((window << (position % 8)) >> (32 - MAX_BITS)) as usize]?;
        position += usize::from(lengths[usize::from(byte)]);
        block.push(byte);
    }
    (position.div_ceil(8) == code.len()).then_some(block)
}

/// Each coded byte, shortest code first, with the numbers of `MAX_BITS` bits that start with its code.
fn canonical(lengths: &Lengths) -> impl Iterator<Item = (usize, std::ops::Range<usize>)> {
    let mut bytes: Vec<usize> = (0..256).filter(|&byte| lengths[byte] > 0).collect();
    bytes.sort_by_key(|&byte| lengths[byte]);
    bytes.into_iter().scan(0, |end, byte| {
        let start = *end;
        *end += 1 << (MAX_BITS - lengths[byte]);
        Some((byte, start..*end))
    })
}

/// Evens out the counts until no code is too long.
fn limited_lengths(block: &[u8]) -> Lengths {
    let mut counts = histogram(block);
    loop {
        let lengths = optimal_lengths(&counts);
        if lengths.iter().all(|&bits| bits <= MAX_BITS) {
            return lengths;
        }
        counts = counts.map(|count| count.div_ceil(2));
    }
}

/// Joins the two rarest groups until one is left. Each join adds a bit to the codes of their members.
fn optimal_lengths(counts: &[u32; 256]) -> Lengths {
    let mut groups: BinaryHeap<_> =
        (0..256).filter(|&byte| counts[byte] > 0).map(|byte| Reverse((counts[byte], vec![byte]))).collect();
    let mut lengths = [0; 256];
    while let (Some(Reverse((count, mut members))), Some(Reverse((more, others)))) = (groups.pop(), groups.pop()) {
        members.extend(others);
        members.iter().for_each(|&byte| lengths[byte] += 1);
        groups.push(Reverse((count + more, members)));
    }
    // A byte that is alone in its block needs a code too.
    std::array::from_fn(|byte| lengths[byte].max((counts[byte] > 0).into()))
}
