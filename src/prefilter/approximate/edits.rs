//! FROZEN: the model for the edits of a copy, which `docs/format/base.md` specifies.
//!
//! A rebuilt program is its old self with many addresses changed. An edit adds a *delta* to a 32-bit word. The delta of
//! a relative address is how far its target has moved, less how far the word itself has. The copies say how far each part
//! of the source has moved, and earlier edits correct that. So most deltas are predicted, as in Courgette, but with no
//! disassembly. Equal bytes between edits are only counted, and never pass through the model.

use super::compare::long_common_prefix;
use super::table::ApproximateCopy;
use crate::codec::entropy::mixer::{self, LearningRate, Table};
use crate::codec::entropy::numbers::Numbers;
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;
use crate::wire::bytes::{window, word_at};
use crate::wire::{Fault, ensure};

// The tokens that say where an edit is. Those below `END` count operands.
const END: usize = 9;
/// These three repeat the latest runs.
const SAME_RUN: usize = 10;
const THIRD_RUN: usize = 12;
const SHORT_RUN: usize = 13;
const MIDDLE_RUN: usize = 14;
const LONG_RUN: usize = 15;

/// The tokens for a delta below this name a prediction. The others give the length of a correction, from 1 to 4.
const PREDICTIONS: usize = 8;
const RECENT: usize = 4;

const REGION_BITS: u32 = 8;
const TABLE_BITS: u32 = 17;

const RATE: LearningRate = LearningRate::new(1800, 120);

pub(super) struct EditModel {
    /// How far the target of a relative address has moved, by its region and by a hash of its very place.
    moved_regions: Vec<u32>,
    moved_targets: Vec<u32>,
    /// The last delta of a word, by a hash of its high bits and of all of it.
    high_deltas: Vec<u32>,
    word_deltas: Vec<u32>,
    recent_deltas: [u32; RECENT],
    runs: [usize; 3],
    /// The latest tokens for places and for deltas, four bits each.
    places: u32,
    choices: u32,
    last_correction: u32,
    place_rows: [Table<4096>; 2],
    run_rows: [Table<4096>; 2],
    choice_rows: [Table<4096>; 3],
    correction_rows: [Table<4096>; 3],
    long_runs: Numbers,
}

#[inline(always)]
fn hash(value: u32, bits: u32) -> usize {
    (value.wrapping_mul(0x9E37_79B1) >> (32 - bits)) as usize
}

/// Where a copy starts in a space that keeps its sources apart.
fn origin(copy: &ApproximateCopy) -> u32 {
    (copy.from as u32).wrapping_add((copy.source as u32).wrapping_mul(0x9E37_79B1))
}

#[inline(always)]
fn region(place: u32) -> usize {
    (place >> REGION_BITS) as usize % (1 << TABLE_BITS)
}

/// The top bit of each of the eight bytes at `at` that may come before a relative address in x86 code.
#[inline(always)]
fn opcodes(bytes: &[u8], at: usize) -> u64 {
    const ONES: u64 = u64::MAX / 255;
    let nonzero = |word: u64| ((word & (0x7F * ONES)) + 0x7F * ONES) | word;
    let word = word_at(bytes, at);
    !(nonzero(word & (0xFE * ONES) ^ (0xE8 * ONES)) & nonzero(word & (0xC7 * ONES) ^ (0x05 * ONES))) & (0x80 * ONES)
}

/// The places after such bytes from `start` on, which are called operands.
#[inline(always)]
fn operands(bytes: &[u8], start: usize, end: usize) -> impl Iterator<Item = usize> {
    let (mut at, mut found) = (start, opcodes(bytes, start));
    std::iter::from_fn(move || {
        while found == 0 {
            at += 8;
            if at >= end {
                return None;
            }
            found = opcodes(bytes, at);
        }
        let place = at + found.trailing_zeros() as usize / 8 + 1;
        found &= found - 1;
        Some(place)
    })
}

#[inline(always)]
fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(window(bytes, at))
}

impl EditModel {
    pub(super) fn new(copies: &[ApproximateCopy]) -> Self {
        let mut moved_regions = vec![0; 1 << TABLE_BITS];
        for copy in copies {
            let moved = (copy.at as u32).wrapping_sub(origin(copy));
            for offset in (0..copy.len as u32).step_by(1 << REGION_BITS) {
                moved_regions[region(origin(copy).wrapping_add(offset))] = moved;
            }
        }
        fn rows<const N: usize>() -> [Table<4096>; N] {
            std::array::from_fn(|number| Table::new(if number == 0 { RATE.even() } else { RATE.blank() }))
        }
        Self {
            moved_regions,
            moved_targets: vec![0; 1 << 16],
            high_deltas: vec![0; 1 << 14],
            word_deltas: vec![0; 1 << 16],
            recent_deltas: [0; RECENT],
            runs: [0; 3],
            places: 0,
            choices: 0,
            last_correction: 0,
            place_rows: rows(),
            run_rows: rows(),
            choice_rows: rows(),
            correction_rows: rows(),
            long_runs: Numbers::new(),
        }
    }

