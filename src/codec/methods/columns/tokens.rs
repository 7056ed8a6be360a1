//! Tokens of sixteen values under a few contexts, and numbers and indexes as such tokens.
//!
//! FROZEN

use crate::codec::entropy::mixer::{self, LearningRate};
use crate::codec::entropy::rans::Coder;
use crate::simd::{Row, Vector};
use crate::wire::GOLDEN_32;

const RATES: [LearningRate; 3] =
    [LearningRate::new(8000, 900), LearningRate::new(4500, 1100), LearningRate::new(3000, 1000)];
/// A lone row is a distribution. It takes a fifth of its first token, and slows to this, in 2^15ths.
const FIRST_SHARE: i16 = 6500;
const LAST_SHARE: i16 = 180;

/// Hashes of a token's three contexts. The first is the one that serves alone.
#[derive(Clone, Copy)]
pub(super) struct Contexts(pub [u32; 3]);

impl Contexts {
    /// The same contexts, for another token.
    #[inline(always)]
    pub(super) fn and(self, node: usize) -> Self {
        let step = (node as u32).wrapping_add(1).wrapping_mul(GOLDEN_32);
        Self([self.0[0].wrapping_add(step), self.0[1].wrapping_add(step), self.0[2].wrapping_add(step)])
    }
}

/// The room for each context's rows.
pub(super) type Tables = [Vec<Row>; 3];

/// If `MIXED`, a token mixes its three contexts. Otherwise the first gives its distribution, which is far quicker.
pub(super) struct Tokens<'a, const MIXED: bool> {
    rows: [&'a mut [Row]; 3],
    shift: u32,
}

impl<'a, const MIXED: bool> Tokens<'a, MIXED> {
    /// Starts afresh, with rows in proportion to a column of `len` values.
    pub(super) fn new(tables: &'a mut Tables, len: usize) -> Self {
        let bits = len.ilog2().clamp(7, if MIXED { 13 } else { 11 });
        let mut even = Row(std::array::from_fn(|lane| (i16::MAX - 16) / 16 * (15 - lane as i16)));
        even.0[15] = FIRST_SHARE;
        let starts: &[Row] = if MIXED { &[RATES[0].even(), RATES[1].blank(), RATES[2].blank()] } else { &[even] };
        for (rows, &start) in tables.iter_mut().zip(starts) {
            rows.clear();
            rows.resize(1 << bits, start);
        }
        Self { rows: tables.each_mut().map(|rows| &mut rows[..]), shift: 32 - bits }
    }

    #[inline(always)]
    pub(super) fn token<V: Vector>(&mut self, coder: &mut impl Coder, contexts: Contexts, token: usize) -> usize {
        let slot = |context: usize| (contexts.0[context] >> self.shift) as usize;
        let ([first, second, third], slots) = (&mut self.rows, [slot(0), slot(1), slot(2)]);
        if !MIXED {
            return lone::<V>(coder, &mut first[slots[0]], token);
        }
        let rows =
            [(&mut first[slots[0]], RATES[0]), (&mut second[slots[1]], RATES[1]), (&mut third[slots[2]], RATES[2])];
        mixer::code::<V, 3>(coder, rows, token)
    }

    /// Codes `index`, which is below `len`: its two highest hex digits as tokens, or three if mixed, and the rest plain.
    #[inline(always)]
    pub(super) fn index<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        contexts: Contexts,
        len: usize,
        index: usize,
    ) -> usize {
        let places = (len.saturating_sub(1) | 1).ilog2() as usize / 4 + 1;
        let (plain, mut high) = (places.saturating_sub(if MIXED { 3 } else { 2 }), 0);
        for place in (plain..places).rev() {
            high = high << 4 | self.token::<V>(coder, contexts.and(high << 3 | place), index >> (4 * place) & 15);
        }
        high << (4 * plain) | coder.bits(index as u64, 4 * plain as u32) as usize
    }

    /// Codes a *size* below 64: in one token if it is from `least` to 14 more, and otherwise in three.
    #[inline(always)]
    pub(super) fn size<V: Vector>(&mut self, coder: &mut impl Coder, contexts: Contexts, least: u8, size: u32) -> u32 {
        match self.token::<V>(coder, contexts, size.wrapping_sub(least.into()).min(15) as usize) {
            15 => self.index::<V>(coder, contexts.and(100), 64, size as usize) as u32,
            token => u32::from(least) + token as u32,
        }
    }

    /// Codes the bits below the highest of a number that has `len`. If `is_fine`, the first four are a token.
    #[inline(always)]
    pub(super) fn low_bits<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        contexts: Contexts,
        len: u32,
        is_fine: bool,
        number: u64,
    ) -> u64 {
        let len = len.min(57);
        let (mut high, mut left) = (u64::from(len > 0), len.saturating_sub(1));
        if is_fine {
            let count = left.min(4);
            left -= count;
            let token = (number >> left) as usize % (1 << count);
            high = high << count | self.token::<V>(coder, contexts.and(len as usize), token) as u64;
        }
        high << left | coder.bits(number, left)
    }
}

#[inline(always)]
pub(super) fn bit_len(number: u64) -> u32 {
    u64::BITS - number.leading_zeros()
}

/// Codes `token` by one adaptive distribution, whose last lane holds its rate.
#[inline(always)]
fn lone<V: Vector>(coder: &mut impl Coder, row: &mut Row, token: usize) -> usize {
    /// For each token, the distribution in which it is certain, and the rate at which rows come to rest.
    static TARGETS: [Row; 16] = {
        let (mut rows, mut index) = ([Row([LAST_SHARE; 16]); 16], 0);
        while index < 16 * 15 {
            rows[index / 15].0[index % 15] = if index % 15 < index / 15 { i16::MAX - 16 } else { 0 };
            index += 1;
        }
        rows
    };
    const FLOORS: Row = Row([-1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, 0]);
    let (shares, rate) = (V::load(row), V::splat(row.0[15]));
    let least = V::load(&Row([15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0]));
    let token = coder.token(shares.and(V::load(&FLOORS)).add(least), token);
    shares.add(V::load(&TARGETS[token % 16]).sub(shares).scale(rate)).store(row);
    token
}
