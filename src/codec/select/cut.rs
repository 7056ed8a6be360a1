//! Choosing where a block ends: at a record or a line, so that each block can be split and searched alone.

use crate::codec::kinds::fastq;

/// Where to end a block, given a full block's worth of input: from 1 to `full.len()`.
pub(crate) fn cut_point(full: &[u8]) -> usize {
    let near = full.len() - full.len() / 16;
    let last = |byte: u8| memchr::memrchr(byte, &full[near..]);
    let line_end = || last(b'\n').or_else(|| last(b'\r')).map(|at| at + 1);
    fastq::last_record_end(&full[near..]).or_else(line_end).map_or(full.len(), |end| near + end)
}
