//! Runs through adaptive models: a token for each rank and one for each length.
//!
//! Most of the gain comes from what each symbol's own runs have been like.
//!
//! It is nearest to the adaptive model of bsc's QLFC.
//!
//! FROZEN: all of this is part of the format.

mod averages;
mod medium;
mod quick;
mod strong;
mod thorough;

use std::marker::PhantomData;

pub(crate) use medium::Medium;
pub(crate) use quick::Quick;
pub(crate) use strong::Strong;
pub(crate) use thorough::Thorough;

use crate::codec::entropy::classes::{LENGTHS, RANKS};
use crate::codec::entropy::mixer;
use crate::codec::entropy::mixer::LearningRate;
use crate::codec::entropy::rans::{Coder, Decoder, Encoder};
use crate::codec::transform::mtf::{Expander, Run, Runs};
use crate::simd::{Kernel, Row, Vector, dispatch};
use crate::wire::Fault;
use crate::wire::bytes::Cursor;

/// Predicts the two tokens of each run.
pub(crate) trait Model {
    fn new() -> Self;

    /// Codes the rank token and the length token of a run. `symbols` are its own and the next run's.
    fn code<V: Vector>(&mut self, coder: &mut impl Coder, symbols: [u8; 2], tokens: [usize; 2]) -> [usize; 2];
}

/// Appends `runs` to `out`.
pub(crate) fn encode<M: Model>(runs: &Runs, out: &mut Vec<u8>) {
    runs.put_header(out);
    dispatch(Encode::<M>(runs, PhantomData)).finish(out);
}

/// Fills `column` from what `encode` wrote.
pub(crate) fn decode<M: Model>(coded: &[u8], column: &mut [u8]) -> Result<(), Fault> {
    dispatch(Decode::<M>(coded, column, PhantomData))
}

struct Encode<'a, M>(&'a Runs<'a>, PhantomData<M>);

impl<M: Model> Kernel for Encode<'_, M> {
    type Output = Encoder;

    #[inline(always)]
    fn run<V: Vector>(self) -> Encoder {
        let (mut model, mut long_sizes, mut coder) = (M::new(), LONG.falling(), Encoder::new());
        for (index, run) in self.0.iter().enumerate() {
            let symbols = [run.symbol, self.0.symbol(index + 1).unwrap_or(0)];
            let tokens = [RANKS.of(u32::from(run.rank) - 1), LENGTHS.of(run.len - 1)];
            model.code::<V>(&mut coder, symbols, tokens);
            code_within::<V>(&mut coder, &mut long_sizes, tokens, run);
        }
        coder
    }
}

struct Decode<'a, M>(&'a [u8], &'a mut [u8], PhantomData<M>);

impl<M: Model> Kernel for Decode<'_, M> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let mut coded = Cursor(self.0);
        let (mut expander, count) = Expander::new(&mut coded, self.1)?;
        let (mut model, mut long_sizes, mut coder) = (M::new(), LONG.falling(), Decoder::new(coded.0)?);
        for left in (0..count).rev() {
            let [symbol, next] = expander.upcoming();
            let tokens = model.code::<V>(&mut coder, [symbol, if left == 0 { 0 } else { next }], [0; 2]);
            let (rank, len) = code_within::<V>(&mut coder, &mut long_sizes, tokens, Run::default());
            expander.push::<V>(rank, len);
        }
        coder.finish().and(expander.finish())
    }
}

const LONG: LearningRate = LearningRate::new(2000, 600);

/// Codes what the tokens of `run` leave open, and gives its rank and length.
#[inline(always)]
fn code_within<V: Vector>(coder: &mut impl Coder, long_sizes: &mut Row, tokens: [usize; 2], run: Run) -> (u8, u32) {
    let [rank_class, len_class] = tokens.map(|token| token % 16);
    let (rank, len) = (RANKS.first[rank_class] + 1, LENGTHS.first[len_class] + 1);
    let (rank_bits, len_bits) = (u32::from(RANKS.bits[rank_class]), u32::from(LENGTHS.bits[len_class]));
    let excess = run.len.wrapping_sub(len);
    let plain = excess << rank_bits | u32::from(run.rank).wrapping_sub(rank);
    let plain = coder.bits(plain.into(), rank_bits + len_bits) as u32;
    let rank = (rank + plain % (1 << rank_bits)) as u8;
    if len_class < 15 {
        return (rank, len + (plain >> rank_bits));
    }
    // The last class is open: a token gives the size of the rest.
    let offset = excess.saturating_add(64);
    let excess = match mixer::code::<V, _>(coder, [(long_sizes, LONG)], (offset.ilog2() - 6).min(15) as usize) as u32 {
        15 => coder.bits(excess.into(), 24) as u32,
        size => (coder.bits(offset.into(), size + 6) as u32 | 64 << size) - 64,
    };
    (rank, len + excess)
}
