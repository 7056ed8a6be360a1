//! The modes in which a value is given. The first ten predict all of it, and the rest take a number.
//!
//! FROZEN: all of this is part of the format.

/// What came next where the last few lines occurred before.
pub(super) const MATCH: usize = 0;
/// What came next when a record last began the same way.
pub(super) const RECORD: usize = 1;
/// What this column last had when its parent had the same value.
pub(super) const FOLLOW: usize = 2;
/// The last value of this column, in this cell.
pub(super) const ABOVE: usize = 3;
/// The value as far back as this site's last `BACK`.
pub(super) const LINK: usize = 4;
/// The next symbol that has not been used.
pub(super) const NEW: usize = 5;
/// The value above, plus its own last step.
pub(super) const STRIDE: usize = 6;
/// The value above, plus the step that the value before has just taken.
pub(super) const PARALLEL: usize = 7;
/// The value above, plus the value before.
pub(super) const TOTAL: usize = 8;
/// The sum of the two values before.
pub(super) const SUM: usize = 9;

pub(super) const PREDICTIONS: usize = 10;

/// By its place among the values that this column has had.
pub(super) const KNOWN: usize = 10;
/// By its magnitude.
pub(super) const FRESH: usize = 11;
/// By how much it exceeds the value above.
pub(super) const UP: usize = 12;
pub(super) const DOWN: usize = 13;
/// By its signed difference from the value before.
pub(super) const BESIDE: usize = 14;
/// By how many values back it is.
pub(super) const BACK: usize = 15;

/// How one value is given.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub mode: usize,
    pub format: u8,
    pub number: u64,
}
