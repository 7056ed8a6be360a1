//! How far into the original blocks reach, in bytes and in lines.

use crate::BlockInfo;

/// Where a block ends in the original.
pub(super) fn end(block: &BlockInfo) -> u64 {
    block.offset + block.len
}

/// How many lines start in a block or before it.
pub(super) fn lines_begun(block: &BlockInfo) -> u64 {
    block.newlines_before + block.newlines + u64::from(!block.ends_with_newline)
}

/// How many original bytes `blocks` hold.
pub(super) fn original_len(blocks: &[BlockInfo]) -> u64 {
    blocks.last().map_or(0, end)
}

/// How many lines `blocks` hold, counting a last one that has no line feed.
pub(super) fn line_count(blocks: &[BlockInfo]) -> u64 {
    blocks.last().map_or(0, lines_begun)
}
