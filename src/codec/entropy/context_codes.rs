//! Bytes in Huffman codes, with a code for each context that earns one. The other contexts share a code.
//!
//! This is the context modelling of Brotli, without its clustering.

use std::cmp::Reverse;

use super::entropy_bits;
use super::mixer::{self, LearningRate, Table};
use super::prefix_code::{Lengths, canonical, limited_lengths};
use super::rans::{self, Coder};
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bits::{BitReader, BitWriter};
use crate::wire::bytes::{Cursor, put_sized};
use crate::wire::{Fault, ensure};

// FROZEN
const MAX_BITS: u8 = 11;
const MAX_OWNERS: usize = 63;
const LEARNING_RATE: LearningRate = LearningRate::new(1500, 300);

/// The bits that a code of its own must save a context, for its place in the header and the time to build it.
const MIN_GAIN: u64 = 1600;

/// A symbol in its context.
#[derive(Clone, Copy)]
pub(crate) struct Cell(u16);

impl Cell {
    #[inline(always)]
    pub(crate) fn new(context: u8, symbol: u8) -> Self {
        Self(u16::from_be_bytes([context, symbol]))
    }
}

/// Appends the codes, and `cells` in them.
pub(crate) fn encode(cells: &[Cell], out: &mut Vec<u8>) {
    let mut by_cell: Box<[u32; 1 << 16]> = bytemuck::zeroed_box();
    cells.iter().for_each(|cell| by_cell[usize::from(cell.0)] += 1);
    let counts = by_cell.as_chunks_mut::<256>().0;
    let (owners, shared) = choose_owners(counts);
    let tables = [&shared].into_iter().chain(owners.iter().map(|&owner| &counts[usize::from(owner)]));
    let mut tables: Vec<Lengths> = tables.map(|&counts| limited_lengths(counts, MAX_BITS)).collect();
    let (mut coder, mut header) = (rans::Encoder::new(), Vec::new());
    dispatch(Header { coder: &mut coder, tables: &mut tables });
    coder.finish(&mut header);
    put_sized(out, &owners);
    put_sized(out, &header);

    // The counts give way to the codes, each above its length.
    let codes = tables.iter().map(|lengths| {
        let mut codes = [0; 256];
        for (symbol, span) in canonical(lengths, MAX_BITS) {
            codes[symbol] = (low_bit_first(span.start) as u32) << 8 | u32::from(lengths[symbol]);
        }
        codes
    });
    let codes: Vec<[u32; 256]> = codes.collect();
    for (row, table) in counts.iter_mut().zip(table_numbers(&owners)) {
        *row = codes[usize::from(table)];
    }
    put_sized(out, &dispatch(Write { cells, codes: &by_cell }).finish());
}

/// The contexts that get a code of their own, and the counts of all the others together.
fn choose_owners(counts: &[[u32; 256]]) -> (Vec<u8>, [u32; 256]) {
    let mut shared = [0; 256];
    counts.iter().for_each(|row| shared.iter_mut().zip(row).for_each(|(sum, count)| *sum += count));
    let lengths = limited_lengths(shared, MAX_BITS);
    let gain = |row: &[u32; 256]| {
        let bits: u32 = row.iter().zip(lengths).map(|(count, len)| count * u32::from(len)).sum();
        // No code is shorter than one bit.
        let own = || entropy_bits(row).max(row.iter().sum::<u32>().into());
        if u64::from(bits) < 2 * MIN_GAIN { 0 } else { u64::from(bits).saturating_sub(own() + u64::from(bits) / 64) }
    };
    let mut gains: Vec<_> = counts.iter().map(gain).zip(0..=u8::MAX).filter(|&(gain, _)| gain >= MIN_GAIN).collect();
    gains.sort_unstable_by_key(|&gain| Reverse(gain));
    let mut owners: Vec<u8> = gains.into_iter().take(MAX_OWNERS).map(|(_, context)| context).collect();
    owners.sort_unstable();
    for &owner in &owners {
        shared.iter_mut().zip(&counts[usize::from(owner)]).for_each(|(sum, count)| *sum -= count);
    }
    (owners, shared)
}

/// Each context's table. The shared one is first.
fn table_numbers(owners: &[u8]) -> [u8; 256] {
    let mut numbers = [0; 256];
    (1..).zip(owners).for_each(|(number, &owner)| numbers[usize::from(owner)] = number);
    numbers
}

