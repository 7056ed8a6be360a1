//! Finds a good place for a read: seeds vote for diagonals, and the best few are compared with the read.
//!
//! Gains and costs are rough numbers of bits, against the two that a base takes without a reference.

use std::cmp::Reverse;
use std::ops::Range;

use memchr::memmem;

use super::format::{Locus, Segment, Strands};
use crate::codec::kinds::sequences::substitutions::{ScoreClasses, differences};
use crate::codec::reference::seeds::{self, SEED_LEN, Seed};
use crate::simd::Vector;

/// Longer reads have too many insertions and deletions for this search.
const MAX_READ: usize = 1000;
const MAX_CANDIDATES: usize = 64;
const MAX_COMPARED: usize = 8;
/// The longest fragment in which a mate is looked for.
const MAX_FRAGMENT: i64 = 1000;
/// The longest insertion or deletion that is found without a seed beyond it.
const MAX_INDEL: usize = 24;
const MAX_INTRON: i64 = 1 << 20;
/// By the class of the base's score.
const SUBSTITUTION_COSTS: [i32; 3] = [2, 5, 9];
const CLIP_COST: i32 = 8;
const SEGMENT_COST: i32 = 24;
const MATE_COST: i32 = 10;

pub(super) struct Mapper<'a> {
    strands: Strands<'a>,
    seeds: Vec<Seed>,
    /// Diagonals, with their votes.
    candidates: Vec<(Locus, u32)>,
    /// A stretch of the reference.
    letters: Vec<u8>,
    /// Parts of the read that no segment covers, each with the diagonal of a segment beside it.
    uncovered: Vec<Segment>,
}

#[derive(Clone, Copy)]
pub(super) struct Read<'a> {
    pub bases: &'a [u8],
    pub scores: &'a [u8],
}

/// A segment, and the bits that it saves.
#[derive(Default)]
struct Match {
    segment: Segment,
    gain: i32,
}

impl<'a> Mapper<'a> {
    pub(super) fn new(strands: Strands<'a>) -> Self {
        Self { strands, seeds: Vec::new(), candidates: Vec::new(), letters: Vec::new(), uncovered: Vec::new() }
    }

    /// Fills `segments` in the read's order, or leaves it empty. `mate` is the start of the read before, seen from the
    /// other strand. If `expects_mate`, the bases before that are searched first.
    #[inline(always)]
    pub(super) fn map<V: Vector>(&mut self, read: Read, mate: Locus, expects_mate: bool, segments: &mut Vec<Segment>) {
        segments.clear();
        if !(SEED_LEN..=MAX_READ).contains(&read.bases.len()) {
            return;
        }
        self.candidates.clear();
        let mut best = Match::default();
        if expects_mate {
            self.search_fragment(read.bases, mate);
            best = self.best_candidate::<V>(read, mate);
        }
        // A mate that saves three quarters of its bits is not worth the cache misses of the index.
        if 2 * best.gain < 3 * read.bases.len() as i32 {
            self.vote(read.bases);
            best = self.best_candidate::<V>(read, mate);
        }
        if best.gain > 0 {
            self.cover::<V>(read, best.segment, segments);
        }
    }

    /// Sorts the candidates by their promise, and compares the first few with the read.
    #[inline(always)]
    fn best_candidate<V: Vector>(&mut self, read: Read, mate: Locus) -> Match {
        let is_near = |locus: Locus| locus.distance_to(mate).is_some_and(|distance| distance.abs() <= MAX_FRAGMENT);
        self.candidates.sort_by_key(|&(locus, votes)| Reverse((is_near(locus), votes)));
        self.candidates.iter().take(MAX_COMPARED).for_each(|&(locus, _)| self.strands.prefetch(locus));

        let (whole, locus_cost) = (0..read.bases.len(), (self.strands.len | 1).ilog2() as i32 + 2);
        let mut best = Match::default();
        for index in 0..self.candidates.len().min(MAX_COMPARED) {
            let locus = self.candidates[index].0;
            let mut found = self.compare::<V>(read, whole.clone(), locus);
            found.gain -= 2 * CLIP_COST + if is_near(locus) { MATE_COST } else { locus_cost };
            if found.gain > best.gain {
                best = found;
            }
            // No later candidate could gain more than one substitution's worth.
            if best.gain + locus_cost + SUBSTITUTION_COSTS[2] + 2 >= 2 * whole.len() as i32 {
                break;
            }
        }
        best
    }

    /// Adds the diagonals that the seeds of `bases` point to.
    #[inline(always)]
    fn vote(&mut self, bases: &[u8]) {
        let (index, seeds) = (self.strands.reference.seeds(), seeds::find(bases, &mut self.seeds));
        // Each lookup misses the cache, and every second seed is enough for most reads.
        for first in 0..2 {
            let half = seeds.iter().skip(first).step_by(2);
            half.clone().for_each(|seed| seed.prefetch(index));
            for seed in half {
                for (place, is_reverse) in seed.hits(index) {
                    let place = place as i64;
                    let position = if is_reverse { self.strands.len - place - SEED_LEN as i64 } else { place };
                    add_vote(&mut self.candidates, Locus { is_reverse, position: position - i64::from(seed.offset) });
                }
            }
            if self.candidates.iter().any(|&(_, votes)| 4 * votes as usize > seeds.len()) {
                break;
            }
        }
    }

