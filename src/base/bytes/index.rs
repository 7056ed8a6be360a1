//! The encoder's index of a base: a hash table of sixteen bytes at evenly spaced places.
//!
//! A match is found if it covers one of those places, so a search has to try every place of the new data. That suits a
//! base, most of which is passed over in long matches. The table has a largest size, and past that the places thin out.

use crate::os::memory::resize_scratch;
use crate::simd::prefetch;

pub(crate) const SEED_LEN: usize = 16;

/// An entry has the number of a place, counted from 1, above some bits of its hash.
const NUMBER_BITS: u32 = 25;
const CHECK_BITS: u32 = u32::BITS - NUMBER_BITS;
const MAX_PLACES: u64 = 24 << 20;

/// Inflated streams may add this many times the size of the table, before the places thin out for them.
const MAX_GROWTH: u64 = 2;

/// Lookups are made this many at a time, so that their cache misses overlap.
const BATCH: usize = 16;

pub(crate) struct SeedIndex {
    table: Vec<u32>,
    /// The distance between indexed places, which is a power of two.
    pub stride: usize,
}

impl SeedIndex {
    fn stride_for(len: u64) -> u64 {
        let least = if len <= 1 << 20 {
            4
        } else if len <= 8 << 20 {
            8
        } else {
            16
        };
        len.div_ceil(MAX_PLACES).next_power_of_two().max(least)
    }

    fn slots_for(len: u64) -> usize {
        Self::slots(len, Self::stride_for(len))
    }

    fn slots(len: u64, stride: u64) -> usize {
        (len / stride * 5 / 4) as usize + 16
    }

    /// The most bytes that the index of a base of `len` bytes takes.
    pub(crate) fn memory(len: u64, is_inflated: bool) -> u64 {
        let slots = Self::slots_for(len) as u64 * if is_inflated { 1 + MAX_GROWTH } else { 1 };
        4 * slots.min(Self::slots(MAX_PLACES, 1) as u64)
    }

    /// An empty index for `len` bytes, of which `stored_len` are the base's own and the rest are inflated.
    pub(super) fn new(len: u64, stored_len: u64) -> Self {
        let most_slots = Self::slots_for(stored_len) as u64 * (1 + MAX_GROWTH);
        let (mut table, mut stride) = (Vec::new(), Self::stride_for(len));
        while Self::slots(len, stride) as u64 > most_slots {
            stride *= 2;
        }
        resize_scratch(&mut table, Self::slots(len, stride));
        Self { table, stride: stride as usize }
    }

    /// The slot and the check of the seed at `at`.
    #[inline(always)]
    fn locate(&self, bytes: &[u8], at: usize) -> (usize, u32) {
        let seed = u128::from_le_bytes(bytes[at..at + SEED_LEN].try_into().expect("a whole seed"));
        let low = (seed as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29);
        let hash = (low ^ (seed >> 64) as u64).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        ((((hash >> 32) * self.table.len() as u64) >> 32) as usize, hash as u32 >> NUMBER_BITS)
    }

    /// Adds the places within `bytes`, which start at `address`.
    pub(crate) fn add(&mut self, address: u64, bytes: &[u8]) {
        let first = address.div_ceil(self.stride as u64);
        let start = (first * self.stride as u64 - address) as usize;
        let places = (start..(bytes.len() + 1).saturating_sub(SEED_LEN)).step_by(self.stride);
        let mut pending = [(0, 0); BATCH];
        for (number, at) in (first as u32 + 1..).zip(places) {
            // Padding is everywhere, so it tells nothing of where a match is.
            if bytes[at..at + 8] != bytes[at + 8..at + 16] {
                let (slot, check) = self.locate(bytes, at);
                prefetch(&self.table, slot);
                let (slot, entry) =
                    std::mem::replace(&mut pending[number as usize % BATCH], (slot, number << CHECK_BITS | check));
                self.table[slot] = entry;
            }
        }
        pending.into_iter().for_each(|(slot, entry)| self.table[slot] = entry);
    }

    /// The first of the places from `start` to `end` whose seed seems to be in the base, and its address there.
    pub(crate) fn find(&self, bytes: &[u8], start: usize, end: usize) -> Option<(usize, u64)> {
        let end = end.min((bytes.len() + 1).saturating_sub(SEED_LEN));
        let mut batch = [(0, 0); BATCH];
        for start in (start..end).step_by(BATCH) {
            let batch = &mut batch[..BATCH.min(end - start)];
            for (located, at) in batch.iter_mut().zip(start..) {
                *located = self.locate(bytes, at);
                prefetch(&self.table, located.0);
            }
            for (&(slot, check), at) in batch.iter().zip(start..) {
                let entry = self.table[slot];
                if entry % (1 << CHECK_BITS) == check && entry != 0 {
                    return Some((at, u64::from((entry >> CHECK_BITS) - 1) * self.stride as u64));
                }
            }
        }
        None
    }
}
