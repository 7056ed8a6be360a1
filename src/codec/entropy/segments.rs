//! Parts of a stream that are coded apart, so that idle cores can share it.
//!
//! FROZEN: all of this is part of the format.

use rayon::prelude::*;

use crate::wire::bytes::{Cursor, put_sized};
use crate::wire::{Fault, ensure};

/// Appends each of the `coded` segments after its length.
pub(crate) fn put(out: &mut Vec<u8>, coded: impl IndexedParallelIterator<Item = Vec<u8>>) {
    for segment in coded.collect::<Vec<_>>() {
        put_sized(out, &segment);
    }
}

/// Fills `bytes`, `segment_len` at a time, from all that is left of `coded`.
pub(crate) fn decode(
    mut coded: Cursor,
    bytes: &mut [u8],
    segment_len: usize,
    decode: impl Fn(&[u8], &mut [u8]) -> Result<(), Fault> + Sync,
) -> Result<(), Fault> {
    let segments = bytes.chunks_mut(segment_len).map(|segment| Ok((coded.sized()?, segment)));
    let segments = segments.collect::<Result<Vec<_>, _>>()?;
    ensure(coded.is_empty(), "a stream has bytes left over")?;
    // Collected whole, so that the fault reported does not depend on which thread is first.
    segments.into_par_iter().map(|(coded, segment)| decode(coded, segment)).collect::<Vec<_>>().into_iter().collect()
}

/// The length of the segments of an adaptive model, to which each costs a fresh start.
pub(crate) fn adaptive_len(len: usize) -> usize {
    len.div_ceil(if len < 4 << 20 { 1 } else { 2 }).max(1)
}
