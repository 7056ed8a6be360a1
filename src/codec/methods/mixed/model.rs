//! The contexts of literals and of run lengths, which both directions share.
//!
//! FROZEN: all of this is part of the format.

use super::matches::{Match, MatchFinder, SPAN, hash, last};
use crate::codec::entropy::mixer;
use crate::codec::entropy::mixer::{HashedTable, LearningRate};
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;
use crate::wire::bytes::window;

/// A match that has predicted this many bytes in a row is followed by a run.
const RUN_AFTER: u32 = 8;
/// The rates of the contexts that hold a predicted byte, of those that hold the last bytes, and of runs.
const MATCH_RATE: LearningRate = LearningRate::new(2500, 250);
const ORDER_RATE: LearningRate = LearningRate::new(2300, 700);
const RUN_RATE: LearningRate = LearningRate::new(2500, 500);
const RUN_TABLE_BITS: u32 = 11;
/// Moves a context's hash to the row of a later token.
const NODE_STEP: u32 = 0x85EB_CA77;

pub(super) fn work_len(len: usize) -> usize {
    MatchFinder::work_len(len) + len.div_ceil(4)
}

pub(super) struct Model<'a> {
    finder: MatchFinder<'a>,
    /// For each byte, 1 if it was a literal that the first match got wrong. A record differs from the last one where
    /// that differed from the one before.
    misses: &'a mut [u8],
    follows_run: bool,
    /// The latest run lengths, a byte each.
    lens: u16,
    by_match: [HashedTable; 3],
    by_order: [HashedTable; 4],
    runs: [HashedTable; 4],
}

impl<'a> Model<'a> {
    /// A model for `len` bytes.
    pub(super) fn new(len: usize, work: &'a mut [u32]) -> Self {
        let work = &mut work[..work_len(len)];
        work.fill(0);
        let (index, misses) = work.split_at_mut(MatchFinder::work_len(len));
        let bits = (len | 1).ilog2().clamp(14, 18) - 5;
        let table = |index, rate: LearningRate, bits| {
            HashedTable::new(if index == 0 { rate.even() } else { rate.blank() }, bits)
        };
        Self {
            finder: MatchFinder::new(len, index),
            misses: bytemuck::cast_slice_mut(misses),
            follows_run: false,
            lens: 0,
            by_match: std::array::from_fn(|index| table(index, MATCH_RATE, bits)),
            by_order: std::array::from_fn(|_| HashedTable::new(ORDER_RATE.blank(), bits)),
            runs: std::array::from_fn(|index| table(index, RUN_RATE, bits.min(RUN_TABLE_BITS))),
        }
    }

    /// Prepares for what follows `text`. Gives the source if that is a run, and nothing if it is a literal.
    #[inline(always)]
    pub(super) fn look<V: Vector>(&mut self, text: &[u8]) -> Option<usize> {
        self.finder.update::<V>(text, self.follows_run);
        let Match { distance, hits } = self.finder.matches[0];
        (!self.follows_run && hits.leading_ones() >= RUN_AFTER).then_some(text.len() - distance)
    }

    /// Codes how many bytes after `text` the first match predicts.
    #[inline(always)]
    pub(super) fn run<V: Vector>(&mut self, coder: &mut impl Coder, text: &[u8], wanted: usize) -> usize {
        let [first, second] = self.finder.matches;
        let ahead = window::<SPAN>(text, text.len() - first.distance);
        let agreed = V::equal_mask(&ahead, &window(text, text.len() - second.distance)).trailing_ones();
        let next_miss = V::equal_mask(&window(self.misses, text.len() - first.distance), &[0; SPAN]).trailing_ones();
        let contexts = [
            hash((next_miss << 8 | agreed).into()),
            hash((u32::from(self.lens) << 8 | (first.hits.leading_ones() / 4)).into()),
            hash(u32::from_le_bytes(window(&ahead, 0)).into()),
            hash(u64::from_le_bytes(last(text)) >> 40),
        ];
        let class = if wanted < 64 { wanted / 8 } else { (wanted.ilog2() as usize + 2).min(15) };
        let class = self.run_token::<V>(coder, contexts, 0, class);
        let len = match class {
            ..8 => 8 * class + self.run_token::<V>(coder, contexts, 1 + class, wanted % 8) % 8,
            15 => coder.bits(wanted as u64, 31) as usize,
            _ => {
                let bits = class - 6;
                let high = 16 + self.run_token::<V>(coder, contexts, 1 + class, (wanted >> bits) % 16);
                let low = match bits {
                    ..4 => self.run_token::<V>(coder, contexts, 32 * class + high, wanted % (1 << bits)) % (1 << bits),
                    _ => coder.bits(wanted as u64, bits as u32) as usize,
                };
                high << bits | low
            }
        };
        (self.lens, self.follows_run) = (self.lens << 8 | len.min(255) as u16, true);
        len
    }

