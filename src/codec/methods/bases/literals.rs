//! The bases that no match covers, predicted from the bases before them.

use rayon::prelude::*;

use crate::codec::entropy::context_tables::Model;
use crate::codec::entropy::mixer::{LearningRate, Table};
use crate::codec::entropy::rans::{Coder, Decoder, Encoder};
use crate::codec::entropy::{context_tables, mixer, segments};
use crate::codec::level::LiteralCoding;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

// FROZEN
const STORED: u8 = 0;
const TABLES: u8 = 1;
const MIXED: u8 = 2;
/// The most bases of context that fixed tables may have.
const MAX_ORDER: usize = 3;

/// A symbol is a byte of four bases, and its context is this many of the bases before it.
struct Order(u8);

// FROZEN
impl Model for Order {
    #[inline(always)]
    fn alphabet(&self) -> usize {
        256
    }

    fn contexts(&self) -> usize {
        1 << (2 * self.0)
    }

    #[inline(always)]
    fn context(&self, history: u32, _hint: u8) -> usize {
        history as usize
    }

    #[inline(always)]
    fn remember(&self, _history: u32, byte: u8) -> u32 {
        u32::from(byte) >> (8 - 2 * self.0)
    }

    #[inline(always)]
    fn byte(&self, byte: u8) -> u8 {
        byte
    }
}

/// Appends the coded form of `packed`, which is overwritten. `work` is at least as long.
pub(super) fn encode(packed: &mut [u8], coding: LiteralCoding, work: &mut [u32], out: &mut Vec<u8>) {
    let coding = if packed.len() < 2000 { LiteralCoding::Stored } else { coding };
    out.push(match coding {
        LiteralCoding::Stored => STORED,
        LiteralCoding::Tables => TABLES,
        LiteralCoding::Mixed => MIXED,
    });
    match coding {
        LiteralCoding::Stored => out.extend_from_slice(packed),
        LiteralCoding::Tables => {
            // Each base of context quadruples the tables, which a short stream cannot pay for.
            let order = [20_000, 200_000].iter().filter(|&&len| packed.len() >= len).count() as u8;
            let items: &mut [u16] = &mut bytemuck::must_cast_slice_mut(work)[..packed.len()];
            items.iter_mut().zip(&*packed).for_each(|(item, &byte)| *item = byte.into());
            out.push(order);
            context_tables::encode(&Order(order), items, out);
        }
        LiteralCoding::Mixed => {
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
    let packed: &mut [u8] = &mut bytemuck::must_cast_slice_mut(work)[..len];
    match coded.byte()? {
        STORED => return ensure(coded.0.len() == len, "stored bases have the wrong length").map(|()| coded.0),
        TABLES => context_tables::decode(&Order(coded.size(MAX_ORDER)? as u8), coded, packed)?,
        MIXED => segments::decode(coded, packed, segments::adaptive_len(len), |coded, packed| {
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

// FROZEN
impl<C: Coder> Kernel for Mixed<'_, C> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        const LOW: LearningRate = LearningRate::steady(64);
        const MIDDLE: LearningRate = LearningRate::new(200, 12);
        const HIGH: LearningRate = LearningRate::steady(90);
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
