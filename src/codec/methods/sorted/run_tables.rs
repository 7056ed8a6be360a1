//! A retired coder, which is only decoded: one Huffman code for a run's rank and length together.
//!
//! A moving average of the symbol's ranks and lengths chooses among a few tables, as bzip2's selectors do, but with
//! nothing to send. Each run is one lookup, its plain bits included.

use crate::codec::entropy::classes::{LENGTHS, RANKS};
use crate::codec::entropy::prefix_code::{canonical, unpack};
use crate::codec::transform::mtf::Expander;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bits::BitReader;
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

// FROZEN
const TABLES: usize = 8;
const MAX_BITS: u8 = 11;

/// For each symbol, an average of its recent runs: high if they were short and far apart.
struct TableSelector([u8; 256]);

// FROZEN
impl TableSelector {
    #[inline(always)]
    fn table(&self, symbol: u8) -> usize {
        usize::from(self.0[usize::from(symbol)]) * TABLES / 256
    }

    #[inline(always)]
    fn learn(&mut self, symbol: u8, info: TokenInfo) {
        let average = &mut self.0[usize::from(symbol)];
        *average = *average / 2 + info.half_weight;
    }
}

/// What a token says of its run.
#[derive(Clone, Copy)]
#[repr(align(8))]
struct TokenInfo {
    least_rank: u8,
    least_len: u8,
    rank_bits: u8,
    all_bits: u8,
    half_weight: u8,
}

// FROZEN
fn token_infos() -> [TokenInfo; 256] {
    std::array::from_fn(|token| TokenInfo {
        least_rank: RANKS.first[token / 16] as u8 + 1,
        least_len: LENGTHS.first[token % 16] as u8 + 1,
        rank_bits: RANKS.bits[token / 16],
        all_bits: RANKS.bits[token / 16] + LENGTHS.bits[token % 16],
        half_weight: (6 * (token / 16 + 5).saturating_sub(token % 16)) as u8,
    })
}

fn low_bit_first(code: usize) -> u16 {
    (code as u16).reverse_bits() >> (16 - MAX_BITS)
}

/// Fills `column` from its coded runs.
pub(crate) fn decode(coded: &[u8], column: &mut [u8]) -> Result<(), Fault> {
    dispatch(Decode { coded, column })
}

/// What the next bits start with.
#[derive(Clone, Copy, Default)]
struct Entry {
    token: u8,
    /// Of the code and its plain bits.
    total_len: u8,
}

fn read_entries(coded: &mut Cursor) -> Result<Vec<Entry>, Fault> {
    const NO_CODE: &str = "a table is not a prefix code";
    let (token_infos, mut entries) = (token_infos(), vec![Entry::default(); TABLES << MAX_BITS]);
    for entries in entries.chunks_mut(1 << MAX_BITS) {
        let lengths = unpack(coded.take(128)?.try_into().expect("128 bytes"));
        ensure(lengths.iter().all(|&len| len <= MAX_BITS), NO_CODE)?;
        for (token, span) in canonical(&lengths, MAX_BITS) {
            ensure(span.end <= entries.len(), NO_CODE)?;
            let code_len = lengths[token];
            let entry = Entry { token: token as u8, total_len: code_len + token_infos[token].all_bits };
            entries[low_bit_first(span.start).into()..]
                .iter_mut()
                .step_by(1 << code_len)
                .for_each(|slot| *slot = entry);
        }
    }
    Ok(entries)
}

struct Decode<'a> {
    coded: &'a [u8],
    column: &'a mut [u8],
}

impl Kernel for Decode<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let mut coded = Cursor(self.coded);
        let (mut expander, count) = Expander::new(&mut coded, self.column)?;
        let (token_infos, entries) = (token_infos(), read_entries(&mut coded)?);
        let (mut bits, mut selector) = (BitReader::new(coded.0), TableSelector([0; 256]));
        let mut ahead = bits.peek();
        for _ in 0..count {
            let [symbol, _] = expander.upcoming();
            let entry = entries[(selector.table(symbol) << MAX_BITS) | (ahead as usize % (1 << MAX_BITS))];
            let info = token_infos[usize::from(entry.token)];
            let plain = (ahead & ((1 << entry.total_len) - 1)) >> (entry.total_len - info.all_bits);
            // Loaded from the old position, so that the load need not wait for the lookup.
            ahead = bits.peek() >> entry.total_len;
            bits.skip(entry.total_len.into());
            let rank = info.least_rank + (plain & ((1 << info.rank_bits) - 1)) as u8;
            let mut len = u32::from(info.least_len) + (plain >> info.rank_bits) as u32;
            if entry.token % 16 == 15 {
                let size = (bits.take(5) as u32).clamp(6, 24);
                len += (bits.take(size) as u32 | 1 << size) - 64;
                ahead = bits.peek();
            }
            expander.push::<V>(rank, len);
            selector.learn(symbol, info);
        }
        ensure(bits.is_exhausted(), "a table-coded stream does not end where it should").and(expander.finish())
    }
}
