//! The adaptive models of copy lengths and edits.
//!
//! FROZEN: all of this is part of the format.

use super::format::{BLENDED, MIXED, SINGLE, SPAN};
use super::state::{Edit, State, TRACKS, hash, op};
use crate::codec::entropy::classes::Classes;
use crate::codec::entropy::mixer::{LearningRate, Table};
use crate::codec::entropy::rans::Coder;
use crate::codec::entropy::{blend, mixer};
use crate::simd::Vector;

/// For a number to add, less its low four bits. The last class is open.
static SIXTEENS: Classes = Classes::new([0, 0, 0, 0, 0, 0, 1, 1, 1, 2, 3, 4, 5, 6, 6, 0]);

/// The mark of a `TRACK` edit is this plus its track. Other edits leave one more than their kind.
pub(super) const TRACK_MARK: usize = 17;

/// The contexts of one kind of token. A model mixes all three, averages the first two, or uses the first alone.
struct Tables<const MODEL: u8, const A: usize, const B: usize, const C: usize> {
    first: Table<A>,
    second: Option<Table<B>>,
    third: Option<Table<C>>,
}

const BLEND_RATES: [i16; 2] = [1400, 1700];
const SINGLE_RATE: i16 = 600;
const RATES: [LearningRate; 3] =
    [LearningRate::new(2250, 625), LearningRate::new(2250, 900), LearningRate::new(2250, 1350)];

impl<const MODEL: u8, const A: usize, const B: usize, const C: usize> Tables<MODEL, A, B, C> {
    fn new() -> Self {
        let [first, second] = match MODEL {
            MIXED => [RATES[0].even(), RATES[1].blank()],
            BLENDED => [blend::even::<2>(); 2],
            _ => [blend::even::<1>(); 2],
        };
        Self {
            first: Table::new(first),
            second: (MODEL != SINGLE).then(|| Table::new(second)),
            third: (MODEL == MIXED).then(|| Table::new(RATES[2].blank())),
        }
    }

    #[inline(always)]
    fn code<V: Vector>(&mut self, coder: &mut impl Coder, contexts: [usize; 3], token: usize) -> usize {
        let first = self.first.row(contexts[0]);
        match (&mut self.second, &mut self.third) {
            (Some(second), Some(third)) if MODEL == MIXED => {
                let rows = [(first, RATES[0]), (second.row(contexts[1]), RATES[1]), (third.row(contexts[2]), RATES[2])];
                mixer::code::<V, 3>(coder, rows, token)
            }
            (second, _) if MODEL == BLENDED => {
                let second = second.as_mut().expect("this model has two tables").row(contexts[1]);
                blend::code::<V, 2>(coder, [(first, BLEND_RATES[0]), (second, BLEND_RATES[1])], token)
            }
            _ => blend::code::<V, 1>(coder, [(first, SINGLE_RATE)], token),
        }
    }
}

pub(super) struct Model<'a, const MODEL: u8> {
    /// For each byte of the text, the edit that began there, or zero.
    marks: &'a mut [u8],
    /// The latest lengths and kinds of edit, four bits each.
    history: u32,
    /// The mark of the latest edit.
    last: usize,
    lens: Tables<MODEL, 1024, 4096, 4096>,
    long_lens: Tables<MODEL, 2, 128, 512>,
    ops: Tables<MODEL, 512, 4096, 4096>,
    bytes: Tables<MODEL, 8192, 8192, 1024>,
    tracks: Tables<MODEL, 32, 512, 1024>,
    numbers: Tables<MODEL, 512, 4096, 4096>,
    distances: Tables<MODEL, 64, 512, 512>,
}

impl<'a, const MODEL: u8> Model<'a, MODEL> {
    pub(super) fn new(marks: &'a mut [u8]) -> Self {
        Self {
            marks,
            history: 0,
            last: 0,
            lens: Tables::new(),
            long_lens: Tables::new(),
            ops: Tables::new(),
            bytes: Tables::new(),
            tracks: Tables::new(),
            numbers: Tables::new(),
            distances: Tables::new(),
        }
    }

    /// The mark at the source.
    #[inline(always)]
    pub(super) fn expected(&self, state: &State) -> usize {
        self.marks[state.source()].into()
    }

    /// A hash of the latest `tokens` of history.
    #[inline(always)]
    fn recent(&self, tokens: u32, bits: u32) -> usize {
        hash(self.history << (32 - 4 * tokens) >> (32 - 4 * tokens), bits)
    }

