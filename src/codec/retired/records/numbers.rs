//! A number that nothing predicted: a token for its size, tokens for its leading bits, and the rest as they are.
//!
//! FROZEN: all of this is part of the format.

use super::items::Value;
use crate::codec::entropy::mixer;
use crate::codec::entropy::mixer::{HashedTable, LearningRate};
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;
use crate::wire::GOLDEN_32;

/// Hashes of what a number is coded under, from the most general to the most specific.
#[derive(Clone, Copy)]
pub(super) struct Contexts(pub [u32; 3]);

impl Contexts {
    /// The same, narrowed by `detail`.
    #[inline(always)]
    pub(super) fn and(self, detail: usize) -> Self {
        let [a, b, c] = self.0;
        let narrow = |hash: u32| (hash.rotate_left(11) ^ detail as u32).wrapping_add(1).wrapping_mul(GOLDEN_32);
        Self([narrow(a), narrow(b), narrow(c)])
    }
}

/// A magnitude's length and leading bits, in one byte.
#[inline(always)]
pub(super) fn rough_size(value: Value) -> u32 {
    let dropped = (value.magnitude() | 3).ilog2() - 1;
    4 * dropped + (value.magnitude() >> dropped) as u32
}

const RATES: [LearningRate; 3] =
    [LearningRate::new(4800, 500), LearningRate::new(2500, 400), LearningRate::new(2500, 600)];

pub(super) struct Numbers([HashedTable; 3]);

impl Numbers {
    pub(super) fn new(bits: u32) -> Self {
        let tables = [(RATES[0].even(), bits), (RATES[1].blank(), bits), (RATES[2].blank(), bits)];
        Self(tables.map(|(start, bits)| HashedTable::new(start, bits)))
    }

    #[inline(always)]
    pub(super) fn token<V: Vector>(&mut self, coder: &mut impl Coder, contexts: Contexts, token: usize) -> usize {
        let ([a, b, c], [first, second, third]) = (contexts.0, &mut self.0);
        let contexts = [(first.row(a), RATES[0]), (second.row(b), RATES[1]), (third.row(c), RATES[2])];
        mixer::code::<V, _>(coder, contexts, token)
    }

    /// Codes a number below 2^56, with up to `nibbles` tokens for the bits after its first.
    #[inline(always)]
    pub(super) fn code<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        mut contexts: Contexts,
        nibbles: u32,
        number: u64,
    ) -> u64 {
        let (wanted, mut size) = (u64::BITS - number.leading_zeros(), 0);
        loop {
            let token = self.token::<V>(coder, contexts, wanted.saturating_sub(size).min(15) as usize);
            contexts = contexts.and(token);
            size += token as u32;
            if token < 15 || size > 45 {
                break;
            }
        }
        let (mut known, mut left) = (u64::from(size > 0), size.clamp(1, 56) - 1);
        for _ in 0..nibbles.min(left.div_ceil(4)) {
            let width = left.min(4);
            left -= width;
            let token = self.token::<V>(coder, contexts, (number >> left) as usize % (1 << width));
            contexts = contexts.and(token);
            known = known << width | token as u64;
        }
        known << left | coder.bits(number, left)
    }
}
