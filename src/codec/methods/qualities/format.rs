//! The flags, the hints, and the model of the reads' lengths.
//!
//! FROZEN: all of this is part of the format.

use crate::codec::entropy::mixer;
use crate::codec::entropy::mixer::{LearningRate, Table};
use crate::codec::entropy::rans::Coder;
use crate::codec::methods::bases::ahead;
use crate::simd::{Kernel, Vector};
use crate::wire::bytes::Cursor;

/// Flags in the first byte.
pub(super) const BY_BASES: u8 = 1;
pub(super) const MIXED: u8 = 2;

/// Gives each score its place in its read, up to 255, or else four of `bases`: the one before its own, and on.
pub(super) fn write_hints<T: From<u8> + Copy>(head: &[u8], bases: Option<&[u8]>, mut hints: &mut [T]) {
    if let Some(bases) = bases {
        let (groups, tail) = hints.as_chunks_mut::<16>();
        let around = |at: usize| at.checked_sub(1).map_or(ahead(bases, 0) << 2, |before| ahead(bases, before));
        let spread = |word: u64| std::array::from_fn(|place| T::from((word >> (2 * place)) as u8));
        for (index, group) in groups.iter_mut().enumerate() {
            *group = spread(around(16 * index));
        }
        return tail.copy_from_slice(&spread(around(16 * groups.len()))[..tail.len()]);
    }
    let places: [T; 255] = std::array::from_fn(|place| T::from(place as u8));
    let mut lengths = Cursor(Cursor(head).sized().unwrap_or_default());
    while let Ok(len) = lengths.size(hints.len()) {
        let read;
        (read, hints) = hints.split_at_mut(len);
        let (early, late) = read.split_at_mut(len.min(places.len()));
        early.copy_from_slice(&places[..early.len()]);
        late.fill(T::from(255));
    }
    hints.fill(T::from(255));
}

/// Codes the bytes before the scores, a half at a time.
pub(super) struct Head<'a, C> {
    pub coder: &'a mut C,
    pub head: &'a mut [u8],
}

impl<C: Coder> Kernel for Head<'_, C> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        const LEARNING_RATE: LearningRate = LearningRate::new(2000, 60);
        let mut by_kind = Table::<64>::new(LEARNING_RATE.even());
        let mut by_last = Table::<{ 256 * 17 }>::new(LEARNING_RATE.blank());
        let mut last = 0;
        for byte in self.head {
            let (mut node, mut value) = (0, 0);
            for shift in [4, 0] {
                let rows = [
                    (by_kind.row(last / 128 * 17 + node), LEARNING_RATE),
                    (by_last.row(last * 17 + node), LEARNING_RATE),
                ];
                value = value << 4 | mixer::code::<V, 2>(self.coder, rows, usize::from(*byte >> shift & 15));
                node = 1 + value;
            }
            (*byte, last) = (value as u8, value);
        }
    }
}
