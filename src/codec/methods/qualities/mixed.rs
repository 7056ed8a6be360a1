//! The strong model of qualities: five contexts through the mixer.
//!
//! FROZEN: all of this is part of the format.

use rayon::prelude::*;

use crate::codec::entropy::mixer::{LearningRate, Table};
use crate::codec::entropy::rans::{Coder, Decoder, Encoder};
use crate::codec::entropy::{mixer, segments};
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::Fault;
use crate::wire::bytes::Cursor;

/// A token names one of fifteen symbols, or passes on to the next tier of fifteen.
const PASS: usize = 15;
const ROWS: usize = 1 << 14;

/// Appends the coded `items`, each a symbol plus 256 times its hint. `alphabet` has the commonest scores first.
pub(super) fn encode(alphabet: &[u8], items: &[u16], out: &mut Vec<u8>) {
    let coded = items.par_chunks(segments::adaptive_len(items.len()));
    segments::put(out, coded.map(|items| dispatch(Encode { alphabet, items })));
}

/// Replaces each of `scores`, which holds a hint, by the score.
pub(super) fn decode(alphabet: &[u8], coded: Cursor, scores: &mut [u8]) -> Result<(), Fault> {
    let segment_len = segments::adaptive_len(scores.len());
    segments::decode(coded, scores, segment_len, |coded, scores| dispatch(Decode { alphabet, coded, scores }))
}

struct Model<'a> {
    alphabet: &'a [u8],
    /// For each symbol, how many scores are lower, scaled to stay under 256.
    heights: [usize; 256],
    tables: [Table<ROWS>; 5],
    /// The last three symbols, the latest first.
    recent: [usize; 3],
    /// Moving averages of the heights, times 4 and times 32.
    fast_level: usize,
    slow_level: usize,
}

const RATES: [LearningRate; 5] = [
    LearningRate::new(1500, 60),
    LearningRate::new(1200, 50),
    LearningRate::new(1200, 50),
    LearningRate::new(1200, 60),
    LearningRate::new(1200, 60),
];

impl<'a> Model<'a> {
    fn new(alphabet: &'a [u8]) -> Self {
        let mut heights = [0; 256];
        for (height, score) in heights.iter_mut().zip(alphabet) {
            *height = alphabet.iter().filter(|&other| other < score).count() * 256 / alphabet.len();
        }
        let start = |index: usize| if index == 0 { RATES[0].falling() } else { RATES[index].blank() };
        let tables = std::array::from_fn(|index| Table::new(start(index)));
        Self { alphabet, heights, tables, recent: [0; 3], fast_level: 0, slow_level: 0 }
    }

    /// Codes `wanted`, and gives its score.
    #[inline(always)]
    fn code<V: Vector>(&mut self, coder: &mut impl Coder, hint: u8, wanted: usize) -> u8 {
        let (size, hint, [last, second, third]) = (self.alphabet.len(), usize::from(hint), self.recent);
        let (fast, slow) = (self.fast_level / 32, self.slow_level / 256);
        let contexts = [
            last * 32 + fast,
            (last * size + second) * 4 + self.heights[third] / 64,
            last * 256 + hint,
            hint * 16 + slow / 2,
            (slow * 16 + fast / 2) * 8 + self.heights[second] / 32,
        ];
        let mut symbol = 0;
        loop {
            // Later tiers use the same tables, a long way round.
            let ([a, b, c, d, e], shift) = (&mut self.tables, symbol * 397);
            let rows = [
                (a.row(contexts[0] + shift), RATES[0]),
                (b.row(contexts[1] + shift), RATES[1]),
                (c.row(contexts[2] + shift), RATES[2]),
                (d.row(contexts[3] + shift), RATES[3]),
                (e.row(contexts[4] + shift), RATES[4]),
            ];
            let token = mixer::code::<V, 5>(coder, rows, wanted.saturating_sub(symbol).min(PASS));
            symbol += token;
            if token < PASS || symbol + 1 >= size {
                break;
            }
        }
        let symbol = symbol.min(size - 1);
        self.fast_level = self.fast_level - self.fast_level / 4 + self.heights[last];
        self.slow_level = self.slow_level - self.slow_level / 32 + self.heights[last];
        self.recent = [symbol, last, second];
        self.alphabet[symbol]
    }
}

struct Encode<'a> {
    alphabet: &'a [u8],
    items: &'a [u16],
}

impl Kernel for Encode<'_> {
    type Output = Vec<u8>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Vec<u8> {
        let (mut model, mut encoder, mut coded) = (Model::new(self.alphabet), Encoder::new(), Vec::new());
        for item in self.items {
            let [symbol, hint] = item.to_le_bytes();
            model.code::<V>(&mut encoder, hint, symbol.into());
        }
        encoder.finish(&mut coded);
        coded
    }
}

struct Decode<'a> {
    alphabet: &'a [u8],
    coded: &'a [u8],
    scores: &'a mut [u8],
}

impl Kernel for Decode<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (mut model, mut decoder) = (Model::new(self.alphabet), Decoder::new(self.coded)?);
        for score in self.scores {
            *score = model.code::<V>(&mut decoder, *score, 0);
        }
        decoder.finish()
    }
}
