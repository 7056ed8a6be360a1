//! Finds the two earlier places whose last 32 bytes are most like those before the current place.
//!
//! FROZEN: all of this is part of the format.

use crate::simd::{Vector, prefetch};
use crate::wire::GOLDEN_64;
use crate::wire::bytes::word_at;

pub(super) const SPAN: usize = 32;
/// Only this many places at the end of a run are indexed. The rest are in the index already, at the run's source.
const INDEXED_TAIL: usize = 32;

/// An earlier place that predicts the next byte.
#[derive(Clone, Copy)]
pub(super) struct Match {
    pub distance: usize,
    /// One bit for each of the last 32 bytes that it would have predicted. The latest is the highest.
    pub hits: u32,
}

#[inline(always)]
pub(super) fn hash(value: u64) -> u32 {
    (value.wrapping_add(1).wrapping_mul(GOLDEN_64) >> 32) as u32
}

/// The last `N` bytes of `text`, with zeros before its start.
#[inline(always)]
pub(super) fn last<const N: usize>(text: &[u8]) -> [u8; N] {
    #[cold]
    fn padded<const N: usize>(text: &[u8]) -> [u8; N] {
        let mut bytes = [0; N];
        bytes[N - text.len()..].copy_from_slice(text);
        bytes
    }
    match text.last_chunk() {
        Some(bytes) => *bytes,
        None => padded(text),
    }
}

/// The sizes of the long index and of the short one, which has to stay in the cache.
fn index_bits(len: usize) -> [u32; 2] {
    let bits = (len | 1).ilog2().clamp(12, 22) - 3;
    [bits, bits.min(16)]
}

pub(super) struct MatchFinder<'a> {
    /// The latest place for each hash of eight bytes that end two bytes before it. That gap gives time to prefetch.
    long: &'a mut [u32],
    /// The latest place for each hash of the three bytes before it.
    short: &'a mut [u32],
    shifts: [u32; 2],
    /// The last place that was indexed.
    indexed: usize,
    /// The better match is first.
    pub matches: [Match; 2],
}

impl<'a> MatchFinder<'a> {
    pub(super) fn work_len(len: usize) -> usize {
        index_bits(len).iter().map(|bits| 1 << bits).sum()
    }

    /// `work` is cleared, and is as long as `work_len` says.
    pub(super) fn new(len: usize, work: &'a mut [u32]) -> Self {
        let (long, short) = work.split_at_mut(1 << index_bits(len)[0]);
        let shifts = index_bits(len).map(|bits| 32 - bits);
        Self { long, short, shifts, indexed: 0, matches: [Match { distance: 1, hits: 0 }; 2] }
    }

    /// Indexes the place after `text`, and gives the distances of the places that it replaces.
    #[inline(always)]
    fn index(&mut self, text: &[u8]) -> [usize; 2] {
        let bytes = last::<10>(text);
        let (near, far) = (word_at(&bytes, 2), word_at(&bytes, 0));
        prefetch(self.long, (hash(near) >> self.shifts[0]) as usize);
        let long = &mut self.long[(hash(far) >> self.shifts[0]) as usize];
        let short = &mut self.short[(hash(near >> 40) >> self.shifts[1]) as usize];
        let place = text.len() as u32;
        [(place - std::mem::replace(long, place)) as usize, (place - std::mem::replace(short, place)) as usize]
    }

    /// Chooses the matches for the place after `text`. After a run, the first match stays and is known to be wrong, so
    /// the second has to predict another byte.
    #[inline(always)]
    pub(super) fn update<V: Vector>(&mut self, text: &[u8], follows_run: bool) {
        let (at, [first, second]) = (text.len(), self.matches);
        let mut found = [second.distance; 2];
        for place in (self.indexed + 1).max(at.saturating_sub(INDEXED_TAIL))..at + 1 {
            found = self.index(&text[..place]);
        }
        self.indexed = at;

        let (distances, recent) = ([first.distance, second.distance, found[0], found[1]], last::<SPAN>(text));
        let (mut hits, mut ranks) = ([0; 4], [0; 4]);
        for candidate in 0..4 {
            let same = V::equal_mask(&recent, &last(&text[..at - distances[candidate]]));
            let score = 3 * same.leading_ones() + same.count_ones() + (same >> 24).count_ones();
            // The low bits name the candidate, and give a tie to the earlier one.
            (hits[candidate], ranks[candidate]) = (same, (score + 1) << 2 | (3 - candidate as u32));
        }
        let best = if follows_run { 0 } else { best_of(ranks) };
        for candidate in 0..4 {
            let is_same = match follows_run {
                true => text[at - distances[candidate]] == text[at - first.distance],
                false => distances[candidate] == distances[best],
            };
            ranks[candidate] &= if is_same { 3 } else { u32::MAX };
        }
        let next = best_of(ranks);
        self.matches = [
            Match { distance: distances[best], hits: hits[best] },
            Match { distance: distances[next], hits: hits[next] },
        ];
    }
}

#[inline(always)]
fn best_of(ranks: [u32; 4]) -> usize {
    3 - ranks[0].max(ranks[1]).max(ranks[2].max(ranks[3])) as usize % 4
}
