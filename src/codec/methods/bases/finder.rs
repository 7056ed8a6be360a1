//! Finding repeats on both strands, through substitutions and short gaps.
//!
//! Only anchors are hashed: the places where a base is followed by its complement. Such a pair reads the same on the
//! other strand, so both copies of a repeat have the same anchors, and a few word operations find all those in a step.

use super::packed::{COMPLEMENT, Diagonal, LOW_BITS, STEP, ahead, behind, first, nonzero, reversed};
use crate::codec::level::BaseCoding;
use crate::simd::{Kernel, Vector, prefetch};
use crate::wire::GOLDEN_64;

#[derive(Clone, Copy, Default)]
pub(super) struct Match {
    pub start: usize,
    pub end: usize,
    pub diagonal: Diagonal,
}

/// The widest gap that is looked for where a match ends.
const MAX_GAP: usize = 8;
/// A diagonal this near the last is given as a shift of it, and a farther one by its distance.
pub(super) const MAX_SHIFT: usize = 8 * MAX_GAP;
/// Anchors are handled a batch at a time, so that their cache misses overlap.
const BATCH: usize = 32 * STEP;
/// Scores are in half bits saved.
const BASE_GAIN: isize = 4;
const SUBSTITUTION_LOSS: isize = 14;
/// What a match costs besides its distance, with a surcharge for the time that it takes to decode.
const MATCH_PRICE: isize = 64;
const GAP_PRICE: isize = 30;
/// A match is followed until it is this far below its best score, or this many bases past it.
const MAX_DROP: isize = 36;
const MAX_STALL: usize = 256;
/// A match of this many bases has no rivals.
const LONG_ENOUGH: usize = 400;

pub(super) struct AnchorFinder<'a> {
    packed: &'a [u8],
    search: BaseCoding,
    /// For each hash: the last anchor's position, above it some more bits of its hash, and on top its strand.
    table: &'a mut [u32],
    matches: Vec<Match>,
    /// The score of the last match, and how many rivals may still replace it.
    score: isize,
    rivals: usize,
}

impl<'a> AnchorFinder<'a> {
    /// `work` is as long as `packed`, which is not empty.
    pub(super) fn new(packed: &'a [u8], search: BaseCoding, work: &'a mut [u32]) -> Self {
        let table = &mut work[..packed.len().div_ceil(if search.all_pairs { 1 } else { 4 })];
        table.fill(0);
        Self { packed, search, table, matches: Vec::new(), score: 0, rivals: 0 }
    }

    /// The low bit of each base in `word` that starts an anchor.
    #[inline(always)]
    fn anchors(&self, word: u64) -> u64 {
        let change = word ^ word >> 2;
        let allowed = if self.search.all_pairs { u64::MAX } else { word & word >> 1 };
        let anchors = change >> 1 & !change & allowed & LOW_BITS;
        // Runs such as AAAA and CACA have no anchor of their own.
        anchors | u64::from(anchors == 0)
    }

    #[inline(always)]
    fn covered(&self) -> usize {
        self.matches.last().map_or(0, |last| last.end)
    }

    /// How far a match pays, up to `limit` bases from `from` in one direction, and its score there.
    #[inline(always)]
    fn reach<const AHEAD: bool>(&self, diagonal: Diagonal, from: usize, limit: usize) -> (usize, isize) {
        let (mut done, mut lost, mut best) = (0, 0, (0, 0));
        while done < limit {
            let difference = if AHEAD {
                ahead(self.packed, from + done) ^ diagonal.ahead(self.packed, from + done)
            } else {
                behind(self.packed, from - done - 1) ^ diagonal.behind(self.packed, from - done - 1)
            };
            let count = STEP.min(limit - done);
            let mut stops = nonzero(difference, count) | 1 << (2 * count);
            while stops != 0 {
                let len = done + stops.trailing_zeros() as usize / 2;
                let score = BASE_GAIN * len as isize - lost;
                best = std::hint::select_unpredictable(score > best.1, (len, score), best);
                lost += SUBSTITUTION_LOSS;
                stops &= stops - 1;
            }
            lost -= SUBSTITUTION_LOSS;
            done += count;
            if BASE_GAIN * done as isize - lost < best.1 - MAX_DROP || done > best.0 + MAX_STALL {
                break;
            }
        }
        best
    }

    /// The best match through `at` that starts no earlier than `floor`, and its score.
    #[inline(always)]
    fn grow(&self, diagonal: Diagonal, at: usize, floor: usize) -> (Match, isize) {
        let earliest = if diagonal.reverse { diagonal.offset / 2 + 1 } else { diagonal.offset };
        let (after, score_after) = self.reach::<true>(diagonal, at, diagonal.end(4 * self.packed.len()) - at);
        let (before, score_before) = self.reach::<false>(diagonal, at, at - floor.max(earliest));
        (Match { start: at - before, end: at + after, diagonal }, score_before + score_after)
    }

