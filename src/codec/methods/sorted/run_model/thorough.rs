//! The model of the high levels. It mixes five contexts for each token, and waits for the very latest of them.
//!
//! FROZEN: all of this is part of the format.

use super::Model;
use super::averages::{Own, Recent};
use crate::codec::entropy::mixer::{self, LearningRate, Table};
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;

/// Of each context, in the order of `code`.
const RANK_RATES: [LearningRate; 5] = [
    LearningRate::new(2500, 160),
    LearningRate::new(640, 400),
    LearningRate::new(320, 160),
    LearningRate::new(1000, 170),
    LearningRate::new(380, 100),
];
const LEN_RATES: [LearningRate; 5] = [
    LearningRate::new(2500, 160),
    LearningRate::new(480, 200),
    LearningRate::new(480, 100),
    LearningRate::new(480, 70),
    LearningRate::new(400, 60),
];

/// The tables of one kind of token.
struct Tables([Table<256>; 5]);

impl Tables {
    fn new(rates: [LearningRate; 5]) -> Self {
        Self(std::array::from_fn(|index| {
            Table::new(if index == 0 { rates[0].falling() } else { rates[index].blank() })
        }))
    }

    #[inline(always)]
    fn code<V: Vector>(&mut self, coder: &mut impl Coder, rates: [LearningRate; 5], rows: [u8; 5], token: usize) -> u8 {
        let [a, b, c, d, e] = &mut self.0;
        let contexts = [
            (a.row(rows[0].into()), rates[0]),
            (b.row(rows[1].into()), rates[1]),
            (c.row(rows[2].into()), rates[2]),
            (d.row(rows[3].into()), rates[3]),
            (e.row(rows[4].into()), rates[4]),
        ];
        mixer::code::<V, _>(coder, contexts, token) as u8
    }
}

pub(crate) struct Thorough {
    ranks: Tables,
    lens: Tables,
    /// For each symbol, its averages and the tokens of its last run.
    own: [(Own, u8); 256],
    recent: Recent,
    /// The last two tokens of each kind, the latest in the low four bits.
    last_ranks: u8,
    last_lens: u8,
}

impl Model for Thorough {
    fn new() -> Self {
        let (ranks, lens) = (Tables::new(RANK_RATES), Tables::new(LEN_RATES));
        Self { ranks, lens, own: [Default::default(); 256], recent: Recent::default(), last_ranks: 0, last_lens: 0 }
    }

    #[inline(always)]
    fn code<V: Vector>(&mut self, coder: &mut impl Coder, [symbol, _]: [u8; 2], tokens: [usize; 2]) -> [usize; 2] {
        let ((own, own_last), recent) = (&mut self.own[usize::from(symbol)], self.recent);
        let rows = [own.fine(), symbol, self.last_ranks, recent.fine() >> 4, *own_last];
        let rank = self.ranks.code::<V>(coder, RANK_RATES, rows, tokens[0]);
        let rough = recent.rough_with(self.last_ranks % 16);
        let rows = [own.fine(), symbol, self.last_lens, rough, recent.fine() << 4 | rank];
        let len = self.lens.code::<V>(coder, LEN_RATES, rows, tokens[1]);

        let tokens = [rank.into(), len.into()];
        own.learn(tokens);
        self.recent.learn(tokens);
        *own_last = rank << 4 | len;
        (self.last_ranks, self.last_lens) = (self.last_ranks << 4 | rank, self.last_lens << 4 | len);
        tokens
    }
}
