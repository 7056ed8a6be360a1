//! The models' numbers, and the marks, which remember where each edit was made. `state` and `model` have the rest of the format.
//!
//! FROZEN: all of this is part of the format.

/// The models, by the byte that names each. The number of contexts that a token has is the main difference.
pub(super) const BLENDED: u8 = 0;
pub(super) const MIXED: u8 = 1;
pub(super) const SINGLE: u8 = 2;

/// The bytes that are looked at in one step.
pub(super) const SPAN: usize = 32;

pub(super) fn mark_words(len: usize) -> usize {
    (len + SPAN).div_ceil(4)
}

/// A cleared mark for each of `len` bytes, and the rest of `work`.
pub(super) fn take_marks(work: &mut [u32], len: usize) -> (&mut [u8], &mut [u32]) {
    let (marks, rest) = work.split_at_mut(mark_words(len));
    marks.fill(0);
    (bytemuck::cast_slice_mut(marks), rest)
}
