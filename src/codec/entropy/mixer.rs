//! Context mixing for one token of sixteen, in one vector.
//!
//! A token is fifteen decisions: "is it past 0?", "is it past 1?", and so on. Each context has a row with a weight for
//! each decision. The weights of all of a token's contexts are added, an S-curve turns the sums into probabilities, and
//! their running product is the distribution. Then each row moves against the error, by gradient descent.
//!
//! An unused row is all zeros and changes nothing, so rare contexts cost no more than they earn. One more context
//! takes a load, an add and a store, and there are no mixing weights to learn.
//!
//! It is nearest to PAQ's logistic mixing with fixed weights: logistic regression over one-hot contexts.
//!
//! FROZEN: all of this is part of the format.

use super::rans::Coder;
use crate::simd::{Row, Vector};

/// The lane that has no decision. It holds the row's learning rate.
const RATE: usize = 15;
/// A certain decision would leave no slots for the tokens that it rules out.
const CEILING: i16 = i16::MAX - 16;

const fn last_lane(others: i16, last: i16) -> Row {
    let mut row = [others; 16];
    row[RATE] = last;
    Row(row)
}

/// How fast a table's rows learn: a new one at `first`, slowing to `last`. A rate is the step for a complete surprise,
/// and 4000 changes the odds about e-fold.
#[derive(Clone, Copy)]
pub(crate) struct LearningRate {
    pub first: i16,
    pub last: i16,
}

impl LearningRate {
    pub(crate) const fn new(first: i16, last: i16) -> Self {
        Self { first, last }
    }

    /// One rate throughout, which saves three instructions a token.
    pub(crate) const fn steady(rate: i16) -> Self {
        Self::new(rate, rate)
    }

    /// A row that has learnt nothing.
    pub(crate) const fn blank(self) -> Row {
        last_lane(0, self.first)
    }

    /// A row that starts out with each token about two thirds as likely as the one before.
    pub(crate) const fn falling(self) -> Row {
        last_lane(3200, self.first)
    }

    /// A row that starts out with all tokens about as likely. One of a token's contexts should start from this.
    pub(crate) const fn even(self) -> Row {
        let rate = self.first;
        Row([13280, 13000, 12600, 12200, 11800, 11400, 10900, 10300, 9600, 8800, 7900, 6700, 5200, 3160, 0, rate])
    }
}

/// For each token: the outcome of each decision, and which decisions were reached.
static OUTCOMES: [[Row; 2]; 16] = {
    /// The share of its rate, in 2^15ths, that a row loses each time that it is used.
    const SLOWING: i16 = 600;
    let mut outcomes = [[last_lane(0, -SLOWING), Row([0; 16])]; 16];
    let mut index = 0;
    while index < 16 * 15 {
        let (token, lane) = (index / 15, index % 15);
        outcomes[token][0].0[lane] = if lane < token { i16::MAX } else { 0 };
        outcomes[token][1].0[lane] = if lane <= token { -1 } else { 0 };
        index += 1;
    }
    outcomes
};

/// The S-curve: 1/2 ± (1 - (1 - |sum|)^4) / 2.
#[inline(always)]
fn probabilities<V: Vector>(sums: V) -> V {
    let nearness = V::splat(i16::MAX).sub(sums.abs());
    let squared = nearness.scale(nearness);
    let half = V::splat(1 << 14);
    let distance = half.sub(squared.scale(nearness.scale(half).scale(nearness)));
    half.saturating_add(distance.with_sign_of(sums)).min(V::load(&const { last_lane(CEILING, 0) }))
}

/// A row of each of a token's contexts, with its table's learning rate.
pub(crate) type Contexts<'a, const N: usize> = [(&'a mut Row, LearningRate); N];

/// Codes `token` in the given contexts, and teaches them the result.
#[inline(always)]
pub(crate) fn code<V: Vector, const N: usize>(coder: &mut impl Coder, contexts: Contexts<N>, token: usize) -> usize {
    let past = probabilities(sums::<V, N>(&contexts));
    let token = coder.token(cdf(past), token);
    learn(contexts, past, token);
    token
}

/// Codes two tokens whose contexts do not depend on each other.
#[inline(always)]
pub(crate) fn code_pair<V: Vector, const N: usize>(
    coder: &mut impl Coder,
    contexts: [Contexts<N>; 2],
    tokens: [usize; 2],
) -> [usize; 2] {
    Prediction::of::<V, N>(&contexts).code::<V, N>(coder, contexts, tokens)
}

/// The distributions of two tokens. Each is one long chain of multiplications, so two side by side take little longer
/// than one, and a model that starts them a step early need not wait for them at all.
#[derive(Clone, Copy)]
pub(crate) struct Prediction {
    past: [Row; 2],
    cdf: [Row; 2],
}

