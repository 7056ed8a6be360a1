//! The limits of the streams, and what templates hold beyond the syntax of columns.
//!
//! FROZEN

/// How many streams a text has.
pub(super) const STREAMS: usize = 7;

/// After an escape, this and the bytes above it give the style of the next field's numbers.
pub(super) const FIRST_STYLE: u8 = 4;
/// An escape before each field that may hold a hex number. Without it, a search for an id could rule out no block.
pub(super) const MAY_BE_HEX: u8 = 127;

/// The most fields and templates together, in a text of `len` bytes.
pub(super) fn max_pieces(len: usize) -> usize {
    len / 16 + 4096
}

pub(super) fn max_strings(len: usize) -> usize {
    len / 8 + 1024
}
