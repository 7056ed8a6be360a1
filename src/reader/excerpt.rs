//! A range of bytes or lines, cut out of blocks as they go by. An index only spares the blocks that hold none of it, so
//! a file and a pipe give the same.

use std::collections::VecDeque;
use std::io::Write;
use std::ops::Range;

use super::extent::{end, line_count, lines_begun};
use super::lines;
use crate::pipeline::Blocks;
use crate::{BlockInfo, Error};

/// A part of the original. Bytes and lines count from 0, and a range may run past the end.
#[derive(Clone, Debug)]
pub(crate) enum Excerpt {
    Bytes(Range<u64>),
    Lines(Range<u64>),
    LastLines(u64),
}

impl Excerpt {
    /// The same part of an archive that consists of `blocks`, and those of them that hold it.
    pub(crate) fn locate(self, mut blocks: Vec<BlockInfo>) -> (Self, Vec<BlockInfo>) {
        let excerpt = match self {
            Self::LastLines(count) => Self::Lines(line_count(&blocks).saturating_sub(count)..u64::MAX),
            excerpt => excerpt,
        };
        blocks.retain(|block| match &excerpt {
            Self::Bytes(range) => overlap(range, block.offset..end(block)),
            Self::Lines(range) => overlap(range, block.newlines_before..lines_begun(block)),
            Self::LastLines(_) => true,
        });
        (excerpt, blocks)
    }

    /// Whether nothing after `block` can belong to it.
    pub(crate) fn ends_by(&self, block: &BlockInfo) -> bool {
        match self {
            Self::Bytes(range) => range.end <= end(block),
            Self::Lines(range) => range.end <= block.newlines_before + block.newlines,
            Self::LastLines(_) => false,
        }
    }

    /// Writes it, and reads no further than its end. After an error, all that came before the error has been written.
    pub(crate) fn copy(&self, blocks: &mut Blocks<()>, out: &mut impl Write) -> Result<(), Error> {
        let (range, by_lines) = match self {
            Self::Bytes(range) => (range, false),
            Self::Lines(range) => (range, true),
            Self::LastLines(count) => return copy_last_lines(*count, blocks, out),
        };
        while let Some((block, bytes, ())) = blocks.next_block()? {
            let place = |count: u64| match by_lines {
                false => (count.clamp(block.offset, end(&block)) - block.offset) as usize,
                true if count >= lines_begun(&block) => bytes.len(),
                true => lines::split_after(bytes, count.saturating_sub(block.newlines_before)).0.len(),
            };
            out.write_all(&bytes[place(range.start)..place(range.end)])?;
            if self.ends_by(&block) {
                break;
            }
        }
        Ok(())
    }
}

fn overlap(one: &Range<u64>, other: Range<u64>) -> bool {
    one.start.max(other.start) < one.end.min(other.end)
}

/// Keeps of each block what could turn out to be among the last `count` lines, for as long as it could.
fn copy_last_lines(count: u64, blocks: &mut Blocks<()>, out: &mut impl Write) -> Result<(), Error> {
    let mut kept: VecDeque<(BlockInfo, Vec<u8>)> = VecDeque::new();
    let mut first_line = 0;
    let ending = loop {
        match blocks.next_block() {
            Ok(Some((block, bytes, ()))) => {
                first_line = lines_begun(&block).saturating_sub(count);
                kept.push_back((block, lines::split_last(bytes, count).1.to_vec()));
                kept.drain(..kept.partition_point(|(block, _)| lines_begun(block) <= first_line));
            }
            Ok(None) => break Ok(()),
            Err(error) => break Err(error),
        }
    };
    for (block, bytes) in &kept {
        out.write_all(lines::split_last(bytes, lines_begun(block) - first_line).1)?;
    }
    ending
}
