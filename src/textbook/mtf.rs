//! Move-to-front coding: a byte becomes its place in a list, and then moves to the front of it.
//!
//! The list starts as 0 to 255 in order. The output is as long as the input.

use std::io::{self, Read, Write};

use super::blocks;

/// Turns bytes into ranks.
pub fn encode(input: impl Read, output: impl Write) -> io::Result<()> {
    run(input, output, |list, byte| {
        let rank = memchr::memchr(byte, list).expect("the list holds every byte");
        (rank, rank as u8)
    })
}

/// Undoes [`encode`].
pub fn decode(input: impl Read, output: impl Write) -> io::Result<()> {
    run(input, output, |list, rank| (rank.into(), list[usize::from(rank)]))
}

/// `look_up` gives the place of the entry that moves, and the byte to write.
fn run(input: impl Read, output: impl Write, look_up: impl Fn(&[u8; 256], u8) -> (usize, u8)) -> io::Result<()> {
    let mut list = std::array::from_fn(|byte| byte as u8);
    blocks::map(input, output, blocks::STREAMING, |block, coded| {
        coded.extend(block.iter().map(|&byte| {
            let (place, written) = look_up(&list, byte);
            list[..=place].rotate_right(1);
            written
        }));
        Ok(())
    })
}
