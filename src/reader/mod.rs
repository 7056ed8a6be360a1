//! Random access by byte and by line.

mod cache;
#[cfg(feature = "cli")]
pub(crate) mod excerpt;
#[cfg_attr(not(feature = "cli"), allow(dead_code))]
pub(crate) mod lines;
mod random_access;

pub use random_access::Reader;

use crate::BlockInfo;

/// Where a block ends in the original.
fn end(block: &BlockInfo) -> u64 {
    block.offset + block.len
}

/// How many lines start in a block or before it.
fn lines_begun(block: &BlockInfo) -> u64 {
    block.newlines_before + block.newlines + u64::from(!block.ends_with_newline)
}

/// How many original bytes `blocks` hold.
pub(crate) fn original_len(blocks: &[BlockInfo]) -> u64 {
    blocks.last().map_or(0, end)
}

/// How many lines `blocks` hold, counting a last one that has no line feed.
pub(crate) fn line_count(blocks: &[BlockInfo]) -> u64 {
    blocks.last().map_or(0, lines_begun)
}
