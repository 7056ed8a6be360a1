//! Gathers the pieces of each class, less long copies, into a stream.

use super::branches::Direction;
use super::class::{CELL, arm64_phase, has_binary_fields};
use super::format::{COPY, Class, convert};
use super::pieces::{self, Stretch};
use super::trial::suits_mixing;
use crate::codec::context::Context;
use crate::codec::kinds::{Content, Stream, words};
use crate::codec::meter::Stage;
use crate::codec::methods::mixed;
use crate::codec::transform::copies::{self, Repeat};
use crate::os::memory::reserve_huge;
use crate::wire::bytes::put_size;

/// Long copies are taken out first, as a second copy of some code would get other branch targets than the first.
const MIN_COPY: usize = 512;
/// Word codes would save too little time on less text.
const MIN_WORDED: usize = 256 << 10;
/// The classes that are neither code nor one of the known formats.
const DATA: [Class; 3] = [Class::Text, Class::Records, Class::Dense];

/// Whether a few evenly spread cells show a fair share of `block` to be something other than plain text.
pub(super) fn is_likely(block: &[u8]) -> bool {
    let cells = block.as_chunks::<CELL>().0;
    let sample = cells.iter().step_by(cells.len().div_ceil(96).max(1));
    let needed = sample.len() / 32;
    let is_binary =
        |cell: &&[u8; CELL]| !matches!(Class::of(cell), None | Some(Class::Text)) || has_binary_fields(cell);
    sample.filter(is_binary).nth(needed).is_some()
}

/// The list of pieces, and a stream for each class that has any.
pub(super) fn split(block: &[u8], context: Context) -> Vec<Stream<'static>> {
    let (mut pieces, repeats) = (pieces::cut(block), copies::find(block, MIN_COPY));
    let (mut list, mut gathered) = gather(block, &pieces, &repeats);
    let data = DATA.map(|class| &gathered[class as usize][..]);
    let is_mixed =
        context.level.mixes_bytes && context.meter.encoding(Stage::Choose, || suits_mixing(&data, context.unmetered()));
    if is_mixed {
        // Strings and the fields between them predict each other, so they stay together.
        pieces.iter_mut().filter(|piece| DATA.contains(&piece.class)).for_each(|piece| piece.class = Class::Records);
        drop(gathered);
        (list, gathered) = gather(block, &pieces, &repeats);
    }
    let text = &mut gathered[Class::Text as usize];
    let worded = if text.len() >= MIN_WORDED && words::is_likely(text) { std::mem::take(text) } else { Vec::new() };
    let mut head = Vec::new();
    put_size(&mut head, worded.len());
    let mut streams = vec![Stream::new(Content::Text, [head, list].concat())];
    if !worded.is_empty() {
        streams.extend(words::split(&worded));
    }
    let content =
        |class: Class| if is_mixed && class == Class::Records { Content::For(mixed::METHOD) } else { class.content() };
    let used = Class::ALL.into_iter().zip(gathered).filter(|(_, bytes)| !bytes.is_empty());
    streams.extend(used.map(|(class, bytes)| Stream::new(content(class), bytes)));
    streams
}

/// The list of `pieces` less `repeats`, and the converted bytes of each class.
fn gather(block: &[u8], pieces: &[Stretch], repeats: &[Repeat]) -> (Vec<u8>, [Vec<u8>; Class::ALL.len()]) {
    let mut gathered = Class::ALL.map(|class| {
        let mut bytes = Vec::new();
        reserve_huge(&mut bytes, pieces.iter().filter(|piece| piece.class == class).map(|piece| piece.len).sum());
        bytes
    });
    let mut repeats = repeats.iter().peekable();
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
            let phase = if piece.class == Class::Arm64 { arm64_phase(bytes) } else { 0 };
            list.push((phase << 4) as u8 | piece.class as u8);
            put_size(&mut list, bytes.len());
            let stream = &mut gathered[piece.class as usize];
            let end = stream.len();
            stream.extend_from_slice(bytes);
            convert(piece.class, &mut stream[end..], start, phase, Direction::ToAbsolute);
            start += bytes.len();
        }
    }
    (list, gathered)
}
