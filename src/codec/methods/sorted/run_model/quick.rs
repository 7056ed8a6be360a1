//! A retired model, which is only decoded. It has two contexts for each token.
//!
//! FROZEN: all of this is part of the format.

use super::Model;
use crate::codec::entropy::mixer;
use crate::codec::entropy::mixer::{LearningRate, Table};
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;

const RECENT: LearningRate = LearningRate::steady(150);
const SYMBOL: LearningRate = LearningRate::new(2000, 600);

/// Each pair is for ranks and for lengths.
pub(crate) struct Quick {
    by_symbol: [Table<256>; 2],
    /// By the last tokens of the same symbol.
    by_recent: [Table<256>; 2],
    recent: [u8; 256],
}

impl Model for Quick {
    fn new() -> Self {
        let by_recent = [RECENT.falling(); 2].map(Table::new);
        Self { by_symbol: [SYMBOL.blank(); 2].map(Table::new), by_recent, recent: [0; 256] }
    }

    #[inline(always)]
    fn code<V: Vector>(&mut self, coder: &mut impl Coder, [symbol, _]: [u8; 2], tokens: [usize; 2]) -> [usize; 2] {
        let (symbol, recent) = (usize::from(symbol), usize::from(self.recent[usize::from(symbol)]));
        let ([rank_symbol, len_symbol], [rank_recent, len_recent]) = (&mut self.by_symbol, &mut self.by_recent);
        let contexts = [
            [(rank_symbol.row(symbol), SYMBOL), (rank_recent.row(recent), RECENT)],
            [(len_symbol.row(symbol), SYMBOL), (len_recent.row(recent), RECENT)],
        ];
        let tokens = mixer::code_pair::<V, _>(coder, contexts, tokens);
        self.recent[symbol] = (tokens[0] << 4 | tokens[1]) as u8;
        tokens
    }
}
