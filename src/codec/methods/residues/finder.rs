//! Finding related stretches from short exact seeds, as BLAST does, and following them through short gaps.

use crate::codec::level::Level;
use crate::simd::{Kernel, Vector, prefetch};
use crate::wire::bytes::{window, word_at};
use crate::wire::{GOLDEN_32, GOLDEN_64};

#[derive(Clone, Copy)]
pub(super) struct Match {
    pub start: usize,
    pub end: usize,
    pub distance: usize,
}

/// Seeds are handled a batch at a time, so that their cache misses overlap.
const BATCH: usize = 1024;
/// Matches are scored this many residues at a time.
const STEP: usize = 8;
/// The widest gap that is looked for where a match ends.
const MAX_GAP: usize = 12;
/// Scores are in quarters of a bit. A match's price is besides its distance.
const SUBSTITUTION_PRICE: isize = 28;
const MATCH_PRICE: isize = 120;
const GAP_PRICE: isize = 100;
/// A match is followed until it is this far below its best score.
const MAX_DROP: isize = 120;

pub(super) struct SeedFinder<'a> {
    bytes: &'a [u8],
    /// What a residue saves if it is copied, and loses if it is substituted.
    gain: isize,
    loss: isize,
    /// One seed in this many, a power of two, is hashed.
    sparsity: u32,
    /// For each hash: the last seed's position, and above it some more bits of its hash.
    table: &'a mut [u32],
    matches: Vec<Match>,
    /// The last match's score, how many rivals may still replace it, and how many a new match may have.
    score: isize,
    rivals: usize,
    max_rivals: usize,
    /// The distances that were last tried, by their low bits.
    tried: [usize; 16],
}

impl<'a> SeedFinder<'a> {
    /// `entropy` is what a literal costs. `work` has a word for every two of `bytes`.
    pub(super) fn new(bytes: &'a [u8], entropy: isize, level: &Level, work: &'a mut [u32]) -> Self {
        let (sparsity, max_rivals) = (level.residue_sparsity, level.residue_rivals);
        let table = &mut work[..bytes.len().div_ceil(sparsity as usize)];
        table.fill(0);
        let gain = (entropy * 7 / 8).max(3);
        let loss = SUBSTITUTION_PRICE - gain.min(16);
        Self {
            bytes,
            gain,
            loss,
            sparsity,
            table,
            matches: Vec::new(),
            score: 0,
            rivals: 0,
            max_rivals,
            tried: [0; 16],
        }
    }

    #[inline(always)]
    fn covered(&self) -> usize {
        self.matches.last().map_or(0, |last| last.end)
    }

    /// A bit for each of 32 residues from `at` that is the same `distance` before.
    #[inline(always)]
    fn agreement<V: Vector>(&self, at: usize, distance: usize) -> u32 {
        V::equal_mask(&window(self.bytes, at), &window(self.bytes, at - distance))
    }

    /// How far a match pays, up to `limit` residues from `from` in one direction, and its score there.
    #[inline(always)]
    fn reach<V: Vector, const AHEAD: bool>(&self, distance: usize, from: usize, limit: usize) -> (usize, isize) {
        let (mut done, mut score, mut best) = (0, 0, (0, 0, 0));
        while done < limit && score >= best.1 - MAX_DROP {
            let count = 32.min(limit - done);
            let same = match AHEAD {
                true => self.agreement::<V>(from + done, distance) & u32::MAX >> (32 - count),
                false => (self.agreement::<V>(from - done - count, distance) << (32 - count)).reverse_bits(),
            };
            for (step, same) in same.to_le_bytes().into_iter().enumerate() {
                score += (self.gain + self.loss) * same.count_ones() as isize - self.loss * STEP as isize;
                let here = (done + STEP * (step + 1), score, same);
                best = std::hint::select_unpredictable(score > best.1, here, best);
            }
            done += count;
        }
        // The end of a step is seldom the end of the match, which neither ends in a substitution nor before a copy.
        let (mut len, mut score, same) = best;
        if len > 0 {
            (len, score) = (len - same.leading_zeros() as usize, score + self.loss * same.leading_zeros() as isize);
        }
        let is_same = |at: usize| self.bytes[at] == self.bytes[at - distance];
        while len < limit && is_same(if AHEAD { from + len } else { from - len - 1 }) {
            (len, score) = (len + 1, score + self.gain);
        }
        (len, score)
    }

    /// The best match through `at` that starts no earlier than `floor`, and its score.
    #[inline(always)]
    fn grow<V: Vector>(&self, distance: usize, at: usize, floor: usize) -> (Match, isize) {
        let (after, score_after) = self.reach::<V, true>(distance, at, self.bytes.len() - at);
        let (before, score_before) = self.reach::<V, false>(distance, at, at - floor.max(distance));
        (Match { start: at - before, end: at + after, distance }, score_before + score_after)
    }

