//! What each edit means, and the history that it draws on. Encoder and decoder keep the same.
//!
//! FROZEN: all of this is part of the format.

use crate::wire::GOLDEN_32;
use crate::wire::bytes::word_at;

/// The bytes in a word. No source is nearer, so the word at the source is always known.
pub(super) const WORD: usize = 4;
pub(super) const TRACKS: usize = 8;

/// The kinds of edit. "Old" is what the copy would have given.
pub(super) mod op {
    /// A byte.
    pub(crate) const LITERAL: usize = 0;
    /// The byte that last replaced the old byte.
    pub(crate) const SWAP: usize = 1;
    /// A byte, and the copy goes on from where an edit last gave that byte: a record of the same type.
    pub(crate) const RECORD: usize = 2;
    /// The word that last replaced the old word.
    pub(crate) const MAPPED: usize = 3;
    /// The old word, changed as the last word of about its value was.
    pub(crate) const REGION: usize = 4;
    /// The old word, changed as the last word was.
    pub(crate) const SHIFT: usize = 5;
    /// The old word, changed by the amount before that.
    pub(crate) const EARLIER_SHIFT: usize = 6;
    /// The old word plus the distance of the copy: a pointer to a place nearby.
    pub(crate) const MOVED: usize = 7;
    /// The old word plus a number.
    pub(crate) const ADD: usize = 8;
    /// As `MOVED`, plus a number.
    pub(crate) const MOVED_ADD: usize = 9;
    /// The last word of one of the tracks, plus a number.
    pub(crate) const TRACK: usize = 10;
    /// The copy goes on at a new distance.
    pub(crate) const JUMP: usize = 11;
    /// This and the kinds after it go back to one of the earlier distances.
    pub(crate) const RETURN: usize = 12;
}

#[derive(Clone, Copy, Default)]
pub(super) struct Edit {
    pub op: usize,
    pub track: usize,
    /// The byte, the number to add, or the distance. Otherwise zero.
    pub value: u32,
}

const MAP_BITS: u32 = 12;
const REGION_BITS: u32 = 10;
/// Words that differ only in this many low bits are of one region.
const REGION_SHIFT: u32 = 10;
/// A word that is this far from every track starts a new one.
const TRACK_REACH: u32 = 6000;

#[inline(always)]
pub(super) fn hash(word: u32, bits: u32) -> usize {
    (word.wrapping_mul(GOLDEN_32) >> (32 - bits)) as usize
}

pub(super) struct State {
    pub at: usize,
    /// The word at the source, once `prepare` has run.
    pub old: u32,
    /// The current one first.
    pub distances: [u32; 5],
    /// The latest word of each of a few slowly moving series, such as addresses or offsets into a section.
    pub tracks: [u32; TRACKS],
    /// When each track was last used, above its number.
    track_uses: [u32; TRACKS],
    shifts: [u32; 2],
    swaps: [u8; 256],
    /// Where an edit last gave each byte, or jumped to it.
    records: [u32; 256],
    words: Box<[u32; 1 << MAP_BITS]>,
    regions: Box<[u32; 1 << REGION_BITS]>,
}

impl State {
    pub(super) fn new() -> Self {
        Self {
            at: WORD,
            old: 0,
            distances: [WORD as u32; 5],
            tracks: [0; TRACKS],
            track_uses: std::array::from_fn(|track| track as u32),
            shifts: [0; 2],
            swaps: [0; 256],
            records: [0; 256],
            words: bytemuck::zeroed_box(),
            regions: bytemuck::zeroed_box(),
        }
    }

    #[inline(always)]
    pub(super) fn distance(&self) -> usize {
        self.distances[0] as usize
    }

    #[inline(always)]
    pub(super) fn source(&self) -> usize {
        self.at - self.distance()
    }

    /// Comes between a copy and the edit after it. Reads only the text before `at`.
    #[inline(always)]
    pub(super) fn prepare(&mut self, text: &[u8]) {
        self.old = word_at(text, self.source()) as u32;
    }

