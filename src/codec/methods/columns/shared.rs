//! The encoder's way to find a value among those that records share.

use super::memory::{NEARBY_SLOTS, SLOTS_BEHIND};
use super::value::Value;

/// The hash of each shared value, laid out as the model's places of them are.
#[derive(Clone)]
pub(super) struct Shared(Vec<u32>);

impl Shared {
    pub(super) fn new(records: usize) -> Self {
        Self(vec![0; 2 * records + NEARBY_SLOTS])
    }

    #[inline(always)]
    pub(super) fn add(&mut self, record: usize, value: Value) {
        let slots = &mut self.0[SLOTS_BEHIND + 2 * record..][..2];
        (slots[0], slots[1]) = (value.hash() | 1, slots[0]);
    }

    /// The slot in reach of `record` that seems to have `value`: the latest up to its own, or else the next.
    #[inline(always)]
    pub(super) fn find(&self, record: usize, value: Value) -> Option<usize> {
        let (slots, hash) = (&self.0[2 * record..][..NEARBY_SLOTS], value.hash() | 1);
        // This has no branch, and so becomes a few vector compares.
        if !slots.iter().fold(false, |found, &other| found | (other == hash)) {
            return None;
        }
        let (behind, ahead) = slots.split_at(SLOTS_BEHIND + 2);
        let found = behind.iter().rposition(|&other| other == hash);
        found.or_else(|| ahead.iter().position(|&other| other == hash).map(|slot| behind.len() + slot))
    }
}
