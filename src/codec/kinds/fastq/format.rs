//! The steps of the layout.
//!
//! FROZEN: all of this is part of the format.

/// The steps of the layout. The first three are records, by what follows their `+`.
pub(super) const BARE: u8 = 0;
pub(super) const NAME_AGAIN: u8 = 1;
pub(super) const COMMENT: u8 = 2;
pub(super) const STRAY_LINE: u8 = 3;
/// What ends each of a record's four lines from here on.
pub(super) const ENDINGS: u8 = 4;
