//! The encoder's choice of edits: greedy, by how alike the next bytes are to those at each possible source.

use super::SPAN;
use super::model::TRACK_MARK;
use super::state::{Edit, State, WORD, hash, op};
use crate::stage::bytes::word_at;
use crate::stage::simd::Vector;

/// The places remembered for each hash of a word.
const WAYS: usize = 4;
/// The model codes no larger number to add.
const MAX_NUMBER: u32 = 1 << 25;

pub(super) struct Parser<'a> {
    text: &'a [u8],
    places: &'a mut [[u32; WAYS]],
    bits: u32,
    indexed: usize,
}

/// The best edit so far. Gains and costs are in sixteenths of a bit.
struct Best(i32, Edit);

impl Best {
    #[inline(always)]
    fn offer(&mut self, gain: i32, op: usize, track: usize, value: u32) {
        if gain > self.0 {
            *self = Self(gain, Edit { op, track, value });
        }
    }
}

/// What it saves to have the bytes of `same` for nothing. The nearest count most, as a later edit can win the others.
#[inline(always)]
fn worth(same: u32, nonzero: u32) -> i32 {
    let count = |mask: u32| mask.count_ones() as i32;
    let run = same & !same.wrapping_add(1);
    2 * count(same & 0xF)
        + 1 * count(same & 0xFF)
        + 3 * count(same & 0xFFFF)
        + 6 * count(same)
        + 3 * count(run)
        + 8 * count(run & nonzero)
        + 13 * count(same & nonzero)
}

#[inline(always)]
fn size_of(number: u32) -> i32 {
    (number | 1).ilog2() as i32
}

impl<'a> Parser<'a> {
    pub(super) fn table_len(len: usize) -> usize {
        WAYS << (len / 16).max(2).ilog2().min(17)
    }

    pub(super) fn new(text: &'a [u8], table: &'a mut [u32]) -> Self {
        let table = &mut table[..Self::table_len(text.len())];
        table.fill(0);
        let places = table.as_chunks_mut().0;
        Self { text, bits: places.len().ilog2(), places, indexed: 0 }
    }

    /// The edit to make where a copy has stopped. `expected` is the mark at its source.
    #[inline(always)]
    pub(super) fn choose<V: Vector>(&mut self, state: &State, expected: usize) -> Edit {
        let (text, at) = (self.text, state.at);
        let Some(ahead) = text[at..].first_chunk::<SPAN>() else {
            return Edit { op: op::LITERAL, track: 0, value: text[at].into() };
        };
        let (word, byte) = (word_at(ahead, 0) as u32, ahead[0]);
        let nonzero = !V::equal_mask(ahead, &[0; SPAN]);
        let same = same_at::<V>(text, ahead, state.source());
        let habit = |mark: usize| if mark == expected { 24 } else { 0 };

        let as_byte = worth(same | 1, nonzero);
        let mut best = Best(as_byte - 195, Edit { op: op::LITERAL, track: 0, value: byte.into() });
        if state.swap() == byte {
            best.offer(as_byte - 40, op::SWAP, 0, 0);
        }
        let as_word = worth(same | 0xF, nonzero);
        let track = state.nearest_track(word).0;
        let bases = state.bases(track);
        for op in op::MAPPED..op::ADD {
            if bases[op - op::MAPPED] == word {
                best.offer(as_word - [50, 18, 50, 40, 27][op - op::MAPPED] + habit(op + 1), op, 0, 0);
            }
        }
        let as_number = as_word
            + if expected > op::MAPPED && expected <= op::TRACK || expected >= TRACK_MARK { 52 } else { 0 }
            + if word >> 24 == 0 { 30 } else { 0 };
        for (op, mark) in [(op::ADD, op::ADD + 1), (op::MOVED_ADD, op::MOVED_ADD + 1), (op::TRACK, TRACK_MARK + track)]
        {
            let number = word.wrapping_sub(bases[op - op::MAPPED]);
            let magnitude = (number as i32).unsigned_abs();
            if magnitude < MAX_NUMBER {
                best.offer(
                    as_number - [110, 165, 138][op - op::ADD] - 16 * size_of(magnitude) + habit(mark),
                    op,
                    track,
                    number,
                );
            }
        }
        if best.0 >= worth(u32::MAX, nonzero) - 133 {
            return best.1;
        }

        let distance = state.record_distance(byte) as usize;
        if distance >= WORD {
            let same = same_at::<V>(text, ahead, at - distance);
            best.offer(worth(same | 1, nonzero) - 225, op::RECORD, 0, byte.into());
        }
        for (op, &distance) in (op::RETURN..).zip(&state.distances[1..]) {
            let same = same_at::<V>(text, ahead, at - distance as usize);
            if same & 1 != 0 {
                best.offer(worth(same, nonzero) - 132, op, 0, 0);
            }
        }
        self.index_before(at - (WORD - 1));
        for source in self.places[hash(word, self.bits)] {
            let (same, distance) = (same_at::<V>(text, ahead, source as usize), at as u32 - source);
            if same & 1 != 0 {
                best.offer(worth(same, nonzero) - 92 - 11 * size_of(distance), op::JUMP, 0, distance);
            }
        }
        best.1
    }

    #[inline(always)]
    fn index_before(&mut self, end: usize) {
        for (at, word) in (self.indexed as u32..).zip(self.text[self.indexed..end + WORD - 1].windows(WORD)) {
            let word = u32::from_le_bytes(word.try_into().expect("a word"));
            let places = &mut self.places[hash(word, self.bits)];
            *places = [at, places[0], places[1], places[2]];
        }
        self.indexed = end;
    }
}

/// One bit for each byte of `ahead` that the text at `source`, an earlier place, has too.
#[inline(always)]
fn same_at<V: Vector>(text: &[u8], ahead: &[u8; SPAN], source: usize) -> u32 {
    V::equal_mask(ahead, text[source..].first_chunk().expect("the source is before the bytes ahead"))
}