    #[inline(always)]
    pub(super) fn copy_len<V: Vector>(&mut self, coder: &mut impl Coder, state: &State, len: usize) -> usize {
        let ahead = self.marks[state.source()..].first_chunk().expect("the marks are padded");
        let marked = !V::equal_mask(ahead, &[0; SPAN]);
        let first = marked.trailing_zeros().min(31) as usize;
        let second = (marked & marked.wrapping_sub(1)).trailing_zeros().min(15) as usize;
        let by_marks = (first.min(15) << 4 | second) << 4 | usize::from(ahead[first]).min(15);
        let contexts = [self.last << 5 | first, self.recent(if MODEL == MIXED { 5 } else { 3 }, 12), by_marks];
        let class = self.lens.code::<V>(coder, contexts, if len < 30 { len.min(14) } else { 15 });
        self.history = self.history << 4 | class as u32;
        if class < 14 {
            return class;
        }
        let contexts = [class, first << 1 | class & 1, self.recent(4, 9)];
        if class == 14 {
            return 14 + self.long_lens.code::<V>(coder, contexts, len.wrapping_sub(14));
        }
        let excess = (len.max(30) - 22) as u32;
        let size = self.long_lens.code::<V>(coder, contexts, (excess.ilog2() as usize - 3).min(15)) as u32 + 3;
        22 + if size == 18 { coder.bits(excess.into(), 30) } else { coder.bits(excess.into(), size) | 1 << size }
            as usize
    }

    /// Codes `edit`, which a decoder ignores, and gives the edit coded.
    #[inline(always)]
    pub(super) fn edit<V: Vector>(&mut self, coder: &mut impl Coder, state: &State, text: &[u8], edit: Edit) -> Edit {
        let (expected, len, old) = (self.expected(state), self.history as usize % 16, state.old as usize % 256);
        let shape = usize::from(state.old >> 24 == 0) << 1 | usize::from(state.old >> 16 & 255 == 0);
        let contexts = [expected << 4 | len, self.recent(4, 12), (old << 2 | shape) << 2 | len.min(3)];
        let op = self.ops.code::<V>(coder, contexts, edit.op);
        self.history = self.history << 4 | op as u32;
        let (mut coded, mut mark) = (Edit { op, track: 0, value: 0 }, op + 1);
        match op {
            op::LITERAL | op::RECORD => {
                let before = usize::from(text[state.at - 1]);
                let (place, old) = (self.recent(3, 5), old ^ ((op / 2) * 0xA5));
                let byte = edit.value as usize;
                let high = self.bytes.code::<V>(coder, [before << 5, old << 5, place << 5], byte >> 4);
                let contexts = [before, old, place].map(|context| context << 5 | 16 | high);
                coded.value = (high << 4 | self.bytes.code::<V>(coder, contexts, byte % 16)) as u32;
            }
            op::ADD..=op::TRACK => {
                if op == op::TRACK {
                    let contexts = [expected, self.last << 4 | len, hash(state.old >> 16, 10)];
                    coded.track = self.tracks.code::<V>(coder, contexts, edit.track) % TRACKS;
                    mark = TRACK_MARK + coded.track;
                }
                coded.value = self.number::<V>(coder, mark, len, text[state.at - 1], edit.value);
            }
            op::JUMP => coded.value = self.distance::<V>(coder, len, edit.value),
            _ => {}
        }
        (self.marks[state.at], self.last) = (mark as u8, mark);
        coded
    }

    #[inline(always)]
    fn number<V: Vector>(&mut self, coder: &mut impl Coder, mark: usize, len: usize, before: u8, number: u32) -> u32 {
        let folded = number << 1 ^ (number as i32 >> 31) as u32;
        let series = (mark % 16) << 5;
        let place = hash(((mark << 5 | self.last) << 4 | len) as u32, 12);
        let after = hash((mark << 8) as u32 | u32::from(before), 12);
        let class = self.numbers.code::<V>(coder, [series, place, after], SIXTEENS.of(folded >> 4));
        let high = if class == 15 {
            let size = (folded >> 4).max(128).ilog2() as usize - 7;
            let size = self.numbers.code::<V>(coder, [series | 1, place + 17, after + 17], size) as u32 + 7;
            coder.bits((folded >> 4).into(), size) as u32 | 1 << size
        } else {
            SIXTEENS.code_within(coder, class, folded >> 4)
        };
        let contexts = [series | 16 | class, place + 1 + class, after + 1 + class];
        let folded = high << 4 | self.numbers.code::<V>(coder, contexts, folded as usize % 16) as u32;
        folded >> 1 ^ (folded & 1).wrapping_neg()
    }

    /// Two tokens give the size and the three bits after the first.
    #[inline(always)]
    fn distance<V: Vector>(&mut self, coder: &mut impl Coder, len: usize, distance: u32) -> u32 {
        let number = u64::from(distance) + 4;
        let size = number.max(8).ilog2() - 3;
        let pair = self.distances.code::<V>(coder, [0, self.last << 4 | len, self.recent(4, 9)], size as usize / 2);
        let rest = size as usize % 2 * 8 + (number >> size) as usize % 8;
        let rest = self.distances.code::<V>(coder, [16 + pair, 480 + pair, 496 + pair], rest);
        let size = (2 * pair + rest / 8) as u32;
        (((8 + rest as u64 % 8) << size | coder.bits(number, size)) - 4) as u32
    }
}
