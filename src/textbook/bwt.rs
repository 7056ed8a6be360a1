//! The classic Burrows-Wheeler transform: sort a block's rotations and keep their last column.
//!
//! Each block is written as its length and its primary index, both little-endian 32-bit numbers, and its last column.
//! The primary index is the row, from 0, that holds the block itself: the first such row if the block is periodic.

use std::io::{self, Read, Write};

use super::{blocks, damaged, lyndon};
use crate::codec::transform::bwt::{previous_rows, suffix_array};

/// The block size of [`encode`].
pub const DEFAULT_BLOCK_SIZE: usize = 16 << 20;
/// The longest block.
pub const MAX_BLOCK_SIZE: usize = 1 << 30;

/// Transforms `input` in blocks of [`DEFAULT_BLOCK_SIZE`].
pub fn encode(input: impl Read, output: impl Write) -> io::Result<()> {
    encode_in_blocks(input, output, DEFAULT_BLOCK_SIZE)
}

/// Transforms `input` in blocks of `size`, which must be from 1 to [`MAX_BLOCK_SIZE`].
pub fn encode_in_blocks(input: impl Read, output: impl Write, size: usize) -> io::Result<()> {
    if !(1..=MAX_BLOCK_SIZE).contains(&size) {
        return Err(wrong_size());
    }
    blocks::map(input, output, size, |block, frame| {
        let (column, primary) = transform(block)?;
        blocks::put_frame(block.len(), primary, &column, frame);
        Ok(())
    })
}

/// Undoes [`encode`] and [`encode_in_blocks`].
pub fn decode(input: impl Read, output: impl Write) -> io::Result<()> {
    let body_len = |len, primary| (len <= MAX_BLOCK_SIZE && primary < len).then_some(len);
    blocks::map_frames(input, output, body_len, |_, primary, column| invert(column, primary))
}

/// Where each rotation of `block` starts, in sorted order. Equal rotations are in the order of their starts.
///
/// Fails if `block` is longer than [`MAX_BLOCK_SIZE`].
pub(crate) fn sorted_rotations(block: &[u8]) -> io::Result<Vec<u32>> {
    let len = block.len();
    if len > MAX_BLOCK_SIZE {
        return Err(wrong_size());
    }
    let wrap = |at: usize| if at < len { at } else { at - len };
    let factors = lyndon::factors(2 * len, |at| block[wrap(at)]);
    let Some(root) = factors.take_while(|factor| factor.start < len).last() else { return Ok(Vec::new()) };
    // The least rotation is a Lyndon word, once or repeated, and such a word's rotations sort as its suffixes do.
    let word: Vec<u8> = root.clone().map(|at| block[wrap(at)]).collect();
    let mut starts = Vec::with_capacity(len);
    for suffix in suffix_array(&word) {
        let first = (root.start + suffix as usize) % word.len();
        starts.extend((first as u32..len as u32).step_by(word.len()));
    }
    Ok(starts)
}

/// The last column of one block, and its primary index.
///
/// Fails if `block` is longer than [`MAX_BLOCK_SIZE`].
pub fn transform(block: &[u8]) -> io::Result<(Vec<u8>, usize)> {
    let starts = sorted_rotations(block)?;
    let last = |&start: &u32| block[(start as usize).checked_sub(1).unwrap_or(block.len() - 1)];
    Ok((starts.iter().map(last).collect(), starts.iter().position(|&start| start == 0).unwrap_or(0)))
}

/// Undoes [`transform`]. Fails if `primary` is not one of the rows.
pub fn invert(column: &[u8], primary: usize) -> io::Result<Vec<u8>> {
    if column.len() > MAX_BLOCK_SIZE || primary >= column.len().max(1) {
        return Err(damaged("the primary index is not a row of its block"));
    }
    let previous = previous_rows(column);
    let rows = std::iter::successors(Some(primary), |&row| previous.get(row).map(|&row| row as usize));
    let mut block: Vec<u8> = rows.take(column.len()).map(|row| column[row]).collect();
    block.reverse();
    Ok(block)
}

fn wrong_size() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, "a block must be from 1 byte to 1 GiB")
}