    /// Weighs the match that an anchor at `at` suggests.
    #[inline(always)]
    fn consider(&mut self, at: usize, diagonal: Diagonal) {
        let Some(source) = diagonal.source(at) else { return };
        let price = 2 * (at - source).ilog2() as isize + MATCH_PRICE;
        if at >= self.covered() {
            let (found, score) = self.grow(diagonal, at, self.covered());
            if score > price {
                self.matches.push(found);
                (self.score, self.rivals) = (score - price, self.search.rivals);
            }
        } else if let [ref earlier @ .., last] = self.matches[..]
            && self.rivals > 0
            && last.diagonal != diagonal
            && at >= last.start
            && last.end - last.start < LONG_ENOUGH
        {
            self.rivals -= 1;
            let (found, score) = self.grow(diagonal, at, earlier.last().map_or(0, |earlier| earlier.end));
            if score - price > self.score {
                self.matches.pop();
                self.matches.push(found);
                self.score = score - price;
            }
        }
    }

    /// Carries the last match on past an insertion or a deletion, if there seems to be one.
    #[inline(always)]
    fn bridge_gap(&mut self) -> Option<()> {
        const PROBE: usize = 20;
        const MAX_DIFFERENCES: u32 = 8;
        let last = *self.matches.last()?;
        let Diagonal { reverse, offset } = last.diagonal;
        let len = 4 * self.packed.len();
        if last.end + STEP >= last.diagonal.end(len) {
            return None;
        }
        let (actual, predicted) = (ahead(self.packed, last.end), last.diagonal.ahead(self.packed, last.end));
        let mut best = (u32::MAX, 0, false);
        for gap in 1..=MAX_GAP {
            let inserted = nonzero(actual >> (2 * gap) ^ predicted, PROBE).count_ones();
            let deleted = nonzero(actual ^ predicted >> (2 * gap), PROBE).count_ones();
            best = best.min((inserted, gap, true)).min((deleted, gap, false));
        }
        let (differences, gap, inserted) = best;
        let (at, offset) = if inserted { (last.end + gap, offset + gap) } else { (last.end, offset.checked_sub(gap)?) };
        let diagonal = Diagonal { reverse, offset };
        diagonal.source(at).filter(|_| differences <= MAX_DIFFERENCES)?;
        let (found, score) = self.grow(diagonal, at, last.end);
        (score > GAP_PRICE).then(|| {
            self.matches.push(found);
            (self.score, self.rivals) = (score - GAP_PRICE, self.search.rivals);
        })
    }
}

impl Kernel for AnchorFinder<'_> {
    type Output = Vec<Match>;

    #[inline(always)]
    fn run<V: Vector>(mut self) -> Vec<Match> {
        const STRAND: u32 = 1 << 31;
        let (packed, len) = (self.packed, 4 * self.packed.len());
        // Long enough that few seeds recur by chance. It is even, so that the anchor is in the middle.
        let seed_len = ((len.ilog2() as usize + 10) / 4 * 2).clamp(10, STEP);
        let position_mask = (len.next_power_of_two() - 1) as u32;
        let (mut seeds, mut hits) = ([(0u32, 0u32); BATCH], [(0u32, 0u32); BATCH]);
        let (end, mut bridged) = (len.saturating_sub(2 * STEP), 0);
        for batch in (0..end).step_by(BATCH) {
            // This bounds the memory that matches take.
            if self.matches.len() > packed.len() / 8 {
                break;
            }
            let mut seed_count = 0;
            for step in (batch..end.min(batch + BATCH)).step_by(STEP) {
                let mut anchors = self.anchors(ahead(packed, step + seed_len / 2 - 1));
                while anchors != 0 {
                    let at = step + anchors.trailing_zeros() as usize / 2;
                    anchors &= anchors - 1;
                    let seed = ahead(packed, at) & first(seed_len);
                    let opposite = reversed(seed ^ COMPLEMENT) >> (64 - 2 * seed_len);
                    let hash = seed.min(opposite).wrapping_mul(GOLDEN_64);
                    let slot = ((hash >> 32) * self.table.len() as u64) >> 32;
                    prefetch(self.table, slot as usize);
                    let check = (hash >> 1) as u32 & !position_mask & !STRAND;
                    seeds[seed_count] = (slot as u32, u32::from(opposite < seed) << 31 | check | at as u32);
                    seed_count += 1;
                }
            }
            let mut hit_count = 0;
            for &(slot, entry) in &seeds[..seed_count] {
                let earlier = std::mem::replace(&mut self.table[slot as usize], entry);
                hits[hit_count] = (entry, earlier);
                hit_count += usize::from((entry ^ earlier) & !position_mask & !STRAND == 0 && earlier != 0);
            }
            for &(_, earlier) in &hits[..hit_count] {
                prefetch(packed, (earlier & position_mask) as usize / 4);
            }
            for &(entry, earlier) in &hits[..hit_count] {
                let (at, reverse) = ((entry & position_mask) as usize, (entry ^ earlier) & STRAND != 0);
                // A match is final once the anchors have passed it.
                while bridged < self.matches.len() && self.covered() <= at {
                    bridged = self.matches.len();
                    self.bridge_gap();
                }
                let source = (earlier & position_mask) as usize + if reverse { seed_len - 1 } else { 0 };
                self.consider(at, Diagonal::through(at, source, reverse));
            }
        }
        self.matches
    }
}