fn low_bit_first(code: usize) -> usize {
    ((code as u16).reverse_bits() >> (16 - MAX_BITS)).into()
}

/// Codes every table's lengths. Each is predicted from the one before it, and from the same one of the last table.
struct Header<'a, C> {
    coder: &'a mut C,
    tables: &'a mut [Lengths],
}

// FROZEN
impl<C: Coder> Kernel for Header<'_, C> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (mut by_left, mut by_above) =
            (Table::<16>::new(LEARNING_RATE.even()), Table::<16>::new(LEARNING_RATE.blank()));
        let mut above = [0; 256];
        for table in self.tables {
            let mut left = 0;
            for (len, above) in table.iter_mut().zip(&mut above) {
                let contexts = [(by_left.row(left), LEARNING_RATE), (by_above.row(*above), LEARNING_RATE)];
                left = mixer::code::<V, _>(self.coder, contexts, usize::from(*len));
                (*len, *above) = (left as u8, left);
            }
        }
    }
}

struct Write<'a> {
    cells: &'a [Cell],
    codes: &'a [u32; 1 << 16],
}

impl Kernel for Write<'_> {
    type Output = BitWriter;

    #[inline(always)]
    fn run<V: Vector>(self) -> BitWriter {
        let mut bits = BitWriter::default();
        let (groups, tail) = self.cells.as_chunks::<5>();
        let append = |(word, len): (u64, u32), cell: &Cell| {
            let code = self.codes[usize::from(cell.0)];
            (word | u64::from(code >> 8) << len, len + code % 256)
        };
        for group in groups {
            let (word, len) = group.iter().fold((0, 0), append);
            bits.put(word, len);
        }
        let (word, len) = tail.iter().fold((0, 0), append);
        bits.put(word, len);
        bits
    }
}

/// For each value of the next bits: the length of the code that they start with, and its symbol.
type Lookup = [[u8; 2]; 1 << MAX_BITS];

/// Decodes anything to something; `finish` tells whether the bits were used up.
pub(crate) struct Decoder<'a> {
    numbers: [u8; 256],
    tables: Vec<Lookup>,
    bits: BitReader<'a>,
}

impl<'a> Decoder<'a> {
    /// Takes what `encode` wrote from the start of `coded`.
    pub(crate) fn new(coded: &mut Cursor<'a>) -> Result<Self, Fault> {
        let owners = coded.sized()?;
        ensure(owners.len() <= MAX_OWNERS, "there are too many prefix codes")?;
        let (mut coder, mut lengths) = (rans::Decoder::new(coded.sized()?)?, vec![[0; 256]; 1 + owners.len()]);
        dispatch(Header { coder: &mut coder, tables: &mut lengths });
        coder.finish()?;
        let mut tables = vec![[[0; 2]; 1 << MAX_BITS]; lengths.len()];
        for (table, lengths) in tables.iter_mut().zip(&lengths) {
            fill(table, lengths)?;
        }
        Ok(Self { numbers: table_numbers(owners), tables, bits: BitReader::new(coded.sized()?) })
    }

    #[inline(always)]
    pub(crate) fn read(&mut self, context: u8) -> u8 {
        let table = &self.tables[usize::from(self.numbers[usize::from(context)])];
        let [len, symbol] = table[self.bits.peek() as usize % table.len()];
        self.bits.skip(len.into());
        symbol
    }

    pub(crate) fn finish(&self) -> Result<(), Fault> {
        ensure(self.bits.is_exhausted(), "prefix codes do not end where they should")
    }
}

/// The table doubles as the codes get longer, so that each code is written once.
fn fill(table: &mut Lookup, lengths: &Lengths) -> Result<(), Fault> {
    const NO_CODE: &str = "a table is not a prefix code";
    ensure(lengths.iter().all(|&len| len <= MAX_BITS), NO_CODE)?;
    let mut filled = 1;
    let mut grow = |table: &mut Lookup, bits: u8| {
        while filled < 1 << bits {
            table.copy_within(..filled, filled);
            filled *= 2;
        }
    };
    for (symbol, span) in canonical(lengths, MAX_BITS) {
        ensure(span.end <= table.len(), NO_CODE)?;
        grow(table, lengths[symbol]);
        table[low_bit_first(span.start)] = [lengths[symbol], symbol as u8];
    }
    grow(table, MAX_BITS);
    Ok(())
}
