//! Runs through adaptive models: a token for each rank and one for each length.
//!
//! Most of the gain comes from a fast-learning row for each symbol. The other contexts are recent tokens, of all runs
//! and of the symbol's own.

use super::Fault;
use super::bytes::Cursor;
use super::classes::{LENGTHS, RANKS};
use super::mixer::{self, Pace, Table};
use super::mtf::{Expander, Run, Runs};
use super::rans::{Coder, Decoder, Encoder};
use super::simd::{Kernel, Vector, dispatch};

/// Appends `runs` to `out`. `STRONG` mixes more contexts, for a smaller result and more time.
pub(crate) fn encode<const STRONG: bool>(runs: &Runs, out: &mut Vec<u8>) {
    runs.put_header(out);
    dispatch(Encode::<STRONG>(runs)).finish(out);
}

/// Fills `column` from what `encode` wrote.
pub(crate) fn decode<const STRONG: bool>(coded: &[u8], column: &mut [u8]) -> Result<(), Fault> {
    dispatch(Decode::<STRONG> { coded, column })
}

struct Encode<'a, const STRONG: bool>(&'a Runs<'a>);

impl<const STRONG: bool> Kernel for Encode<'_, STRONG> {
    type Output = Encoder;

    #[inline(always)]
    fn run<V: Vector>(self) -> Encoder {
        let (mut model, mut coder) = (Model::new(STRONG), Encoder::new());
        let mut following = self.0.iter().skip(1);
        for run in self.0.iter() {
            model.code::<V, STRONG>(&mut coder, run, following.next().unwrap_or_default().symbol);
        }
        coder
    }
}

struct Decode<'a, const STRONG: bool> {
    coded: &'a [u8],
    column: &'a mut [u8],
}

impl<const STRONG: bool> Kernel for Decode<'_, STRONG> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let mut coded = Cursor(self.coded);
        let (mut expander, count) = Expander::new(&mut coded, self.column)?;
        let (mut model, mut coder) = (Model::new(STRONG), Decoder::new(coded.0)?);
        for left in (0..count).rev() {
            let [symbol, next] = expander.upcoming();
            let unknown = Run { symbol, rank: 1, len: 1 };
            let run = model.code::<V, STRONG>(&mut coder, unknown, if left == 0 { 0 } else { next });
            expander.push::<V>(run.rank, run.len);
        }
        coder.finish().and(expander.finish())
    }
}

/// Recent tokens, the latest in the low four bits.
#[derive(Clone, Copy, Default)]
struct Tokens(u16);

impl Tokens {
    #[inline(always)]
    fn and(self, token: usize) -> Self {
        Self(self.0 << 4 | token as u16)
    }

    /// The token that is `age` runs older than the latest.
    #[inline(always)]
    fn exact(self, age: u32) -> usize {
        usize::from(self.0 >> (4 * age) & 15)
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
    strong: Option<StrongTables>,
}

struct StrongTables {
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

const RECENT: Pace = Pace::new(700, 150);
const OWN_LAST: Pace = Pace::steady(130);
const SYMBOL: Pace = Pace::new(2000, 600);
const SYMBOL_AMONG_MANY: Pace = Pace::new(1000, 340);
const SYMBOL_SLOWLY: Pace = Pace::new(500, 60);
const PAIR: Pace = Pace::new(500, 170);
const TREND: Pace = Pace::new(240, 55);

impl Tables {
    fn new(strong: bool) -> Self {
        Self {
            recent: Table::new(RECENT.falling()),
            symbol: Table::new(if strong { SYMBOL_AMONG_MANY } else { SYMBOL }.blank()),
            own_last: Table::new(OWN_LAST.blank()),
            strong: strong.then(|| StrongTables {
                symbol_slowly: Table::new(SYMBOL_SLOWLY.blank()),
                pair: Table::new(PAIR.blank()),
                own_trend: Table::new(TREND.blank()),
                trend: Table::new(TREND.blank()),
            }),
        }
    }

    #[inline(always)]
    fn code<V: Vector, const STRONG: bool>(&mut self, coder: &mut impl Coder, at: Contexts, token: usize) -> usize {
        let recent = (self.recent.row(at.recent), RECENT);
        let own_last = (self.own_last.row(at.own_last), OWN_LAST);
        let symbol = self.symbol.row(at.symbol);
        match &mut self.strong {
            Some(strong) if STRONG => {
                let contexts = [
                    recent,
                    own_last,
                    (symbol, SYMBOL_AMONG_MANY),
                    (strong.symbol_slowly.row(at.symbol_slowly), SYMBOL_SLOWLY),
                    (strong.pair.row(at.pair), PAIR),
                    (strong.own_trend.row(at.own_trend), TREND),
                    (strong.trend.row(at.trend), TREND),
                ];
                mixer::code::<V, _>(coder, contexts, token)
            }
            _ => mixer::code::<V, _>(coder, [recent, own_last, (symbol, SYMBOL)], token),
        }
    }
}

struct Model {
    ranks: Tables,
    lens: Tables,
    long_sizes: Table<1>,
    all: Past,
    by_symbol: [Past; 256],
}

impl Model {
    fn new(strong: bool) -> Self {
        let (ranks, lens, long_sizes) = (Tables::new(strong), Tables::new(strong), Table::new(SYMBOL.falling()));
        Self { ranks, lens, long_sizes, all: Past::default(), by_symbol: [Past::default(); 256] }
    }

    /// Codes the rank and length of `run`. `next` is the symbol of the run after it.
    #[inline(always)]
    fn code<V: Vector, const STRONG: bool>(&mut self, coder: &mut impl Coder, run: Run, next: u8) -> Run {
        let symbol = usize::from(run.symbol);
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
        let rank = u32::from(run.rank) - 1;
        let rank_token = self.ranks.code::<V, STRONG>(coder, contexts, RANKS.of(rank));
        let rank = RANKS.code_within(coder, rank_token, rank) + 1;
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
        let len_token = self.lens.code::<V, STRONG>(coder, contexts, LENGTHS.of(run.len - 1));
        let mut len = LENGTHS.code_within(coder, len_token, run.len - 1) + 1;
        if len_token == 15 {
            len += self.code_long::<V>(coder, run.len.saturating_sub(len));
        }

        self.all = Past { ranks, lens: all.lens.and(len_token) };
        self.by_symbol[symbol] = Past { ranks: own.ranks.and(rank_token), lens: own.lens.and(len_token) };
        Run { symbol: run.symbol, rank: rank as u8, len }
    }

    /// Codes what a length has beyond the last class: a token for its size, then plain bits.
    #[inline(always)]
    fn code_long<V: Vector>(&mut self, coder: &mut impl Coder, excess: u32) -> u32 {
        let size = ((excess + 64).ilog2() - 6).min(15) as usize;
        match mixer::code::<V, _>(coder, [(self.long_sizes.row(0), SYMBOL)], size) as u32 {
            15 => coder.bits(excess.into(), 24) as u32,
            size => (coder.bits((excess + 64).into(), size + 6) as u32 | 64 << size) - 64,
        }
    }
}
