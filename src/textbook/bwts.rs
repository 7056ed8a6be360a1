//! The bijective Burrows-Wheeler transform of David Scott.
//!
//! It cuts a block into Lyndon words and sorts the rotations of all of them together. No index is needed, the output is
//! as long as the input, and every string has an inverse. Longer input is taken 16 MiB at a time.

use std::io::{self, Read, Write};

use super::blocks;
use super::lyndon::Rings;
use crate::codec::transform::bwt::previous_rows;

/// The output does not record it, so it can never change.
const BLOCK_SIZE: usize = 16 << 20;

/// Transforms `input`.
pub fn encode(input: impl Read, output: impl Write) -> io::Result<()> {
    blocks::map(input, output, BLOCK_SIZE, |block, column| {
        let rings = Rings::new(block, 256);
        column.extend(rings.sort().iter().map(|&at| block[rings.before[at as usize] as usize]));
        Ok(())
    })
}

/// Undoes [`encode`].
pub fn decode(input: impl Read, output: impl Write) -> io::Result<()> {
    const VISITED: u32 = u32::MAX;
    blocks::map(input, output, BLOCK_SIZE, |column, block| {
        // Each cycle of rows spells one word backwards, and the smallest word is the last in the text.
        let mut previous = previous_rows(column);
        for mut row in 0..column.len() {
            while previous[row] != VISITED {
                block.push(column[row]);
                row = std::mem::replace(&mut previous[row], VISITED) as usize;
            }
        }
        block.reverse();
        Ok(())
    })
}