    /// Weighs the match that a seed at `at` suggests.
    #[inline(always)]
    fn consider<V: Vector>(&mut self, at: usize, distance: usize) {
        const MAX_CONTESTED: usize = 1 << 13;
        let price = 4 * distance.ilog2() as isize + MATCH_PRICE;
        let last = self.matches.last().filter(|last| at < last.end);
        let is_rival = last.is_some();
        if let Some(last) = last {
            let is_open = self.rivals > 0 && at >= last.start && last.end - last.start < MAX_CONTESTED;
            if !is_open || last.distance == distance || self.tried[distance % 16] == distance {
                return;
            }
            self.rivals -= 1;
        }
        self.tried[distance % 16] = distance;
        let kept = self.matches.len() - usize::from(is_rival);
        let (found, score) = self.grow::<V>(distance, at, self.matches[..kept].last().map_or(0, |earlier| earlier.end));
        if score - price > if is_rival { self.score } else { 0 } {
            self.matches.truncate(kept);
            self.matches.push(found);
            (self.score, self.rivals) = (score - price, if is_rival { self.rivals } else { self.max_rivals });
        }
    }

    /// Carries the last match on past an insertion or a deletion, if there seems to be one.
    #[inline(always)]
    fn bridge_gap<V: Vector>(&mut self) -> Option<()> {
        let last = *self.matches.last().filter(|last| last.distance > MAX_GAP)?;
        let at = Some(last.end + MAX_GAP).filter(|&at| at < self.bytes.len())?;
        let mut best = (0, 0);
        for distance in last.distance - MAX_GAP..=last.distance + MAX_GAP {
            best = best.max((self.agreement::<V>(at, distance).count_ones(), distance));
        }
        let (found, score) = (best.0 >= 12).then(|| self.grow::<V>(best.1, at, last.end))?;
        (score > GAP_PRICE).then(|| {
            self.matches.push(found);
            (self.score, self.rivals) = (score - GAP_PRICE, self.max_rivals);
        })
    }
}

impl Kernel for SeedFinder<'_> {
    type Output = Vec<Match>;

    #[inline(always)]
    fn run<V: Vector>(mut self) -> Vec<Match> {
        let (bytes, len) = (self.bytes, self.bytes.len());
        // Long enough that few seeds recur by chance.
        let seed_len = (4 * (len.ilog2() + 2) / self.gain as u32).clamp(4, 16);
        let masks = [0, 64].map(|shift| (u128::MAX >> (128 - 8 * seed_len) >> shift) as u64);
        let position_mask = (len.next_power_of_two() - 1) as u32;
        let (mut seeds, mut hits, mut bridged) = ([(0u32, 0u32); BATCH], [(0u32, 0u32); BATCH], 0);
        let end = len.saturating_sub(16);
        for batch in (0..end).step_by(BATCH) {
            // This bounds the memory that matches take.
            if self.matches.len() > len / 32 {
                break;
            }
            let (mut anchors, mut count) = ([0u16; BATCH], 0);
            for (place, four) in bytes[batch..end.min(batch + BATCH) + 3].windows(4).enumerate() {
                let hash = u32::from_le_bytes(four.try_into().expect("four bytes")).wrapping_mul(GOLDEN_32);
                anchors[count % BATCH] = place as u16;
                count += usize::from(hash <= u32::MAX / self.sparsity);
            }
            for (seed, &place) in seeds.iter_mut().zip(&anchors[..count]) {
                let at = batch + usize::from(place);
                let high = (word_at(bytes, at + 8) & masks[1]).wrapping_mul(GOLDEN_64).rotate_left(32);
                let hash = (word_at(bytes, at) & masks[0] ^ high).wrapping_mul(GOLDEN_64);
                let slot = ((hash >> 32) * self.table.len() as u64) >> 32;
                prefetch(self.table, slot as usize);
                *seed = (slot as u32, (hash >> 8) as u32 & !position_mask | at as u32);
            }
            let mut hit_count = 0;
            for &(slot, entry) in &seeds[..count] {
                let earlier = std::mem::replace(&mut self.table[slot as usize], entry);
                hits[hit_count] = (entry & position_mask, earlier & position_mask);
                hit_count += usize::from((entry ^ earlier) & !position_mask == 0 && earlier != 0);
            }
            hits[..hit_count].iter().for_each(|&(_, earlier)| prefetch(bytes, earlier as usize));
            for &(at, earlier) in &hits[..hit_count] {
                // A match is final once the seeds have passed it.
                while bridged < self.matches.len() && self.covered() <= at as usize {
                    bridged = self.matches.len();
                    self.bridge_gap::<V>();
                }
                self.consider::<V>(at as usize, (at - earlier) as usize);
            }
        }
        self.matches
    }
}
