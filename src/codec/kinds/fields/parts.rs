//! A long table as parts that are split and joined side by side. Rows have so many values that one core would keep the
//! others waiting. A fresh start costs little, unless rows repeat the values of rows half a block away.

use rayon::prelude::*;

use super::format::STREAMS;
use super::parse::memory_limit;
use super::{decode, encode};
use crate::codec::kinds::{Content, Sources, Stream};
use crate::codec::level::Level;
use crate::wire::bytes::put_size;
use crate::wire::{Fault, ensure};

const MIN_PART: usize = 3 << 20;

/// The length of each part but the last, and then the streams of each.
pub(super) fn split(block: &[u8], separator: u8, level: &Level) -> Option<Vec<Stream<'static>>> {
    let half = block.len() / 2;
    let cut = memchr::memchr(b'\n', &block[half..])
        .or_else(|| memchr::memchr(b'\r', &block[half..]))
        .map(|end| half + end + 1);
    let side_by_side = cut.filter(|&cut| !level.has_strong_models && block.len() - cut >= MIN_PART);
    // Rows of a few short numbers take more memory than a part may. Halves that take turns can each have most of the block's.
    let in_turn = |part: &&[u8]| encode::split_within(part, Some(separator), memory_limit(block.len()) / 5 * 4);
    split_at(block, side_by_side, |parts| parts.par_iter().map(|part| encode::split(part, Some(separator))).collect())
        .or_else(|| split_at(block, Some(cut?), |parts| parts.iter().map(in_turn).collect()))
}

fn split_at(
    block: &[u8],
    cut: Option<usize>,
    split_parts: impl Fn(&[&[u8]]) -> Option<Vec<Vec<Stream<'static>>>>,
) -> Option<Vec<Stream<'static>>> {
    let (parts, mut lens) = (cut.map_or(vec![block], |cut| vec![&block[..cut], &block[cut..]]), Vec::new());
    cut.inspect(|&cut| put_size(&mut lens, cut));
    Some([Stream::new(Content::Text, lens)].into_iter().chain(split_parts(&parts)?.into_iter().flatten()).collect())
}

pub(super) fn join(sources: &mut Sources, mut block: &mut [u8]) -> Result<(), Fault> {
    let (mut lens, mut parts) = (sources.take()?, Vec::new());
    while !lens.is_empty() && parts.len() < sources.0.len() {
        parts.extend(block.split_off_mut(..lens.size(block.len())?));
    }
    parts.push(block);
    ensure(lens.is_empty() && sources.0.len() == STREAMS * parts.len(), "a table's parts lack their streams")?;
    let parts = std::mem::take(&mut sources.0).par_chunks(STREAMS).zip(parts);
    // Collected whole, so that the fault reported does not depend on which thread is first.
    parts.map(|(streams, part)| decode::join(&mut Sources(streams), part)).collect::<Vec<_>>().into_iter().collect()
}
