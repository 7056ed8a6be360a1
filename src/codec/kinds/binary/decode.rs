//! Follows the list of pieces, taking each from the stream of its class.

use std::ops::Range;

use super::branches::Direction;
use super::format::{COPY, Class, convert};
use crate::codec::kinds::{Sources, words};
use crate::codec::transform::repeats::copy_forward;
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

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
            convert(class, piece, start, phase, Direction::ToRelative);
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
