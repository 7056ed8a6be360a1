//! What both directions work out from a record.
//!
//! FROZEN: all of this is part of the format.

use crate::wire::bam::reference_len;

pub(super) const REVERSE_STRAND: u16 = 16;

/// The most bytes that the table of a block of `len` bytes may have.
pub(super) fn max_table(len: usize) -> usize {
    2 * len + 1024
}

/// The bin of the index that a read at `position` belongs in, which nearly every record has.
#[inline(always)]
pub(super) fn usual_bin(position: u32, cigar: &[[u8; 4]]) -> u16 {
    let last = position.wrapping_add(reference_len(cigar).max(1) - 1);
    let level =
        [(14, 4681), (17, 585), (20, 73), (23, 9), (26, 1)].into_iter().find(|level| (position ^ last) >> level.0 == 0);
    level.map_or(0, |(shift, first)| (first + (position as i32 >> shift)) as u16)
}
