//! Binary and mixed content: cuts a block where its content changes, and gathers like pieces into one stream.

mod branches;
mod class;
mod pieces;
#[cfg(test)]
mod tests;

use super::{Content, Sink, Sources, Stream};
use crate::stage::Fault;
use crate::stage::bytes::{Cursor, put_size};
use crate::stage::memory::reserve_huge;
use branches::Way;
use class::{CELL, Class};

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
    let (mut list, mut start) = (Vec::new(), 0);
    for piece in pieces {
        let (bytes, stream) = (&block[start..start + piece.len], &mut gathered[piece.class as usize]);
        let (phase, end) = (if piece.class == Class::Arm64 { branches::arm64_phase(bytes) } else { 0 }, stream.len());
        list.push((phase << 4) as u8 | piece.class as u8);
        put_size(&mut list, piece.len);
        stream.extend_from_slice(bytes);
        convert(piece.class, &mut stream[end..], start, phase, Way::ToAbsolute);
        start += piece.len;
    }
    streams.push(Stream::new(Content::Text, list));
    let used = Class::ALL.into_iter().zip(gathered).filter(|(_, bytes)| !bytes.is_empty());
    streams.extend(used.map(|(class, bytes)| Stream::new(class.content(), bytes)));
}

/// Fills `block` from the streams that `split` made.
pub(super) fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (list, block_len) = (sources.take()?, block.len());
    let mut used = [false; Class::ALL.len()];
    for_each_piece(list, block_len, |class, _, _| {
        used[class as usize] = true;
        Ok(())
    })?;
    let mut streams = [Cursor::default(); Class::ALL.len()];
    for (stream, _) in streams.iter_mut().zip(used).filter(|&(_, used)| used) {
        *stream = sources.take()?;
    }
    let (mut sink, mut start) = (Sink::new(block), 0);
    for_each_piece(list, block_len, |class, phase, len| {
        let piece = sink.claim(len)?;
        piece.copy_from_slice(streams[class as usize].take(len)?);
        convert(class, piece, start, phase, Way::ToRelative);
        start += len;
        Ok(())
    })?;
    crate::stage::ensure(streams.iter().all(Cursor::is_empty), "a stream is longer than its pieces")?;
    sink.finish()
}

/// Gives `visit` the class, phase and length of each piece in `list`.
fn for_each_piece(
    mut list: Cursor,
    block_len: usize,
    mut visit: impl FnMut(Class, usize, usize) -> Result<(), Fault>,
) -> Result<(), Fault> {
    while !list.is_empty() {
        let tag = usize::from(list.byte()?);
        let class = Class::ALL.get(tag % 16).ok_or(Fault::Newer("class of binary content"))?;
        visit(*class, tag / 16, list.size(block_len)?)?;
    }
    Ok(())
}

/// Converts the branch targets of a piece that is at `start` in its block.
fn convert(class: Class, piece: &mut [u8], start: usize, phase: usize, way: Way) {
    match class {
        Class::X86 => branches::x86(piece, start, way),
        Class::Arm64 => branches::arm64(piece.get_mut(phase..).unwrap_or_default(), start + phase, way),
        _ => {}
    }
}
