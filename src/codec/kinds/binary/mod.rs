//! Binary and mixed content: cuts a block where its content changes, and gathers like pieces into one stream.

mod branches;
mod class;
mod pieces;
#[cfg(test)]
mod tests;

use std::ops::Range;

use super::{Content, Sources, Stream, words};
use crate::codec::transform::copies;
use crate::codec::transform::repeats::copy_forward;
use crate::os::memory::reserve_huge;
use crate::wire::bytes::{Cursor, put_size};
use crate::wire::{Fault, ensure};
use branches::Way;
use class::{CELL, Class};

/// The tag of a piece that repeats earlier bytes of the block.
const COPY: u8 = 15;
/// Long copies are taken out first, as a second copy of some code would get other branch targets than the first.
const MIN_COPY: usize = 512;
/// Word codes would save too little time on less text.
const MIN_WORDED: usize = 256 << 10;

/// Whether a few evenly spread cells show a fair share of `block` to be something other than text.
pub(super) fn is_likely(block: &[u8]) -> bool {
    let cells = block.as_chunks::<CELL>().0;
    let sample = cells.iter().step_by(cells.len().div_ceil(96).max(1));
    let needed = sample.len() / 32;
    sample.filter(|cell| !matches!(Class::of(cell), None | Some(Class::Text))).nth(needed).is_some()
}

/// Appends the list of pieces, and a stream for each class that has any.
pub(super) fn split<'a>(block: &'a [u8], streams: &mut Vec<Stream<'a>>) {
    let pieces = pieces::cut(block);
    let mut gathered = Class::ALL.map(|class| {
        let mut bytes = Vec::new();
        reserve_huge(&mut bytes, pieces.iter().filter(|piece| piece.class == class).map(|piece| piece.len).sum());
        bytes
    });
    let mut repeats = copies::find(block, MIN_COPY).into_iter().peekable();
    let (mut list, mut start, mut piece_end) = (Vec::new(), 0, 0);
    for piece in pieces {
        piece_end += piece.len;
        while start < piece_end {
            if let Some(repeat) = repeats.next_if(|repeat| repeat.start == start) {
                list.push(COPY);
                put_size(&mut list, repeat.len);
                put_size(&mut list, repeat.distance);
                start += repeat.len;
                continue;
            }
            let bytes = &block[start..repeats.peek().map_or(piece_end, |repeat| repeat.start.min(piece_end))];
            let phase = if piece.class == Class::Arm64 { branches::arm64_phase(bytes) } else { 0 };
            list.push((phase << 4) as u8 | piece.class as u8);
            put_size(&mut list, bytes.len());
            let stream = &mut gathered[piece.class as usize];
            let end = stream.len();
            stream.extend_from_slice(bytes);
            convert(piece.class, &mut stream[end..], start, phase, Way::ToAbsolute);
            start += bytes.len();
        }
    }
    let text = &mut gathered[Class::Text as usize];
    let worded = if text.len() >= MIN_WORDED && words::is_likely(text) { std::mem::take(text) } else { Vec::new() };
    let mut head = Vec::new();
    put_size(&mut head, worded.len());
    streams.push(Stream::new(Content::Text, [head, list].concat()));
    if !worded.is_empty() {
        streams.extend(words::split(&worded));
    }
    let used = Class::ALL.into_iter().zip(gathered).filter(|(_, bytes)| !bytes.is_empty());
    streams.extend(used.map(|(class, bytes)| Stream::new(class.content(), bytes)));
}

/// Fills `block` from the streams that `split` made.
pub(super) fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (mut list, block_len) = (sources.take()?, block.len());
    // Text in word codes is joined at the end of the block, and its pieces move forward from there.
    let mut text_start = block_len - list.size(block_len)?;
    let is_worded = text_start < block_len;
    if is_worded {
        words::join(sources, &mut block[text_start..])?;
    }
    let mut used = [false; Class::ALL.len()];
    for_each_entry(list, block_len, |origin, _| {
        if let Origin::Stream { class, .. } = origin {
            used[class as usize] = !(is_worded && class == Class::Text);
        }
        Ok(())
    })?;
    let mut streams = [Cursor::default(); Class::ALL.len()];
    for (stream, _) in streams.iter_mut().zip(used).filter(|&(_, used)| used) {
        *stream = sources.take()?;
    }
    for_each_entry(list, block_len, |origin, range| match origin {
        Origin::Copy { source } => copy_forward(block, source, range.start, range.len()),
        Origin::Stream { class: Class::Text, .. } if is_worded => {
            ensure(range.len() <= block_len - text_start, "a stream ends early")?;
            block.copy_within(text_start..text_start + range.len(), range.start);
            text_start += range.len();
            Ok(())
        }
        Origin::Stream { class, phase } => {
            let (start, piece) = (range.start, &mut block[range]);
            piece.copy_from_slice(streams[class as usize].take(piece.len())?);
            convert(class, piece, start, phase, Way::ToRelative);
            Ok(())
        }
    })?;
    ensure(text_start == block_len && streams.iter().all(Cursor::is_empty), "a stream is longer than its pieces")
}

/// Where the bytes of a piece come from.
enum Origin {
    Stream { class: Class, phase: usize },
    Copy { source: usize },
}

/// Gives `visit` the origin of each piece in `list`, and its range, which is within the block.
fn for_each_entry(
    mut list: Cursor,
    block_len: usize,
    mut visit: impl FnMut(Origin, Range<usize>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut start = 0;
    while !list.is_empty() {
        let (tag, len) = (list.byte()?, list.size(block_len - start)?);
        let origin = match Class::ALL.get(usize::from(tag % 16)) {
            Some(&class) => Origin::Stream { class, phase: usize::from(tag / 16) },
            None if tag == COPY => Origin::Copy { source: start - list.size(start)? },
            None => return Err(Fault::Newer("class of binary content")),
        };
        visit(origin, start..start + len)?;
        start += len;
    }
    ensure(start == block_len, "pieces do not add up to their block")
}

/// Converts the branch targets of a piece that is at `start` in its block.
fn convert(class: Class, piece: &mut [u8], start: usize, phase: usize, way: Way) {
    match class {
        Class::X86 => branches::x86(piece, start, way),
        Class::Arm64 => branches::arm64(piece.get_mut(phase..).unwrap_or_default(), start + phase, way),
        _ => {}
    }
}
