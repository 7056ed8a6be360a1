//! What the genomic kinds share. `docs/codec/sequences.md` gives their streams.

#[cfg(test)]
mod codec_tests;
pub(super) mod letters;
pub(super) mod misses;
pub(super) mod qualities;
pub(super) mod substitutions;
#[cfg(test)]
mod tests;

use super::{Content, Sink, Sources, Stream, fields};
use crate::os::memory::{reserve_huge, resize_scratch};
use crate::wire::Fault;
use crate::wire::bytes::{Cursor, put_size, word_at};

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

// FROZEN
/// `line` without the LF or CRLF that ends it.
#[inline(always)]
pub(super) fn content(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\n").map_or(line, |line| line.strip_suffix(b"\r").unwrap_or(line))
}

/// The places of the first `N` tabs. The cells between them are too short to be worth a search each.
#[inline(always)]
pub(super) fn first_tabs<const N: usize>(line: &[u8]) -> Option<[usize; N]> {
    const LOW_BITS: u64 = 0x7F7F_7F7F_7F7F_7F7F;
    let (mut tabs, mut found) = ([0; N], 0);
    for at in (0..line.len()).step_by(8) {
        let others = word_at(line, at) ^ 0x0909_0909_0909_0909;
        let mut marks = !(((others & LOW_BITS) + LOW_BITS) | others | LOW_BITS);
        while marks != 0 {
            tabs[found] = at + marks.trailing_zeros() as usize / 8;
            (found, marks) = (found + 1, marks & (marks - 1));
            if found == tabs.len() {
                return Some(tabs);
            }
        }
    }
    None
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

/// A kind's first stream: the length of its text, and its `steps`.
pub(super) fn layout_stream(text_len: usize, steps: &[u8]) -> Stream<'static> {
    let mut layout = Vec::new();
    put_size(&mut layout, text_len);
    layout.extend_from_slice(steps);
    Stream::new(Content::Text, layout)
}

/// Appends the streams of `text`: the line engine's, or just itself if it is short or has no structure.
pub(super) fn split_text(text: Vec<u8>, separator: Option<u8>, streams: &mut Vec<Stream<'static>>) {
    const MIN_SPLIT_LEN: usize = 512;
    match Some(&text).filter(|text| text.len() >= MIN_SPLIT_LEN).and_then(|text| fields::split(text, separator)) {
        Some(split) => streams.extend(split),
        None => streams.push(Stream::new(Content::Text, text)),
    }
}

// FROZEN
/// Fills `text` from what `split_text` made, which is the last of a block's streams.
pub(super) fn fill_text(sources: &mut Sources, text: &mut [u8]) -> Result<(), Fault> {
    if sources.0.len() > 1 {
        return fields::join(sources, text);
    }
    let mut sink = Sink::new(text);
    sink.put(sources.take()?.0).and(sink.finish())
}

/// `fill_text`, or what the retired kinds have in its place.
pub(crate) type Engine = fn(&mut Sources, &mut [u8]) -> Result<(), Fault>;

/// The text that went through `engine`. Its length, at most `limit`, is next in `sizes`.
pub(super) fn join_text(
    engine: Engine,
    sources: &mut Sources,
    sizes: &mut Cursor,
    limit: usize,
) -> Result<Vec<u8>, Fault> {
    let mut text = Vec::new();
    resize_scratch(&mut text, sizes.size(limit)?);
    engine(sources, &mut text)?;
    Ok(text)
}

/// Puts a line ending. The usual one takes no call to copy it.
#[inline(always)]
pub(super) fn put_ending(sink: &mut Sink, ending: &[u8]) -> Result<(), Fault> {
    if let &[byte] = ending { sink.put(&[byte]) } else { sink.put(ending) }
}
