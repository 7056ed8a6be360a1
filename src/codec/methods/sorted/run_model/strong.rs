//! A retired model, which is only decoded. It mixes seven contexts for each token.
//!
//! FROZEN: all of this is part of the format.

use super::Model;
use crate::codec::entropy::mixer;
use crate::codec::entropy::mixer::{LearningRate, Table};
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;

/// Recent tokens, the latest in the low four bits.
#[derive(Clone, Copy, Default)]
struct Tokens(u32);

impl Tokens {
    #[inline(always)]
    fn and(self, token: usize) -> Self {
        Self(self.0 << 4 | token as u32)
    }

    /// The token that is `age` runs older than the latest.
    #[inline(always)]
    fn exact(self, age: u32) -> usize {
        (self.0 >> (4 * age) & 15) as usize
    }

    /// The same in three bits.
    #[inline(always)]
    fn rough(self, age: u32) -> usize {
        [0, 1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 7, 7, 7, 7][self.exact(age)]
    }

    /// The latest three, in nine bits.
    #[inline(always)]
    fn trend(self) -> usize {
        self.rough(0) << 6 | self.rough(1) << 3 | self.rough(2)
    }
}

#[derive(Clone, Copy, Default)]
struct Past {
    ranks: Tokens,
    lens: Tokens,
}

/// The tables of one kind of token.
struct Tables {
    recent: Table<16>,
    symbol: Table<256>,
    own_last: Table<256>,
    symbol_slowly: Table<1024>,
    pair: Table<4096>,
    own_trend: Table<4096>,
    trend: Table<4096>,
}

/// The row to use in each table.
struct Contexts {
    recent: usize,
    symbol: usize,
    own_last: usize,
    symbol_slowly: usize,
    pair: usize,
    own_trend: usize,
    trend: usize,
}

const RECENT: LearningRate = LearningRate::new(700, 150);
const OWN_LAST: LearningRate = LearningRate::steady(130);
const SYMBOL: LearningRate = LearningRate::new(1000, 340);
const SYMBOL_SLOWLY: LearningRate = LearningRate::new(500, 60);
const PAIR: LearningRate = LearningRate::new(500, 170);
const TREND: LearningRate = LearningRate::new(240, 55);

impl Tables {
    fn new() -> Self {
        Self {
            recent: Table::new(RECENT.falling()),
            symbol: Table::new(SYMBOL.blank()),
            own_last: Table::new(OWN_LAST.blank()),
            symbol_slowly: Table::new(SYMBOL_SLOWLY.blank()),
            pair: Table::new(PAIR.blank()),
            own_trend: Table::new(TREND.blank()),
            trend: Table::new(TREND.blank()),
        }
    }

    #[inline(always)]
    fn code<V: Vector>(&mut self, coder: &mut impl Coder, at: Contexts, token: usize) -> usize {
        let contexts = [
            (self.recent.row(at.recent), RECENT),
            (self.own_last.row(at.own_last), OWN_LAST),
            (self.symbol.row(at.symbol), SYMBOL),
            (self.symbol_slowly.row(at.symbol_slowly), SYMBOL_SLOWLY),
            (self.pair.row(at.pair), PAIR),
            (self.own_trend.row(at.own_trend), TREND),
            (self.trend.row(at.trend), TREND),
        ];
        mixer::code::<V, _>(coder, contexts, token)
    }
}

pub(crate) struct Strong {
    ranks: Tables,
    lens: Tables,
    all: Past,
    by_symbol: [Past; 256],
}

impl Model for Strong {
    fn new() -> Self {
        Self { ranks: Tables::new(), lens: Tables::new(), all: Past::default(), by_symbol: [Past::default(); 256] }
    }

    #[inline(always)]
    fn code<V: Vector>(&mut self, coder: &mut impl Coder, [symbol, next]: [u8; 2], tokens: [usize; 2]) -> [usize; 2] {
        let symbol = usize::from(symbol);
        let (all, own, other) = (self.all, self.by_symbol[symbol], self.by_symbol[usize::from(next)]);
        let (own_last, pair) = (own.ranks.exact(0) << 4 | own.lens.exact(0), (symbol * 67) ^ (usize::from(next) * 331));

        // Leaves out the length just decoded, so that this token need not wait for that one.
        let contexts = Contexts {
            recent: all.ranks.exact(0),
            symbol,
            own_last,
            symbol_slowly: symbol,
            pair,
            own_trend: own.ranks.trend() << 3 | other.ranks.rough(0),
            trend: all.ranks.trend() << 3 | own.ranks.rough(0),
        };
        let rank_token = self.ranks.code::<V>(coder, contexts, tokens[0]);
        let ranks = all.ranks.and(rank_token);

        let contexts = Contexts {
            recent: rank_token,
            symbol,
            own_last,
            symbol_slowly: symbol << 2 | ranks.rough(0).min(3),
            pair,
            own_trend: own.lens.trend() << 3 | own.ranks.rough(0),
            trend: other.lens.rough(0) << 9 | other.ranks.rough(0) << 6 | all.lens.rough(0) << 3 | ranks.rough(0),
        };
        let len_token = self.lens.code::<V>(coder, contexts, tokens[1]);

        self.all = Past { ranks, lens: all.lens.and(len_token) };
        self.by_symbol[symbol] = Past { ranks: own.ranks.and(rank_token), lens: own.lens.and(len_token) };
        [rank_token, len_token]
    }
}
