//! Huffman coding, with a canonical code for each block.
//!
//! Each block of up to 32 KiB is written as its length and its coded length, both little-endian 32-bit numbers, then
//! 256 code lengths of four bits each, then the codes, high bit first.

use std::io::{self, Read, Write};

use super::{blocks, damaged};
use crate::codec::entropy::{histogram, prefix_code};

/// Small, because the statistics of a sorted block change along it.
const BLOCK_SIZE: usize = 32 << 10;
const MAX_BITS: u8 = 15;
const TABLE_LEN: usize = 128;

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
    let lengths = prefix_code::limited_lengths(histogram(block), MAX_BITS);
    let mut codes = [0; 256];
    for (byte, span) in prefix_code::canonical(&lengths, MAX_BITS) {
        codes[byte] = span.start / span.len();
    }
    let mut body = prefix_code::pack(&lengths).to_vec();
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
    let lengths = prefix_code::unpack(table);
    let mut starting_with = vec![None; 1 << MAX_BITS];
    for (byte, span) in prefix_code::canonical(&lengths, MAX_BITS) {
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
