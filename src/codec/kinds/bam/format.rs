//! BAM's codes, and what both directions work out from a record.
//!
//! FROZEN: all of this is part of the format.

/// The letters of the codes for bases and for a CIGAR's operations.
pub(super) const BASES: &[u8; 16] = b"=ACMGRSVTWYHKDBN";
pub(super) const OPERATIONS: &[u8; 9] = b"MIDNSHP=X";
/// The bytes of a record before its name.
pub(super) const HEAD_LEN: usize = 36;
pub(super) const REVERSE_STRAND: u16 = 16;

/// The most bytes that the table of a block of `len` bytes may have.
pub(super) fn max_table(len: usize) -> usize {
    2 * len + 1024
}

/// The bytes of a number of this type.
#[inline(always)]
pub(super) fn width_of(sort: u8) -> Option<usize> {
    match sort {
        b'c' | b'C' => Some(1),
        b's' | b'S' => Some(2),
        b'i' | b'I' | b'f' => Some(4),
        _ => None,
    }
}

/// The bin of the index that a read at `position` belongs in, which nearly every record has.
#[inline(always)]
pub(super) fn usual_bin(position: u32, cigar: &[[u8; 4]]) -> u16 {
    let steps =
        cigar.iter().map(|&step| u32::from_le_bytes(step)).filter(|step| matches!(step % 16, 0 | 2 | 3 | 7 | 8));
    let last = position.wrapping_add(steps.fold(0u32, |span, step| span.wrapping_add(step / 16)).max(1) - 1);
    let level =
        [(14, 4681), (17, 585), (20, 73), (23, 9), (26, 1)].into_iter().find(|level| (position ^ last) >> level.0 == 0);
    level.map_or(0, |(shift, first)| (first + (position as i32 >> shift)) as u16)
}