    #[inline(always)]
    pub(super) fn swap(&self) -> u8 {
        self.swaps[self.old as usize % 256]
    }

    #[inline(always)]
    pub(super) fn record_distance(&self, byte: u8) -> u32 {
        self.at as u32 - self.records[usize::from(byte)]
    }

    #[inline(always)]
    fn region(&self) -> usize {
        hash(self.old >> REGION_SHIFT, REGION_BITS)
    }

    /// What each kind from `MAPPED` to `TRACK` gives, before its number is added.
    #[inline(always)]
    pub(super) fn bases(&self, track: usize) -> [u32; 8] {
        let plus = |shift| self.old.wrapping_add(shift);
        let (mapped, moved) = (self.words[hash(self.old, MAP_BITS)], plus(self.distances[0]));
        let [region, shift, earlier] = [self.regions[self.region()], self.shifts[0], self.shifts[1]];
        [mapped, plus(region), plus(shift), plus(earlier), moved, self.old, moved, self.tracks[track % TRACKS]]
    }

    /// The track that is nearest to `word`, and how far it is, up to 2^24.
    #[inline(always)]
    pub(super) fn nearest_track(&self, word: u32) -> (usize, u32) {
        let mut best = u32::MAX;
        for (track, last) in (0..).zip(self.tracks) {
            best = best.min((word.wrapping_sub(last) as i32).unsigned_abs().min(1 << 24) << 3 | track);
        }
        (best as usize % TRACKS, best >> 3)
    }

    /// Moves past `edit`, and gives its byte or word. The caller checks the new place and distance.
    #[inline(always)]
    pub(super) fn apply(&mut self, edit: Edit, text: &[u8]) -> u32 {
        match edit.op {
            ..op::MAPPED => self.apply_byte(edit),
            op::MAPPED..op::JUMP => self.apply_word(edit),
            _ => {
                let place = if edit.op == op::JUMP { 4 } else { edit.op - op::JUMP };
                self.jump(if edit.op == op::JUMP { edit.value } else { self.distances[place] }, place);
                if let Some(&byte) = text[..self.at].get(self.at.wrapping_sub(self.distance())) {
                    self.records[usize::from(byte)] = self.at as u32;
                }
                0
            }
        }
    }

    /// Puts `distance` first, and drops the one at `place`.
    #[inline(always)]
    fn jump(&mut self, distance: u32, place: usize) {
        for index in (1..5).rev() {
            self.distances[index] = self.distances[index - usize::from(index <= place)];
        }
        self.distances[0] = distance;
    }

    #[inline(always)]
    fn apply_byte(&mut self, edit: Edit) -> u32 {
        let byte = if edit.op == op::SWAP { self.swap() } else { edit.value as u8 };
        if edit.op == op::RECORD {
            self.jump(self.record_distance(byte), 4);
        } else if edit.op == op::LITERAL {
            self.swaps[self.old as usize % 256] = byte;
        }
        self.records[usize::from(byte)] = self.at as u32;
        self.at += 1;
        byte.into()
    }

    #[inline(always)]
    fn apply_word(&mut self, edit: Edit) -> u32 {
        let word = self.bases(edit.track)[(edit.op - op::MAPPED) % 8].wrapping_add(edit.value);
        let shift = word.wrapping_sub(self.old);
        self.words[hash(self.old, MAP_BITS)] = word;
        self.regions[self.region()] = shift;
        if edit.op != op::MAPPED {
            self.shifts = [shift, self.shifts[usize::from(shift == self.shifts[0])]];
            let (nearest, gap) = self.nearest_track(word);
            let stalest = self.track_uses.into_iter().fold(u32::MAX, u32::min) as usize % TRACKS;
            let track = if gap < TRACK_REACH { nearest } else { stalest };
            self.tracks[track] = word;
            self.track_uses[track] = (self.at as u32 / 4) << 3 | track as u32;
        }
        self.at += WORD;
        word
    }
}
