//! Choosing where a block ends: at a record or a line, so that each block can be split and searched alone.

use crate::codec::kinds::fastq;
use crate::wire::bam;

/// Where to end a block, given a full block's worth of input: from 1 to `full.len()`.
pub(crate) fn cut_point(full: &[u8]) -> usize {
    let near = full.len() - full.len() / 16;
    let last = |byte: u8| memchr::memrchr(byte, &full[near..]);
    let line_end = || last(b'\n').or_else(|| last(b'\r')).map(|at| at + 1);
    let record_end = || fastq::last_record_end(&full[near..]).or_else(|| last_bam_record_end(full)?.checked_sub(near));
    bam_header_end(full).or_else(|| record_end().or_else(line_end).map(|end| near + end)).unwrap_or(full.len())
}

/// Every query of a region needs the header, so that gets a block of its own.
fn bam_header_end(full: &[u8]) -> Option<usize> {
    let end = bam::Header::parse(full)?.whole.len();
    (!full[end..].starts_with(bam::MAGIC)).then_some(end)
}

fn last_bam_record_end(full: &[u8]) -> Option<usize> {
    const LONGEST_RECORD: usize = 1 << 17;
    // It takes three records to be sure of a start.
    let tail = &full[full.len() - full.len() / 4..];
    // Every record has a zero, and text has none.
    memchr::memchr(0, &tail[..tail.len().min(LONGEST_RECORD)])?;
    let mut rest = &tail[bam::find_start(tail, LONGEST_RECORD)?..];
    while bam::Record::take(&mut rest).is_some() {}
    Some(full.len() - rest.len())
}
