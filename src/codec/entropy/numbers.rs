//! An adaptive model for numbers of up to 32 bits: the half-octave through the mixer, and the rest as plain bits.
//!
//! This is an adaptive exponential-Golomb code, like LZMA's slots for distances.
//!
//! FROZEN: all of this is part of the format.

use super::mixer;
use super::mixer::{LearningRate, Table};
use super::rans::Coder;
use crate::simd::Vector;

/// A token names one of fifteen half-octaves, or passes on to the next tier of fifteen.
const TIERS: usize = 5;
const PASS: usize = 15;
const CONTEXTS: usize = 32;
const LEARNING_RATE: LearningRate = LearningRate::new(1200, 30);

/// 0 to 3 stand for themselves. Each later octave has two classes, and the last class is 63.
#[inline(always)]
pub(crate) fn half_octave(value: usize) -> usize {
    let plain_bits = (value | 2).ilog2() as usize - 1;
    2 * plain_bits + (value >> plain_bits)
}

pub(crate) struct Numbers {
    first: Table<{ TIERS * CONTEXTS }>,
    second: Table<{ TIERS * CONTEXTS }>,
}

impl Numbers {
    pub(crate) fn new() -> Self {
        Self { first: Table::new(LEARNING_RATE.even()), second: Table::new(LEARNING_RATE.blank()) }
    }

    /// Codes `value` in two contexts, which stop at 31.
    #[inline(always)]
    pub(crate) fn code<V: Vector>(&mut self, coder: &mut impl Coder, contexts: [usize; 2], value: usize) -> usize {
        let (wanted, mut class) = (half_octave(value), 0);
        for tier in 0..TIERS {
            let first = self.first.row(tier * CONTEXTS + contexts[0].min(CONTEXTS - 1));
            let second = self.second.row(tier * CONTEXTS + contexts[1].min(CONTEXTS - 1));
            let token = wanted.saturating_sub(class).min(PASS);
            let token = mixer::code::<V, 2>(coder, [(first, LEARNING_RATE), (second, LEARNING_RATE)], token);
            class += token;
            if token < PASS {
                break;
            }
        }
        let class = class.min(63);
        let plain_bits = (class / 2).max(1) - 1;
        (class - 2 * plain_bits) << plain_bits | coder.bits(value as u64, plain_bits as u32) as usize
    }
}