impl Prediction {
    #[inline(always)]
    pub(crate) fn of<V: Vector, const N: usize>([first, second]: &[Contexts<N>; 2]) -> Self {
        let past = [probabilities(sums::<V, N>(first)), probabilities(sums::<V, N>(second))];
        Self { past: [past[0].row(), past[1].row()], cdf: [cdf(past[0]).row(), cdf(past[1]).row()] }
    }

    /// Codes `tokens`, and teaches the result to the contexts that predicted them.
    #[inline(always)]
    pub(crate) fn code<V: Vector, const N: usize>(
        self,
        coder: &mut impl Coder,
        [first, second]: [Contexts<N>; 2],
        tokens: [usize; 2],
    ) -> [usize; 2] {
        let tokens = coder.pair([V::load(&self.cdf[0]), V::load(&self.cdf[1])], tokens);
        learn(first, V::load(&self.past[0]), tokens[0]);
        learn(second, V::load(&self.past[1]), tokens[1]);
        tokens
    }
}

#[inline(always)]
fn sums<V: Vector, const N: usize>(contexts: &Contexts<N>) -> V {
    let mut sums = V::load(contexts[0].0);
    for (row, _) in &contexts[1..] {
        sums = sums.saturating_add(V::load(row));
    }
    sums
}

/// The distribution, in which every token has a slot at least.
#[inline(always)]
fn cdf<V: Vector>(past: V) -> V {
    past.running_product().add(V::load(&Row([15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0])))
}

#[inline(always)]
fn learn<V: Vector, const N: usize>(contexts: Contexts<N>, past: V, token: usize) {
    let [outcome, reached] = &OUTCOMES[token % 16];
    let error = V::load(outcome).sub(past.and(V::load(reached)));
    for (row, rate) in contexts {
        if rate.first == rate.last {
            // The rate lane drifts here, and is never read.
            V::load(row).saturating_add(error.scale(V::splat(rate.last))).store(row);
        } else {
            let moved = V::load(row).saturating_add(error.scale(V::splat(row.0[RATE])));
            moved.max(V::load(&last_lane(i16::MIN, rate.last))).store(row);
        }
    }
}

/// A row for each of `N` contexts.
pub(crate) struct Table<const N: usize>(Box<[Row; N]>);

impl<const N: usize> Table<N> {
    pub(crate) fn new(start: Row) -> Self {
        Self(vec![start; N].try_into().expect("the length is N"))
    }

    /// Contexts past the end wrap around.
    #[inline(always)]
    pub(crate) fn row(&mut self, context: usize) -> &mut Row {
        &mut self.0[context % N]
    }
}

/// Rows for more contexts than can be listed. Those whose hashes start alike share one.
pub(crate) struct HashedTable {
    rows: Vec<Row>,
    shift: u32,
}

impl HashedTable {
    /// A table of 2^`bits` rows, from 2 up.
    pub(crate) fn new(start: Row, bits: u32) -> Self {
        Self { rows: vec![start; 1 << bits], shift: 32 - bits }
    }

    #[inline(always)]
    pub(crate) fn row(&mut self, hash: u32) -> &mut Row {
        &mut self.rows[(hash >> self.shift) as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::entropy::rans::{Decoder, Encoder};
    use crate::simd::Portable;
    use crate::testing::Rng;

    const LEARNING_RATE: LearningRate = LearningRate::new(2000, 100);

    /// Round-trips `tokens` from the row `start`, and gives the bits that each took.
    fn cost(start: Row, tokens: &[usize]) -> f64 {
        let (mut row, mut encoder, mut coded) = (start, Encoder::new(), Vec::new());
        for &token in tokens {
            code::<Portable, 1>(&mut encoder, [(&mut row, LEARNING_RATE)], token);
        }
        encoder.finish(&mut coded);
        let (mut row, mut decoder) = (start, Decoder::new(&coded).unwrap());
        assert!(tokens.iter().all(|&token| code::<Portable, 1>(&mut decoder, [(&mut row, LEARNING_RATE)], 0) == token));
        assert_eq!(decoder.finish(), Ok(()));
        (8 * coded.len()) as f64 / tokens.len() as f64
    }

    #[test]
    fn tokens_cost_about_their_entropy() {
        let mut rng = Rng(1);
        for (choices, bits) in [(1, 0.0), (2, 1.0), (16, 4.0)] {
            let tokens: Vec<usize> = (0..300_000).map(|_| rng.below(choices)).collect();
            let cost = cost(LEARNING_RATE.even(), &tokens);
            assert!((bits..bits + 0.04).contains(&cost), "{cost}");
        }
    }

    #[test]
    fn every_token_can_be_coded_from_the_most_extreme_rows() {
        for (weight, token) in [i16::MIN, i16::MAX].into_iter().flat_map(|weight| (0..16).map(move |t| (weight, t))) {
            assert!(cost(last_lane(weight, 100), &[token; 100]) < 17.0);
        }
    }
}
