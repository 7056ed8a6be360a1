//! Where the bytes at each place were last seen.
//!
//! Places are looked up a batch at a time, ahead of the parser. That loop has no branch, so its cache misses overlap.

use std::hint::black_box;

use super::format::SEGMENT;
use crate::os::memory::resize_scratch;
use crate::simd::Vector;
use crate::wire::bytes::window;

const BATCH: usize = 32;
/// The places whose distances are kept.
const RING: usize = 2 * BATCH;

/// For each hash, its last place below some more bits of the hash, which spare most visits to a false match.
struct Table<const SLOTS: usize> {
    entries: Box<[u32; SLOTS]>,
    /// For the last places, how far back the same hash was. It is `SEGMENT` or more if there was none.
    distances: [u32; RING],
}

impl<const SLOTS: usize> Table<SLOTS> {
    fn new() -> Self {
        let mut entries = Vec::new();
        resize_scratch(&mut entries, SLOTS);
        Self { entries: entries.try_into().expect("the length is SLOTS"), distances: [u32::MAX; RING] }
    }

    /// Enters the batch of places at `start` by their next `LEN` bytes, and gives their distances.
    ///
    /// `black_box` sends each array through memory. Else the compiler takes the lanes out, and works on them singly.
    #[inline(always)]
    fn enter<V: Vector, const LEN: usize>(&mut self, start: usize, bytes: &[u8; 2 * BATCH]) -> &[u32; BATCH] {
        let (table, mut slots, mut entries) = (&mut *self.entries, [0; BATCH], [0; BATCH]);
        for (group, hashes) in slots.as_chunks_mut().0.iter_mut().enumerate() {
            *hashes = V::hashes::<LEN>(bytes[8 * group..].first_chunk().expect("it is within the batch"));
        }
        for (at, (hash, entry)) in (0..).zip(black_box(&mut slots).iter_mut().zip(&mut entries)) {
            *entry = (*hash >> (SEGMENT / SLOTS).ilog2()).wrapping_mul(SEGMENT as u32) | start as u32 | at;
            *hash >>= 32 - SLOTS.ilog2();
        }
        let (slots, entries) = black_box((&slots, &entries));
        let distances = &mut self.distances.as_chunks_mut::<BATCH>().0[start % RING / BATCH];
        for at in 0..BATCH {
            let slot = slots[at] as usize % SLOTS;
            distances[at] = entries[at].wrapping_sub(std::mem::replace(&mut table[slot], entries[at]));
        }
        distances
    }
}

/// Has one table for the next `SHORT` bytes at each place, and one for the next `LONG`.
pub(super) struct MatchFinder<'a, const SHORT: usize, const LONG: usize, const SLOTS: usize> {
    text: &'a [u8],
    short: Table<SLOTS>,
    long: Table<SLOTS>,
    /// The places before this one have been entered, or passed over.
    entered: usize,
    /// One bit for each of the last places whose short hash was seen before.
    seen: u64,
}

impl<'a, const SHORT: usize, const LONG: usize, const SLOTS: usize> MatchFinder<'a, SHORT, LONG, SLOTS> {
    pub(super) fn new(text: &'a [u8]) -> Self {
        Self { text, short: Table::new(), long: Table::new(), entered: 0, seen: 0 }
    }

    /// Makes ready `count` places, up to 32, from `at`, which is never less than it was. Gives one bit for each whose
    /// next `SHORT` bytes may have been seen before.
    #[inline(always)]
    pub(super) fn advance<V: Vector>(&mut self, at: usize, count: usize) -> u64 {
        while self.entered < at + count {
            // The middle of a long match is passed over: it is in the tables already, at its source.
            let start = self.entered.max(at / BATCH * BATCH);
            let bytes = window(self.text, start);
            self.long.enter::<V, LONG>(start, &bytes);
            let distances = black_box(self.short.enter::<V, SHORT>(start, &bytes));
            let mut is_seen = [0; BATCH];
            for (is_seen, &distance) in is_seen.iter_mut().zip(distances) {
                *is_seen = u8::from(distance < SEGMENT as u32);
            }
            self.seen = self.seen >> BATCH | u64::from(V::equal_mask(&is_seen, &[1; BATCH])) << BATCH;
            self.entered = start + BATCH;
        }
        self.seen >> (at + RING - self.entered)
    }

    /// A distance at which the next `SHORT` bytes from `at` may have been seen. It may be too great, but is not 0.
    #[inline(always)]
    pub(super) fn short(&self, at: usize) -> usize {
        self.short.distances[at % RING] as usize
    }

    /// The same for the next `LONG` bytes.
    #[inline(always)]
    pub(super) fn long(&self, at: usize) -> usize {
        self.long.distances[at % RING] as usize
    }
}
