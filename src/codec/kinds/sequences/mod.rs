//! What `fasta`, `fastq` and `sam` share. `docs/codec/sequences.md` gives their streams.

#[cfg(test)]
mod codec_tests;
pub(super) mod letters;
pub(super) mod qualities;
#[cfg(test)]
mod tests;

use super::{Sink, Sources, lines};
use crate::os::memory::{reserve_huge, resize_scratch};
use crate::wire::Fault;
use crate::wire::bytes::Cursor;

/// At how many of five places in `block` what follows passes `test`.
pub(super) fn votes(block: &[u8], test: fn(&[u8]) -> bool) -> usize {
    const PLACES: usize = 5;
    (0..PLACES).filter(|place| test(&block[block.len() / PLACES * place..])).count()
}

/// The first line of `text` with its newline, if it has one. The line is taken off.
#[inline(always)]
pub(super) fn take_line<'a>(text: &mut &'a [u8]) -> &'a [u8] {
    let line;
    (line, *text) = text.split_at(memchr::memchr(b'\n', text).map_or(text.len(), |at| at + 1));
    line
}

/// The start of `text`, as far as a glance looks for a record of long reads.
pub(super) fn glance(text: &[u8]) -> &[u8] {
    &text[..text.len().min(1 << 19)]
}

pub(super) fn buffer(capacity: usize) -> Vec<u8> {
    let mut buffer = Vec::new();
    reserve_huge(&mut buffer, capacity);
    buffer
}

/// The text that went through the line engine. Its length, at most `limit`, is next in `sizes`.
pub(super) fn join_text(sources: &mut Sources, sizes: &mut Cursor, limit: usize) -> Result<Vec<u8>, Fault> {
    let mut text = Vec::new();
    resize_scratch(&mut text, sizes.size(limit)?);
    lines::join(sources, &mut text)?;
    Ok(text)
}

/// Puts a line ending. The usual one takes no call to copy it.
#[inline(always)]
pub(super) fn put_ending(sink: &mut Sink, ending: &[u8]) -> Result<(), Fault> {
    if let &[byte] = ending { sink.put(&[byte]) } else { sink.put(ending) }
}
