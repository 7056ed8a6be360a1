//! Prose and source code: wrapped lines are joined, and frequent words become codes, so that the sort sees fewer bytes.
//!
//! This is a word-replacing transform with end-of-line coding, as in WRT, with a dictionary made for each block.

mod codes;
#[cfg(test)]
mod tests;
mod wrapping;

use super::{Content, Kind, Sink, Sources, Splitter, Stream};
use crate::codec::entropy::histogram;
use crate::wire::Fault;
use crate::wire::bytes::put_size;

pub(crate) const KIND: Kind = Kind {
    number: 2,
    name: "words",
    spec: "codec/words.md",
    encoder: Some(Splitter {
        detect: is_likely,
        is_conclusive: false,
        sorts_most: true,
        split: |block, _| Some(split(block).into()),
    }),
    decoder: |sources, block, _| join(sources, block),
    ..Kind::BASIC
};

/// A shorter block has too few frequent words.
const MIN_LEN: usize = 16 << 10;

/// Whether `block` is mostly ASCII, with many small letters.
pub(super) fn is_likely(block: &[u8]) -> bool {
    let glance: Vec<u8> = block.iter().step_by((block.len() >> 12) | 1).copied().collect();
    let counts = histogram(&glance);
    let count = |bytes: std::ops::RangeInclusive<usize>| counts[bytes].iter().sum::<u32>() as usize;
    block.len() >= MIN_LEN && 4 * count(0x61..=0x7A) > glance.len() && 64 * count(0x80..=0xFF) < glance.len()
}

/// The line breaks, the dictionary and the coded text.
pub(super) fn split(block: &[u8]) -> [Stream<'static>; 3] {
    let unwrapped = wrapping::unwrap(block);
    let (text, breaks) = unwrapped.as_ref().map_or((block, &[][..]), |(text, breaks)| (text, breaks));
    let mut layout = Vec::new();
    put_size(&mut layout, block.len() - text.len());
    layout.extend_from_slice(breaks);
    let (dictionary, coded) = codes::encode(text);
    [layout, dictionary, coded].map(|bytes| Stream::new(Content::Text, bytes))
}

pub(super) fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (mut breaks, dictionary, coded) = (sources.take()?, sources.take()?, sources.take()?);
    // The unwrapped text goes at the end, and moves forward as its lines are broken.
    let start = breaks.size(block.len())?;
    codes::decode(dictionary, coded.0, Sink::new(&mut block[start..]))?;
    wrapping::rewrap(breaks, block, start)
}
