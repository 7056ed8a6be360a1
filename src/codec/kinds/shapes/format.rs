//! Steps and holes, as both directions see them.

use std::ops::Range;

// FROZEN
/// The step of a line that is given in full, and becomes the next template. Any other step is twice the number of the
/// line's template, counted from 1.
pub(super) const NEW_TEMPLATE: u16 = 0;
/// This bit of a step says that the template gets a new list of holes first.
pub(super) const NEW_HOLES: u16 = 1;
/// A new template after this many makes both directions forget all the others.
pub(super) const MAX_TEMPLATES: usize = (1 << 15) - 1;
/// A line takes at most this many leading bytes from the line before it.
pub(super) const MAX_PREFIX: usize = 64;
/// No hole ends further into its line than this.
pub(super) const MAX_HOLE_END: usize = u16::MAX as usize;

/// In memory, a hole is cut into parts of at most this length, so that each takes one fixed-size copy.
pub(super) const HOLE_LEN: usize = 16;

/// Places in a template whose bytes differ from line to line.
#[derive(Clone, Copy)]
pub(super) struct Hole {
    start: u16,
    end: u16,
}

impl Hole {
    /// Cuts `places`, which end at `MAX_HOLE_END` or before, into holes.
    #[inline(always)]
    pub(super) fn cover(places: Range<usize>) -> impl Iterator<Item = Self> {
        let end = places.end;
        places.step_by(HOLE_LEN).map(move |start| Self { start: start as u16, end: end.min(start + HOLE_LEN) as u16 })
    }

    /// The start and the length of what is left of this hole after a line's first `prefix` bytes.
    #[inline(always)]
    pub(super) fn after(self, prefix: usize) -> (usize, usize) {
        let start = usize::from(self.start).max(prefix);
        (start, usize::from(self.end).max(prefix) - start)
    }
}
