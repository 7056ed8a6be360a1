//! The steps of the layout.
//!
//! FROZEN: all of this is part of the format.

/// A step of the layout is one of these, plus four times a number.
/// That many lines of the usual width.
pub(super) const FULL_LINES: u64 = 0;
/// One line of that width.
pub(super) const LINE: u64 = 1;
/// The usual width from here on.
pub(super) const WIDTH: u64 = 2;
/// With 0, a line of text. Otherwise the line ending from here on follows, one byte shorter than the number.
pub(super) const OTHER: u64 = 3;
