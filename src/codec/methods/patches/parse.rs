//! The encoder's choice of edits: greedy, by how alike the next bytes are to those at each possible source.

use super::format::{MIXED, SINGLE, SPAN};
use super::index::Index;
use super::model::TRACK_MARK;
use super::state::{Edit, State, WORD, op};
use crate::simd::{Vector, prefetch};
use crate::wire::bytes::word_at;

/// The model codes no larger number to add.
const MAX_NUMBER: u32 = 1 << 25;

/// Where an edit in place leads on for this many bytes, no other source is looked at.
const GOOD_RUN: u32 = 16;
const HASTY_GOOD_RUN: u32 = 10;

/// About what each edit costs, on the scale of `worth`. Found by trial on debug information and machine code.
mod cost {
    pub(super) const LITERAL: i32 = 195;
    pub(super) const RECORD: i32 = 225;
    pub(super) const ADD: i32 = 110;
    pub(super) const MOVED_ADD: i32 = 165;
    pub(super) const TRACK: i32 = 138;
    pub(super) const NUMBER_BIT: i32 = 16;
    pub(super) const RETURN: i32 = 200;
    pub(super) const JUMP: i32 = 92;
    pub(super) const DISTANCE_BIT: i32 = 11;
    /// Off the cost of a word's edit if the source was edited as a word too.
    pub(super) const WAS_WORD: i32 = 65;
    /// Off the cost for each other sign: a top byte of zero, and the very same edit at the source.
    pub(super) const HINT: i32 = 30;
}

pub(super) struct Parser<'a> {
    text: &'a [u8],
    index: Index<'a>,
    /// The end of the bytes that a strong parse has indexed.
    indexed: usize,
}

/// An edit below its gain in one number, so that the best is found without a branch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Best(i64);

impl Best {
    /// `gain` is in about sixteenths of a bit.
    #[inline(always)]
    fn new(gain: i32, op: usize, value: u32) -> Self {
        Self(i64::from(gain) << 36 | (15 - op as i64) << 32 | i64::from(value))
    }

    #[inline(always)]
    fn only_if(self, is_possible: bool) -> Self {
        Self(std::hint::select_unpredictable(is_possible, self.0, i64::MIN))
    }

    #[inline(always)]
    fn edit(self, track: usize) -> Edit {
        Edit { op: 15 - (self.0 >> 32) as usize % 16, track, value: self.0 as u32 }
    }
}

/// What it saves to have the bytes of `same` for nothing. The nearest count most, as a later edit can win the others.
#[inline(always)]
fn worth(same: u32, nonzero: u32) -> i32 {
    let count = |mask: u32| mask.count_ones() as i32;
    5 * count(same & 0xFFFF) + 6 * count(same) + 8 * same.trailing_ones() as i32 + 13 * count(same & nonzero)
}

