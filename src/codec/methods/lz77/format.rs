//! How a step, which is some literals and then a match, becomes two symbols and plain bits.
//!
//! FROZEN: all of this is part of the format.

use std::hint::select_unpredictable;

use crate::codec::entropy::classes::Classes;

/// A stream is coded in independent segments of this length.
pub(super) const SEGMENT: usize = 1 << 23;
pub(super) const MIN_MATCH: usize = 2;

/// Some literals, and then `len` bytes from `distance` before.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub literals: usize,
    pub len: usize,
    pub distance: usize,
}

/// The last class of each is open, and is followed by the size of the rest.
pub(super) static LITERALS: Classes<8> = Classes::new([0, 0, 0, 0, 0, 1, 3, 0]);
/// For a match's length less `MIN_MATCH`.
pub(super) static LENGTHS: Classes<32> =
    Classes::new([0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 5, 5, 6, 7, 0]);
/// What an open class leaves is raised by 2^`OPEN_BITS`, and then given in an exponential Golomb code.
pub(super) const OPEN_BITS: u32 = 4;

pub(super) const RECENT: usize = 4;
/// Symbols from here up are a new distance's size and its low three bits, which tell how records are aligned.
pub(super) const FIRST_NEW: usize = 8;

/// The last distances, the latest first.
#[derive(Clone, Copy)]
pub(super) struct Recent(pub [usize; RECENT]);

impl Recent {
    pub(super) const START: Self = Self([1; RECENT]);

    /// Where `distance` is, or `RECENT`.
    #[inline(always)]
    pub(super) fn place_of(&self, distance: usize) -> usize {
        (0..RECENT).rev().fold(RECENT, |later, place| select_unpredictable(self.0[place] == distance, place, later))
    }

    /// Puts `distance` first. It was at `place`, or is new if that is past the end.
    #[inline(always)]
    pub(super) fn raise(&mut self, distance: usize, place: usize) {
        for later in (1..RECENT).rev() {
            self.0[later] = select_unpredictable(later <= place, self.0[later - 1], self.0[later]);
        }
        self.0[0] = distance;
    }
}

/// Whether the literals of a step are coded as differences from the bytes that its match would have copied there.
#[inline(always)]
pub(super) fn is_patch(distance_symbol: u8, literals: usize) -> bool {
    (distance_symbol == 0) & (literals <= 4)
}