    /// Edits `bytes`, which start as those of the copy's source. An encoder gives what they are to become as `new`.
    #[inline(always)]
    pub(super) fn code<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        copy: &ApproximateCopy,
        bytes: &mut [u8],
        new: Option<&[u8]>,
    ) -> Result<(), Fault> {
        let (origin, mut cursor) = (origin(copy), 0);
        let moved = (copy.at as u32).wrapping_sub(origin);
        while cursor < bytes.len() {
            let wanted = new.map_or((END, 0), |new| self.next_place(bytes, new, cursor));
            let Some(at) = self.code_place::<V>(coder, bytes, cursor, wanted) else { break };
            ensure(at < bytes.len(), "an edit lies outside its copy")?;
            let old = word(bytes, at);
            let wanted = new.map_or(0, |new| word(new, at).wrapping_sub(old));
            let target = origin.wrapping_add(at as u32).wrapping_add(old);
            let before = if at > 0 { bytes[at - 1] } else { 0 };
            let delta = self.code_delta::<V>(coder, Word { old, target, moved, before }, wanted);
            let edited = old.wrapping_add(delta).to_le_bytes();
            match bytes[at..].first_chunk_mut() {
                Some(whole) => *whole = edited,
                None => bytes[at..].iter_mut().zip(edited).for_each(|(byte, edited)| *byte = edited),
            }
            cursor = at + 4;
        }
        Ok(())
    }

    /// The encoder's choice of the next edit: its token, and its distance from `cursor`.
    #[inline]
    fn next_place(&self, bytes: &[u8], new: &[u8], cursor: usize) -> (usize, usize) {
        let run = long_common_prefix(&bytes[cursor..], &new[cursor..]);
        let at = cursor + run;
        if at == bytes.len() {
            return (END, 0);
        }
        // An address whose low byte is as it was still starts where its like do.
        let covers = |start: usize| start == run || start + 1 == run && word(bytes, at) >> 24 == word(new, at) >> 24;
        if self.places & 15 >= END as u32 && covers(self.runs[0]) {
            return (SAME_RUN, self.runs[0]);
        }
        if let Some((count, place)) =
            operands(bytes, cursor, at).take(END).enumerate().find(|(_, place)| place + 1 >= at)
            && covers(place - cursor)
        {
            return (count, place - cursor);
        }
        match self.runs.iter().position(|&recent| covers(recent)) {
            Some(number) => (SAME_RUN + number, self.runs[number]),
            None if run < 16 => (SHORT_RUN, run),
            None if run < 256 => (MIDDLE_RUN, run),
            None => (LONG_RUN, run),
        }
    }

    /// The place of the next edit, which may be past the end if the script is damaged.
    #[inline(always)]
    fn code_place<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        bytes: &[u8],
        cursor: usize,
        (token, run): (usize, usize),
    ) -> Option<usize> {
        let left = (bytes.len() - cursor).ilog2().min(15) as usize;
        let ahead = word(bytes, cursor);
        let [first, second] = &mut self.place_rows;
        let contexts = [
            (first.row(left << 8 | self.places as usize & 0xFF), RATE),
            (
                second.row(if self.places & 15 < END as u32 {
                    hash(ahead & 0xFF_FFFF, 12)
                } else {
                    hash(self.places << 16 ^ self.runs[0] as u32, 12)
                }),
                RATE,
            ),
        ];
        let token = mixer::code::<V, 2>(coder, contexts, token);
        self.places = self.places << 4 | token as u32;
        let run = match token {
            END => return None,
            ..END => return Some(operands(bytes, cursor, bytes.len()).nth(token).unwrap_or(usize::MAX)),
            SAME_RUN..=THIRD_RUN => {
                self.runs[..=token - SAME_RUN].rotate_right(1);
                return Some(cursor + self.runs[0]);
            }
            SHORT_RUN => self.code_run_digit::<V>(coder, 0, ahead, run),
            _ => {
                let middle = self.code_run_digit::<V>(coder, 1 + token - MIDDLE_RUN, ahead, run >> 4 & 15);
                let low = self.code_run_digit::<V>(coder, 16 * (1 + token - MIDDLE_RUN) + middle, ahead, run & 15);
                let context = self.runs[0].max(1).ilog2() as usize;
                let high =
                    if token == LONG_RUN { self.long_runs.code::<V>(coder, [context, left], run >> 8) } else { 0 };
                high.min(1 << 22) << 8 | middle << 4 | low
            }
        };
        self.runs = [run, self.runs[0], self.runs[1]];
        Some(cursor + run)
    }

    #[inline(always)]
    fn code_run_digit<V: Vector>(&mut self, coder: &mut impl Coder, which: usize, ahead: u32, digit: usize) -> usize {
        let [first, second] = &mut self.run_rows;
        let contexts = [
            (first.row(hash(self.runs[0] as u32, 6) << 6 | which), RATE),
            (second.row(hash(ahead & 0xFFFF | (which as u32) << 16, 12)), RATE),
        ];
        mixer::code::<V, 2>(coder, contexts, digit)
    }

    #[inline(always)]
    fn code_delta<V: Vector>(&mut self, coder: &mut impl Coder, word: Word, wanted: u32) -> u32 {
        let Word { old, target, moved, before } = word;
        let slots = (region(target), hash(target, 16), hash(old >> 10, 14), hash(old, 16));
        let is_operand = self.places & 15 < END as u32;
        let [first, second, third, fourth] = self.recent_deltas;
        let predictions: [u32; PREDICTIONS] = [
            self.moved_targets[slots.1].wrapping_sub(moved),
            self.moved_regions[slots.0].wrapping_sub(moved),
            self.high_deltas[slots.2],
            self.word_deltas[slots.3],
            first,
            second,
            third,
            fourth,
        ];
        let reference = if is_operand { predictions[1] } else { 0 };
        let correction = wanted.wrapping_sub(reference);
        let order = if is_operand { [1, 0, 4, 5, 6, 7, 2, 3] } else { [4, 2, 3, 5, 6, 7, 1, 0] };
        let choice = order.into_iter().find(|&number| predictions[number] == wanted);
        let choice = choice.unwrap_or_else(|| PREDICTIONS + signed_len(correction) - 1);

        let agreement = usize::from(predictions[0] == predictions[1])
            | usize::from(predictions[1] == first) << 1
            | usize::from(predictions[2] == first) << 2
            | usize::from(predictions[2] == predictions[3]) << 3
            | usize::from(predictions[0].wrapping_sub(predictions[1]).wrapping_add(1 << 12) < 1 << 13) << 4
            | usize::from(predictions[3] == 0) << 5
            | usize::from(predictions[1].wrapping_sub(first).wrapping_add(1 << 12) < 1 << 13) << 6;
        let place = if is_operand { 0 } else { (self.places & 15) as usize - END };
        let [by_agreement, by_history, by_bytes] = &mut self.choice_rows;
        let contexts = [
            (by_agreement.row(agreement << 3 | place), RATE),
            (by_history.row(hash(self.choices << 16 | place as u32, 12)), RATE),
            (by_bytes.row(hash(old >> 20 << 8 | u32::from(before), 12)), RATE),
        ];
        let choice = mixer::code::<V, 3>(coder, contexts, choice);
        self.choices = self.choices << 4 | choice as u32;
        let delta = match predictions.get(choice) {
            Some(&delta) => delta,
            None => {
                let len = (choice - PREDICTIONS) % 4 + 1;
                reference.wrapping_add(self.code_correction::<V>(coder, len, is_operand, old, correction))
            }
        };

        if is_operand || !(2..PREDICTIONS).contains(&choice) {
            self.moved_regions[slots.0] = delta.wrapping_add(moved);
            self.moved_targets[slots.1] = delta.wrapping_add(moved);
        }
        if !is_operand {
            (self.high_deltas[slots.2], self.word_deltas[slots.3]) = (delta, delta);
        }
        if delta != first {
            let rest =
                if delta == second { [third, fourth] } else { [second, if delta == third { fourth } else { third }] };
            self.recent_deltas = [delta, first, rest[0], rest[1]];
        }
        delta
    }

    /// Codes the low `len` bytes of `wanted`, highest digit first, and extends their sign.
    #[inline(always)]
    fn code_correction<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        len: usize,
        is_operand: bool,
        old: u32,
        wanted: u32,
    ) -> u32 {
        let mut value = 0;
        for digit in (0..2 * len).rev() {
            let (shift, which) = (4 * digit, (usize::from(is_operand) << 5 | (len - 1) << 3 | digit) as u32);
            let [by_digit, by_prefix, by_old] = &mut self.correction_rows;
            let same = u32::from(self.last_correction >> shift >> 4 == value);
            let contexts = [
                (by_digit.row((which << 5 | same << 4 | self.last_correction >> shift & 15) as usize), RATE),
                (by_prefix.row(hash(value << 6 | which, 12)), RATE),
                (by_old.row(hash(((old >> (shift & !7) & 255) << 4 | value & 15) << 6 | which, 12)), RATE),
            ];
            value = value << 4 | mixer::code::<V, 3>(coder, contexts, (wanted >> shift & 15) as usize) as u32;
        }
        self.last_correction = value;
        let unused = 32 - 8 * len;
        ((value << unused) as i32 >> unused) as u32
    }
}

/// What is known of a word that is about to be edited.
struct Word {
    old: u32,
    /// Where it points in the source, if it is a relative address.
    target: u32,
    /// How far its copy has moved it.
    moved: u32,
    before: u8,
}

/// How many bytes `value` has as a signed number.
#[inline(always)]
fn signed_len(value: u32) -> usize {
    let magnitude = value ^ (value as i32 >> 31) as u32;
    (32 - magnitude.leading_zeros() as usize) / 8 + 1
}