    #[inline(always)]
    fn run_token<V: Vector>(&mut self, coder: &mut impl Coder, contexts: [u32; 4], node: usize, token: usize) -> usize {
        let ([a, b, c, d], step) = (&mut self.runs, (node as u32).wrapping_mul(NODE_STEP));
        let rows = [
            (a.row(contexts[0].wrapping_add(step)), RUN_RATE),
            (b.row(contexts[1].wrapping_add(step)), RUN_RATE),
            (c.row(contexts[2].wrapping_add(step)), RUN_RATE),
            (d.row(contexts[3].wrapping_add(step)), RUN_RATE),
        ];
        mixer::code::<V, 4>(coder, rows, token) % 16
    }

    /// Codes the byte after `text`, as its high half and its low half.
    #[inline(always)]
    pub(super) fn literal<V: Vector>(&mut self, coder: &mut impl Coder, text: &[u8], wanted: u8) -> u8 {
        let (at, [first, second]) = (text.len(), self.finder.matches);
        let source = at - first.distance;
        let ([four_back, _, two_back, one_back], old) = (last::<4>(text), last::<4>(&text[..source]));
        // A table of 16-bit or 32-bit numbers often differs from an earlier one by a constant.
        let shift =
            if first.hits >> 30 & 1 == 0 { two_back.wrapping_sub(old[2]) } else { four_back.wrapping_sub(old[0]) };
        let guesses = [text[source], text[at - second.distance], text[source].wrapping_add(shift)];
        let follows_run = u32::from(self.follows_run);
        let flags = follows_run | u32::from(guesses[0] == guesses[1]) << 1;
        let trusts = [
            (confidence(first.hits) << 1 | u32::from(self.misses[source])) << 2 | flags,
            confidence(second.hits) << 2 | flags,
            first.hits >> 24,
        ];
        let orders = [
            hash(u64::from(one_back) << 1 | u64::from(follows_run)),
            hash(u64::from(one_back) << 8 | u64::from(two_back)),
            hash(u64::from(guesses[0]) << 3 | u64::from(first.hits >> 30 << 1 | follows_run)),
            hash((u64::from(two_back) << 8 | u64::from(four_back)) << 1 | at as u64 & 1),
        ];

        let highs = [guesses[0] >> 4, guesses[1] >> 4, guesses[2] >> 4];
        let high = self.half::<V>(coder, trusts, highs, orders, 0, wanted >> 4);
        let low_of = |guess: u8| if guess >> 4 == high { 16 + guess % 16 } else { 32 };
        let lows = [low_of(guesses[0]), low_of(guesses[1]), low_of(guesses[2])];
        let byte = high << 4 | self.half::<V>(coder, trusts, lows, orders, 1 + high, wanted % 16);
        (self.misses[at], self.follows_run) = (u8::from(byte != guesses[0]), false);
        byte
    }

    #[inline(always)]
    fn half<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        trusts: [u32; 3],
        guesses: [u8; 3],
        orders: [u32; 4],
        node: u8,
        token: u8,
    ) -> u8 {
        let ([a, b, c], [d, e, f, g]) = (&mut self.by_match, &mut self.by_order);
        let by_match = |index: usize| hash((trusts[index] << 6 | u32::from(guesses[index])).into());
        let step = u32::from(node).wrapping_mul(NODE_STEP);
        let rows = [
            (a.row(by_match(0)), MATCH_RATE),
            (b.row(by_match(1)), MATCH_RATE),
            (c.row(by_match(2)), MATCH_RATE),
            (d.row(orders[0].wrapping_add(step)), ORDER_RATE),
            (e.row(orders[1].wrapping_add(step)), ORDER_RATE),
            (f.row(orders[2].wrapping_add(step)), ORDER_RATE),
            (g.row(orders[3].wrapping_add(step)), ORDER_RATE),
        ];
        mixer::code::<V, 7>(coder, rows, token.into()) as u8 % 16
    }
}

/// Summarizes a match by how many of the latest bytes it predicted, and by how many of all 32.
#[inline(always)]
fn confidence(hits: u32) -> u32 {
    hits.leading_ones().min(15) << 3 | (hits.count_ones() / 5)
}
