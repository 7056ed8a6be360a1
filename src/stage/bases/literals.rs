//! The bases that no match covers, coded two at a time from the bases before them.

use rayon::prelude::*;

use crate::stage::bytes::Cursor;
use crate::stage::context_tables::{self, Model};
use crate::stage::mixer::{self, Pace, Table};
use crate::stage::rans::{Coder, Decoder, Encoder};
use crate::stage::simd::{Kernel, Vector, dispatch};
use crate::stage::{Fault, ensure, segments};

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Coding {
    Stored = 0,
    Tables = 1,
    Mixed = 2,
}

/// The context of a pair is this many of the pairs before it.
struct Order(u8);

impl Model for Order {
    #[inline(always)]
    fn alphabet(&self) -> usize {
        16
    }

    #[inline(always)]
    fn contexts(&self) -> usize {
        1 << (4 * self.0)
    }

    #[inline(always)]
    fn context(&self, history: u32, _hint: u8) -> usize {
        history as usize & (self.contexts() - 1)
    }

    #[inline(always)]
    fn remember(&self, history: u32, pair: u8) -> u32 {
        history << 4 | u32::from(pair)
    }

    #[inline(always)]
    fn byte(&self, pair: u8) -> u8 {
        pair
    }
}

/// Appends the coded form of `packed`, which is overwritten. `work` is at least as long.
pub(super) fn encode(packed: &mut [u8], coding: Coding, work: &mut [u32], out: &mut Vec<u8>) {
    let coding = if packed.len() < 1000 { Coding::Stored } else { coding };
    out.push(coding as u8);
    match coding {
        Coding::Stored => out.extend_from_slice(packed),
        Coding::Tables => {
            let order = if packed.len() < 150_000 { 1 } else { 2 };
            let pairs: &mut [[u16; 2]] = bytemuck::must_cast_slice_mut(&mut work[..packed.len()]);
            for (pairs, &byte) in pairs.iter_mut().zip(&*packed) {
                *pairs = [u16::from(byte & 15), u16::from(byte >> 4)];
            }
            out.push(order);
            context_tables::encode(&Order(order), pairs.as_flattened_mut(), out);
        }
        Coding::Mixed => {
            let coded = packed.par_chunks_mut(segments::adaptive_len(packed.len())).map(|packed| {
                let (mut coder, mut coded) = (Encoder::new(), Vec::new());
                dispatch(Mixed { coder: &mut coder, packed });
                coder.finish(&mut coded);
                coded
            });
            segments::put(out, coded);
        }
    }
}

/// Gives the `len` packed bytes that `coded` stands for. `work` has at least `len` words.
pub(super) fn decode<'a>(mut coded: Cursor<'a>, len: usize, work: &'a mut [u32]) -> Result<&'a [u8], Fault> {
    let work: &mut [u8] = bytemuck::must_cast_slice_mut(work);
    let (packed, pairs) = work[..3 * len].split_at_mut(len);
    match coded.byte()? {
        0 => return ensure(coded.0.len() == len, "stored bases have the wrong length").map(|()| coded.0),
        1 => {
            context_tables::decode(&Order(coded.size(2)? as u8), coded, pairs)?;
            for (byte, [low, high]) in packed.iter_mut().zip(pairs.as_chunks().0) {
                *byte = low | high << 4;
            }
        }
        2 => segments::decode(coded, packed, segments::adaptive_len(len), |coded, packed| {
            let mut coder = Decoder::new(coded)?;
            dispatch(Mixed { coder: &mut coder, packed });
            coder.finish()
        })?,
        _ => return Err(Fault::Newer("model of bases")),
    }
    Ok(packed)
}

/// Mixes orders 2, 5 and 8. The lowest learns fast, and so follows the local make-up of the sequence.
struct Mixed<'a, C> {
    coder: &'a mut C,
    packed: &'a mut [u8],
}

impl<C: Coder> Kernel for Mixed<'_, C> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        const LOW: Pace = Pace::steady(40);
        const MIDDLE: Pace = Pace::new(200, 12);
        const HIGH: Pace = Pace::steady(40);
        let mut low = Table::<{ 1 << 4 }>::new(LOW.even());
        let mut middle = Table::<{ 1 << 10 }>::new(MIDDLE.blank());
        let mut high = Table::<{ 1 << 16 }>::new(HIGH.blank());
        // The last eight bases, the latest on top.
        let mut history = 0;
        for byte in self.packed {
            for shift in [0, 4] {
                let rows =
                    [(low.row(history >> 12), LOW), (middle.row(history >> 6), MIDDLE), (high.row(history), HIGH)];
                history = history >> 4 | mixer::code::<V, 3>(self.coder, rows, usize::from(*byte >> shift & 15)) << 12;
            }
            *byte = (history >> 8) as u8;
        }
    }
}