    /// Adds the diagonal of the first of a few words of `bases` that occurs shortly before `end`. This also finds a mate
    /// within a repeat, most of whose copies the index lacks.
    #[inline(always)]
    fn search_fragment(&mut self, bases: &[u8], end: Locus) {
        const WORD: usize = 14;
        const WORDS: usize = 4;
        let start = end.plus(-MAX_FRAGMENT);
        self.letters.resize(MAX_FRAGMENT as usize + bases.len(), 0);
        self.strands.spell(start, &mut self.letters);
        let find = |offset: usize| Some(memmem::find(&self.letters, &bases[offset..][..WORD])? as i64 - offset as i64);
        let found = (0..WORDS).map(|word| word * (bases.len() - WORD) / WORDS).find_map(find);
        self.candidates.extend(found.map(|distance| (start.plus(distance), 1)));
    }

    /// Adds `first` to `segments`, and then whatever matches the parts of the read that are left on each side.
    #[inline(always)]
    fn cover<V: Vector>(&mut self, read: Read, first: Segment, segments: &mut Vec<Segment>) {
        let (mut part, mut found) = (0..read.bases.len(), Some(first));
        loop {
            if let Some(segment) = found {
                let sides = [part.start..segment.read.start, segment.read.end..part.end];
                let sides = sides.into_iter().filter(|side| 2 * side.len() as i32 + CLIP_COST > SEGMENT_COST);
                self.uncovered.extend(sides.map(|read| Segment { read, diagonal: segment.diagonal }));
                segments.push(segment);
            }
            let Some(next) = self.uncovered.pop() else { break };
            (part, found) = (next.read.clone(), self.best_beside::<V>(read, next));
        }
        segments.sort_unstable_by_key(|segment| segment.read.start);
    }

    /// The best segment within `part`, after an insertion, a deletion or an intron.
    #[inline(always)]
    fn best_beside<V: Vector>(&mut self, read: Read, part: Segment) -> Option<Segment> {
        let (mut best, bases) = (Match { gain: SEGMENT_COST, ..Match::default() }, &read.bases[part.read.clone()]);
        let first = part.diagonal.plus(-(MAX_INDEL as i64));
        self.letters.resize(bases.len() + 2 * MAX_INDEL, 0);
        self.strands.spell(first.plus(part.read.start as i64), &mut self.letters);
        for (shift, predicted) in self.letters.windows(bases.len()).enumerate() {
            if has_long_run::<V>(predicted, bases) {
                let found = best_match::<V>(read, part.read.clone(), predicted, first.plus(shift as i64));
                best = if found.gain > best.gain { found } else { best };
            }
        }
        for index in 0..self.candidates.len().min(MAX_COMPARED) {
            let locus = self.candidates[index].0;
            let distance = locus.distance_to(part.diagonal).map_or(0, i64::abs);
            if (MAX_INDEL as i64 + 1..MAX_INTRON).contains(&distance) {
                let mut found = self.compare::<V>(read, part.read.clone(), locus);
                found.gain -= distance.ilog2() as i32;
                best = if found.gain > best.gain { found } else { best };
            }
        }
        Some(best.segment).filter(|segment| !segment.read.is_empty())
    }

    #[inline(always)]
    fn compare<V: Vector>(&mut self, read: Read, part: Range<usize>, diagonal: Locus) -> Match {
        self.letters.resize(part.len(), 0);
        self.strands.spell(diagonal.plus(part.start as i64), &mut self.letters);
        best_match::<V>(read, part, &self.letters, diagonal)
    }
}

#[inline(always)]
fn add_vote(candidates: &mut Vec<(Locus, u32)>, locus: Locus) {
    match candidates.iter().position(|candidate| candidate.0 == locus) {
        Some(known) => candidates[known].1 += 1,
        None if candidates.len() < MAX_CANDIDATES => candidates.push((locus, 1)),
        None => {}
    }
}

/// Whether eight letters in a row agree. This rules out most wrong diagonals far faster than scoring them does.
#[inline(always)]
fn has_long_run<V: Vector>(predicted: &[u8], bases: &[u8]) -> bool {
    let mut runs = 0;
    for at in (0..bases.len()).step_by(32) {
        let same = !differences::<V>(predicted, bases, at) & u32::MAX >> (at + 32).saturating_sub(bases.len());
        runs |= [1, 2, 4].into_iter().fold(same, |run, shift| run & run >> shift);
    }
    runs != 0
}

/// The stretch of `part` that gains the most from `predicted`, by Kadane's algorithm over the substitutions.
#[inline(always)]
fn best_match<V: Vector>(read: Read, part: Range<usize>, predicted: &[u8], diagonal: Locus) -> Match {
    let (mut best, bases) = (Match::default(), &read.bases[part.clone()]);
    let (mut start, mut done, mut gain) = (part.start, part.start, if part.start == 0 { CLIP_COST } else { 0 });
    let mut offer = |read: Range<usize>, gain: i32| {
        if gain > best.gain && !read.is_empty() {
            best = Match { segment: Segment { read, diagonal }, gain };
        }
    };
    for word in (0..bases.len()).step_by(32) {
        let mut wrong = differences::<V>(predicted, bases, word);
        while wrong != 0 {
            let at = part.start + word + wrong.trailing_zeros() as usize;
            gain += 2 * (at - done) as i32;
            offer(start..at, gain);
            gain -= SUBSTITUTION_COSTS[ScoreClasses::TEXT.of(read.scores[at])];
            (done, wrong) = (at + 1, wrong & (wrong - 1));
            if gain < 0 {
                (start, gain) = (done, 0);
            }
        }
    }
    gain += 2 * (part.end - done) as i32 + if part.end == read.bases.len() { CLIP_COST } else { 0 };
    offer(start..part.end, gain);
    best
}