#[inline(always)]
fn size_of(number: u32) -> i32 {
    (number | 1).ilog2() as i32
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a [u8], work: &'a mut [u32], strong: bool) -> Self {
        Self { text, index: Index::new(text, work, strong), indexed: 0 }
    }

    /// The edit to make where a copy has stopped. `expected` is the mark at its source. The strongest model can
    /// jump to any earlier place, and the others only to those of edits.
    #[inline(always)]
    pub(super) fn choose<V: Vector, const MODEL: u8>(&mut self, state: &State, expected: usize) -> Edit {
        let (text, at) = (self.text, state.at);
        let Some(ahead) = text[at..].first_chunk::<SPAN>() else {
            return Edit { op: op::LITERAL, track: 0, value: text[at].into() };
        };
        let (word, byte) = (word_at(ahead, 0) as u32, ahead[0]);
        if MODEL == MIXED {
            for place in self.indexed..at {
                self.index.prefetch(place + 16);
                self.index.visit(place, 0);
            }
            self.indexed = at + 1;
        }
        // If this edit is of a byte or a word and the copy goes on, the next is at one of these.
        let same = same_at::<V>(text, ahead, state.source());
        for covered in [1, 0xF] {
            self.index.prefetch(at + (same | covered).trailing_ones() as usize);
        }
        let sources = self.index.visit(at, state.source() as u32);

        // An edit with nothing to spell out is taken at once.
        let mut bases = state.bases(0);
        let hits = (0..op::ADD - op::MAPPED).fold(0u32, |hits, index| hits | u32::from(bases[index] == word) << index);
        if hits != 0 {
            let cheapest_first = [op::REGION, op::MOVED, op::EARLIER_SHIFT, op::SHIFT];
            let hit = cheapest_first.into_iter().find(|kind| hits >> (kind - op::MAPPED) & 1 != 0);
            return Edit { op: hit.unwrap_or(op::MAPPED), track: 0, value: 0 };
        }
        if state.swap() == byte {
            return Edit { op: op::SWAP, track: 0, value: 0 };
        }

        sources.iter().for_each(|&source| prefetch(text, source as usize + SPAN / 2));
        let nonzero = !V::equal_mask(ahead, &[0; SPAN]);
        let mut best = Best::new(worth(same | 1, nonzero) - cost::LITERAL, op::LITERAL, byte.into());
        let track = state.nearest_track(word).0;
        bases[op::TRACK - op::MAPPED] = state.tracks[track];
        let was_word = (op::MAPPED + 1..=op::TRACK).contains(&expected) | (expected >= TRACK_MARK);
        let as_word =
            worth(same | 0xF, nonzero) + cost::WAS_WORD * i32::from(was_word) + cost::HINT * i32::from(word >> 24 == 0);
        for (op, mark, least) in [
            (op::ADD, op::ADD + 1, cost::ADD),
            (op::MOVED_ADD, op::MOVED_ADD + 1, cost::MOVED_ADD),
            (op::TRACK, TRACK_MARK + track, cost::TRACK),
        ] {
            let number = word.wrapping_sub(bases[op - op::MAPPED]);
            let magnitude = (number as i32).unsigned_abs();
            let gain =
                as_word - least - cost::NUMBER_BIT * size_of(magnitude) + cost::HINT * i32::from(mark == expected);
            best = best.max(Best::new(gain, op, number).only_if(magnitude < MAX_NUMBER));
        }
        if (same | 0xF).trailing_ones() >= if MODEL == SINGLE { HASTY_GOOD_RUN } else { GOOD_RUN } {
            return best.edit(track);
        }

        let distance = state.record_distance(byte) as usize;
        let gain = worth(same_at::<V>(text, ahead, at - distance) | 1, nonzero) - cost::RECORD;
        best = best.max(Best::new(gain, op::RECORD, byte.into()).only_if(distance >= WORD));
        // Going back to an earlier distance gains a fifth of a percent, for a tenth of the time.
        for place in 1..if MODEL == SINGLE { 1 } else { state.distances.len() } {
            best = best.max(self.jump::<V>(at, nonzero, op::RETURN + place - 1, state.distances[place], cost::RETURN));
        }
        for source in sources {
            let distance = at as u32 - source;
            best = best.max(self.jump::<V>(
                at,
                nonzero,
                op::JUMP,
                distance,
                cost::JUMP + cost::DISTANCE_BIT * size_of(distance),
            ));
        }
        best.edit(track)
    }

    /// What going on at `distance` would gain. A jump must give a byte, and may not come nearer than a word.
    #[inline(always)]
    fn jump<V: Vector>(&self, at: usize, nonzero: u32, op: usize, distance: u32, cost: i32) -> Best {
        let ahead = self.text[at..].first_chunk().expect("the caller has seen these bytes");
        let same = same_at::<V>(self.text, ahead, at - distance as usize);
        let value = if op == op::JUMP { distance } else { 0 };
        Best::new(worth(same, nonzero) - cost, op, value).only_if((same & 1 != 0) & (distance as usize >= WORD))
    }
}

/// One bit for each byte of `ahead` that the text at `source`, an earlier place, has too.
#[inline(always)]
fn same_at<V: Vector>(text: &[u8], ahead: &[u8; SPAN], source: usize) -> u32 {
    V::equal_mask(ahead, text[source..].first_chunk().expect("the source is before the bytes ahead"))
}
