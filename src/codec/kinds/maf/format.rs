//! The steps of the layout, and the bytes that are kept apart from the letters.
//!
//! FROZEN: all of this is part of the format.

/// The layout has a step for each line of the text, which is as it is or lacks the next row of an alignment.
pub(super) const TEXT: u8 = 0;
pub(super) const ROW: u8 = 1;

pub(super) const GAP: u8 = b'-';
pub(super) const LOWER: u8 = 0x20;
/// The most rows that an alignment may have. A larger one is cut into several.
pub(super) const MAX_ROWS: usize = 1024;
