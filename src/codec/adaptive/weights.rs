//! What the model has learnt: logistic regression over hashed contexts, for decisions and for symbols of sixteen.
//!
//! FROZEN: all of this is part of the format.

use crate::codec::entropy::mixer::{self, LearningRate};
use crate::codec::entropy::rans::Coder;
use crate::simd::{Row, Vector};

const DECISION_BITS: u32 = 15;
const SYMBOL_BITS: u32 = 14;
/// How many contexts a symbol has.
const CONTEXTS: usize = 7;
const SYMBOL_RATE: LearningRate = LearningRate::new(3200, 320);

/// A smaller error, in 2^16ths, teaches nothing. Most decisions are that sure, and skip their divisions.
const MIN_ERROR: i32 = 32;
const MAX_EVIDENCE: i32 = 20_000;
const PRIOR_EVIDENCE: i32 = 900;
const STEP: i32 = 24;
const MAX_WEIGHT: i32 = 16_000;

/// The logistic curve from its middle up, in 2^16ths. Each step multiplies the odds by 161/160.
static CURVE: [u16; 2048] = {
    const EVEN: u64 = 1 << 20;
    let (mut curve, mut odds, mut at) = ([0; 2048], EVEN, 0);
    while at < curve.len() {
        let chance = (odds << 16) / (odds + EVEN);
        curve[at] = if chance < 65_532 { chance as u16 } else { 65_532 };
        (odds, at) = (odds + odds / 160, at + 1);
    }
    curve
};

/// One context's share in a decision.
#[derive(Clone, Copy, Default)]
struct Weight {
    value: i16,
    /// The sum of p(1 - p) over its updates. Dividing by it makes each update a step of Newton's method.
    evidence: u16,
}

#[derive(Clone)]
pub(super) struct Weights {
    decisions: Box<[Weight; 1 << DECISION_BITS]>,
    symbols: Box<[Row; 1 << SYMBOL_BITS]>,
}

impl Weights {
    pub(super) fn new() -> Self {
        Self { decisions: filled(Weight::default()), symbols: filled(SYMBOL_RATE.blank()) }
    }

    /// Codes a yes or a no, and teaches it to the contexts.
    #[inline(always)]
    pub(super) fn decide<const N: usize>(&mut self, coder: &mut impl Coder, contexts: [u32; N], yes: bool) -> bool {
        let place = |context: u32| (context >> (32 - DECISION_BITS)) as usize;
        let sum: i32 = contexts.iter().map(|&context| i32::from(self.decisions[place(context)].value)).sum();
        let likelier = i32::from(CURVE[(sum.unsigned_abs() as usize / 8).min(CURVE.len() - 1)]);
        let chance = if sum < 0 { (1 << 16) - likelier } else { likelier };
        let yes = coder.code_bit((chance / 2) as u16, yes);
        let error = (i32::from(yes) << 16) - chance;
        if error.abs() > MIN_ERROR {
            let variance = (chance * ((1 << 16) - chance)) >> 22;
            for context in contexts {
                let weight = &mut self.decisions[place(context)];
                let evidence = (i32::from(weight.evidence) + variance).min(MAX_EVIDENCE);
                let value = i32::from(weight.value) + error * STEP / (evidence + PRIOR_EVIDENCE);
                *weight = Weight { value: value.clamp(-MAX_WEIGHT, MAX_WEIGHT) as i16, evidence: evidence as u16 };
            }
        }
        yes
    }

    /// Codes a symbol below 16, and teaches it to the contexts.
    #[inline(always)]
    pub(super) fn symbol<V: Vector>(&mut self, coder: &mut impl Coder, contexts: &[u32; CONTEXTS], symbol: u8) -> u8 {
        let place = |context: u32| (context >> (32 - SYMBOL_BITS)) as usize;
        // Two contexts may share a row, so the mixer works on copies.
        let mut rows = [Row([0; 16]); CONTEXTS];
        for (row, &context) in rows.iter_mut().zip(contexts) {
            *row = self.symbols[place(context)];
        }
        // An array's `map` is not always inlined, and would then be compiled without vectors.
        let ([a, b, c, d, e, f, g], rate) = (&mut rows, SYMBOL_RATE);
        let paired = [(a, rate), (b, rate), (c, rate), (d, rate), (e, rate), (f, rate), (g, rate)];
        let symbol = mixer::code::<V, CONTEXTS>(coder, paired, symbol.into());
        for (row, &context) in rows.iter().zip(contexts) {
            self.symbols[place(context)] = *row;
        }
        symbol as u8
    }
}

fn filled<T: Clone, const N: usize>(value: T) -> Box<[T; N]> {
    vec![value; N].try_into().unwrap_or_else(|_| unreachable!("the length is N"))
}
