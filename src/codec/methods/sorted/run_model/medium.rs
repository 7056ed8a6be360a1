//! The model of all levels but the highest. No context waits for a token of this run or the last, so that the processor
//! can work on two runs at once.
//!
//! FROZEN: all of this is part of the format.

use super::Model;
use crate::codec::entropy::mixer;
use crate::codec::entropy::mixer::LearningRate;
use crate::codec::entropy::rans::Coder;
use crate::simd::{Row, Vector};

const SYMBOL: LearningRate = LearningRate::new(2000, 500);
const OWN: LearningRate = LearningRate::new(800, 80);
const EARLIER: LearningRate = LearningRate::steady(110);

/// Each context has a row for ranks and one for lengths.
pub(crate) struct Medium {
    rows: Box<Rows>,
    /// For each symbol, a moving average of its rank tokens in the high byte, and of its length tokens in the low.
    averages: [u16; 256],
    /// The tokens of the last two runs, the latest in the low byte.
    recent: u16,
}

struct Rows {
    by_symbol: [[Row; 2]; 256],
    by_averages: [[Row; 2]; 256],
    by_earlier: [[Row; 2]; 256],
}

impl Model for Medium {
    fn new() -> Self {
        let [by_symbol, by_averages, by_earlier] =
            [SYMBOL.blank(), OWN.falling(), EARLIER.blank()].map(|row| [[row; 2]; 256]);
        Self { rows: Box::new(Rows { by_symbol, by_averages, by_earlier }), averages: [0; 256], recent: 0 }
    }

    #[inline(always)]
    fn code<V: Vector>(&mut self, coder: &mut impl Coder, [symbol, _]: [u8; 2], tokens: [usize; 2]) -> [usize; 2] {
        let averages = &mut self.averages[usize::from(symbol)];
        let [rank_symbol, len_symbol] = &mut self.rows.by_symbol[usize::from(symbol)];
        let [rank_own, len_own] =
            &mut self.rows.by_averages[usize::from(*averages >> 8 & 0xF0 | *averages >> 4 & 0x0F)];
        let [rank_earlier, len_earlier] = &mut self.rows.by_earlier[usize::from(self.recent >> 8)];
        let contexts = [
            [(rank_symbol, SYMBOL), (rank_own, OWN), (rank_earlier, EARLIER)],
            [(len_symbol, SYMBOL), (len_own, OWN), (len_earlier, EARLIER)],
        ];
        let tokens = mixer::code_pair::<V, _>(coder, contexts, tokens);
        let [rank, len] = [tokens[0] as u16, tokens[1] as u16];
        *averages = (*averages >> 1 & 0x7F7F) + (rank << 11 | (16 * len).min(120));
        self.recent = self.recent << 8 | rank << 4 | len;
        tokens
    }
}
