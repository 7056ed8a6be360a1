//! How the last column is cut into segments, and the numbers of their coders.
//!
//! FROZEN: all of this is part of the format.

use crate::codec::transform::mtf;

/// The coders of a segment's runs. The first three are retired.
pub(super) const TABLES: u8 = 0;
pub(super) const QUICK_MODEL: u8 = 1;
pub(super) const STRONG_MODEL: u8 = 2;
pub(super) const MEDIUM_MODEL: u8 = 3;
pub(super) const THOROUGH_MODEL: u8 = 4;

/// Segments are coded apart, so that idle cores can share a block. Each costs the models a fresh start.
pub(super) fn segment_len(len: usize) -> usize {
    len.div_ceil(len.div_ceil(mtf::MAX_LEN).max(if len < 3 << 20 { 1 } else { 2 }))
}
