//! Symbols coded with a fixed table for each context: rANS in four lanes.
//!
//! A symbol's context depends on the symbols before it, so one chain of symbols would leave the processor waiting. Each
//! segment is cut into four lanes that advance together. A small alphabet's table is a falling list of cdf,
//! searched by one vector comparison for every sixteen symbols, so thousands of contexts fit in the cache.
//!
//! This is static interleaved rANS, as in CRAM's order-1 coder, with any context.

use std::hint::select_unpredictable;

use rayon::prelude::*;

use super::numbers::{Numbers, half_octave};
use super::rans::{Coder, Decoder, Encoder};
use super::segments;
use crate::simd::{Kernel, Row, Vector, dispatch};
use crate::wire::bytes::{Cursor, put_sized};
use crate::wire::{Fault, ensure};

// FROZEN
/// The most that the number of contexts times the size of the alphabet may be.
pub(crate) const MAX_CELLS: usize = 1 << 16;
const PRECISION: u32 = 13;
const SLOTS: u32 = 1 << PRECISION;
/// States stay in `LOW..LOW << 16`.
const LOW: u32 = 1 << 16;
const LANES: usize = 4;
/// Not a multiple of the page size, which would put all lanes in the same cache sets.
const SEGMENT: usize = 500_000;

/// How a symbol's context follows from the symbols before it, and from a hint that both sides have.
pub(crate) trait Model: Sync {
    /// From 1 to 256.
    fn alphabet(&self) -> usize;
    fn contexts(&self) -> usize;
    /// Each lane starts with a `history` of 0.
    fn context(&self, history: u32, hint: u8) -> usize;
    fn remember(&self, history: u32, symbol: u8) -> u32;
    /// The byte that the decoder writes for `symbol`.
    fn byte(&self, symbol: u8) -> u8;
}

// FROZEN
/// The last lane takes what does not divide.
fn lanes<T>(mut segment: &mut [T]) -> ([&mut [T]; LANES], &mut [T]) {
    let len = segment.len() / LANES;
    (std::array::from_fn(|_| segment.split_off_mut(..len).expect("the lanes fit")), segment)
}

/// Appends the coded symbols. Each of `items` is a symbol plus 256 times its hint, and is overwritten.
pub(crate) fn encode(model: &impl Model, items: &mut [u16], out: &mut Vec<u8>) {
    let alphabet = model.alphabet();
    let mut counts = vec![0u32; MAX_CELLS];
    for segment in items.chunks_mut(SEGMENT) {
        count(model, segment, counts.first_chunk_mut().expect("there is a count for every cell"));
    }
    // The error of a count is about its square root, so equal steps in the root lose equally little.
    let root = |&count: &u32| if count == 0 { 0 } else { ((4 * u64::from(count) / 3).isqrt() as u32).div_ceil(2) };
    let mut roots: Vec<u32> = counts[..model.contexts() * alphabet].iter().map(root).collect();
    let (mut encoder, mut header) = (Encoder::new(), Vec::new());
    dispatch(Roots { coder: &mut encoder, roots: &mut roots, alphabet });
    encoder.finish(&mut header);
    put_sized(out, &header);

    let mut spans = counts;
    for (roots, spans) in roots.chunks(alphabet).zip(spans.chunks_mut(alphabet)) {
        share_slots(roots, |symbol, floor, width| spans[symbol] = floor << 16 | width);
    }
    let spans = spans.first_chunk().expect("there is a span for every cell");
    segments::put(out, items.par_chunks_mut(SEGMENT).map(|cells| encode_segment(cells, spans)));
}

/// Replaces each item by its cell, which stands for its context and symbol, and counts the cells.
fn count(model: &impl Model, segment: &mut [u16], counts: &mut [u32; MAX_CELLS]) {
    let alphabet = model.alphabet();
    let mut step = |history: &mut u32, item: &mut u16| {
        let [symbol, hint] = item.to_le_bytes();
        *item = (model.context(*history, hint) * alphabet + usize::from(symbol)) as u16;
        counts[usize::from(*item)] += 1;
        *history = model.remember(*history, symbol);
    };
    let (([a, b, c, d], tail), mut histories) = (lanes(segment), [0; LANES]);
    for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
        step(&mut histories[0], a);
        step(&mut histories[1], b);
        step(&mut histories[2], c);
        step(&mut histories[3], d);
    }
    tail.iter_mut().for_each(|item| step(&mut histories[3], item));
}

fn encode_segment(cells: &mut [u16], spans: &[u32; MAX_CELLS]) -> Vec<u8> {
    // One more than the symbols, as each step writes a word before it knows whether to keep it.
    let (mut words, mut first) = (vec![[0; 2]; cells.len() + 1], cells.len());
    let mut step = |state: &mut u32, cell: u16| {
        let (floor, width) = (spans[usize::from(cell)] >> 16, spans[usize::from(cell)] & 0xFFFF);
        let full = *state >> (32 - PRECISION) >= width;
        words[first] = (*state as u16).to_le_bytes();
        first -= usize::from(full);
        let kept = select_unpredictable(full, *state >> 16, *state);
        *state = ((kept / width) << PRECISION) + kept % width + floor;
    };
    let (([a, b, c, d], tail), mut states) = (lanes(cells), [LOW; LANES]);
    tail.iter().rev().for_each(|&cell| step(&mut states[3], cell));
    for (((&a, &b), &c), &d) in a.iter().zip(&*b).zip(&*c).zip(&*d).rev() {
        step(&mut states[3], d);
        step(&mut states[2], c);
        step(&mut states[1], b);
        step(&mut states[0], a);
    }
    [states.map(u32::to_le_bytes).as_flattened(), words[first + 1..].as_flattened()].concat()
}

/// Shares the slots in proportion to the squares of `roots`, and tells each symbol its floor and width.
fn share_slots(roots: &[u32], mut give: impl FnMut(usize, u32, u32)) {
    let weight = |root: u32| u64::from(root).pow(2);
    let total: u64 = roots.iter().map(|&root| weight(root)).sum();
    if total == 0 {
        return give(0, 0, SLOTS);
    }
    let used = roots.iter().filter(|&&root| root > 0).count() as u32;
    let scale = (u64::from(SLOTS - used) << 48) / total;
    let (mut below, mut reserved, mut floor) = (0, 0, 0);
    for (symbol, &root) in roots.iter().enumerate().rev() {
        below += weight(root);
        reserved += u32::from(root > 0);
        let ceiling = if below == total { SLOTS } else { ((below * scale) >> 48) as u32 + reserved };
        give(symbol, floor, ceiling - floor);
        floor = ceiling;
    }
}

/// Codes the roots of all counts. Each is predicted from its neighbours, in this table and in the last one used.
struct Roots<'a, C> {
    coder: &'a mut C,
    roots: &'a mut [u32],
    alphabet: usize,
}

impl<C: Coder> Kernel for Roots<'_, C> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (mut flags, mut numbers) = (Numbers::new(), Numbers::new());
        let (mut above, mut was_used) = (&[0; 256][..], 0);
        for table in self.roots.chunks_mut(self.alphabet) {
            let used = usize::from(table.iter().any(|&root| root > 0));
            let used = flags.code::<V>(self.coder, [was_used % 32, 0], used).min(1);
            was_used = was_used << 1 | used;
            if used == 1 {
                let mut left = 0;
                for (root, &above) in table.iter_mut().zip(above) {
                    let contexts = [half_octave(left), half_octave(above as usize)];
                    left = numbers.code::<V>(self.coder, contexts, *root as usize).min(0xFFFF);
                    *root = left as u32;
                }
                above = table;
            }
        }
    }
}

/// Replaces each of `bytes`, which holds a hint, by the byte of its symbol.
pub(crate) fn decode(model: &impl Model, mut coded: Cursor, bytes: &mut [u8]) -> Result<(), Fault> {
    let alphabet = model.alphabet();
    ensure(model.contexts() <= MAX_CELLS / alphabet, "a model has too many contexts")?;
    let (mut decoder, mut roots) = (Decoder::new(coded.sized()?)?, vec![0; model.contexts() * alphabet]);
    dispatch(Roots { coder: &mut decoder, roots: &mut roots, alphabet });
    decoder.finish()?;
    match alphabet {
        ..16 => decode_with(model, &Floors::<1>::new(&roots, alphabet), coded, bytes),
        16..32 => decode_with(model, &Floors::<2>::new(&roots, alphabet), coded, bytes),
        32..48 => decode_with(model, &Floors::<3>::new(&roots, alphabet), coded, bytes),
        48..96 => decode_with(model, &Floors::<6>::new(&roots, alphabet), coded, bytes),
        _ => decode_with(model, &Slots::new(&roots, alphabet), coded, bytes),
    }
}

/// The decoder's form of the tables.
trait Lookup: Sync {
    type Table: Sync;

    /// A table for each context.
    fn tables(&self) -> &[Self::Table];

    /// The symbol that has `slot`, with its floor and width.
    fn find<V: Vector>(table: &Self::Table, slot: u32) -> (u8, u32, u32);
}

/// For small alphabets: the ceiling of the first symbol, and then the floor of each, which is the next one's ceiling.
struct Floors<const ROWS: usize>(Vec<[Row; ROWS]>);

impl<const ROWS: usize> Floors<ROWS> {
    fn new(roots: &[u32], alphabet: usize) -> Self {
        let mut tables = vec![[Row([0; 16]); ROWS]; roots.len() / alphabet];
        for (roots, table) in roots.chunks(alphabet).zip(&mut tables) {
            let cdf: &mut [u16] = bytemuck::must_cast_slice_mut(table);
            cdf[0] = SLOTS as u16;
            share_slots(roots, |symbol, floor, _| cdf[symbol + 1] = floor as u16);
        }
        Self(tables)
    }
}

impl<const ROWS: usize> Lookup for Floors<ROWS> {
    type Table = [Row; ROWS];

    #[inline(always)]
    fn tables(&self) -> &[Self::Table] {
        &self.0
    }

    #[inline(always)]
    fn find<V: Vector>(table: &Self::Table, slot: u32) -> (u8, u32, u32) {
        let mut above = 0;
        for row in table {
            above += V::load(row).count_above(slot as i16);
        }
        // The bound always holds, and spares a branch.
        let (cdf, symbol): (&[u16], _) = (bytemuck::must_cast_slice(table), above.wrapping_sub(1).min(16 * ROWS - 2));
        let (ceiling, floor) = (u32::from(cdf[symbol]), u32::from(cdf[symbol + 1]));
        (symbol as u8, floor, ceiling - floor)
    }
}

/// For large alphabets, which have few contexts: each slot's symbol, and each symbol's floor and width.
struct Slots(Vec<([u8; SLOTS as usize], [[u16; 2]; 256])>);

impl Slots {
    fn new(roots: &[u32], alphabet: usize) -> Self {
        let mut tables = vec![([0; SLOTS as usize], [[0; 2]; 256]); roots.len() / alphabet];
        for (roots, (symbols, spans)) in roots.chunks(alphabet).zip(&mut tables) {
            share_slots(roots, |symbol, floor, width| {
                symbols[floor as usize..][..width as usize].fill(symbol as u8);
                spans[symbol] = [floor as u16, width as u16];
            });
        }
        Self(tables)
    }
}

impl Lookup for Slots {
    type Table = ([u8; SLOTS as usize], [[u16; 2]; 256]);

    #[inline(always)]
    fn tables(&self) -> &[Self::Table] {
        &self.0
    }

    #[inline(always)]
    fn find<V: Vector>((symbols, spans): &Self::Table, slot: u32) -> (u8, u32, u32) {
        let symbol = symbols[slot as usize];
        let [floor, width] = spans[usize::from(symbol)];
        (symbol, floor.into(), width.into())
    }
}

fn decode_with<L: Lookup>(model: &impl Model, lookup: &L, coded: Cursor, bytes: &mut [u8]) -> Result<(), Fault> {
    segments::decode(coded, bytes, SEGMENT, |coded, bytes| {
        dispatch(Segment {
            reader: Reader::<_, L> { model, tables: lookup.tables(), coded, position: 2 * LANES },
            bytes,
        })
    })
}

struct Reader<'a, M, L: Lookup> {
    model: &'a M,
    tables: &'a [L::Table],
    coded: &'a [u8],
    position: usize,
}

impl<M: Model, L: Lookup> Reader<'_, M, L> {
    /// `byte` holds the symbol's hint.
    #[inline(always)]
    fn step<V: Vector>(&mut self, (state, history): &mut (u32, u32), byte: &mut u8) {
        let slot = *state % SLOTS;
        let (symbol, floor, width) = L::find::<V>(&self.tables[self.model.context(*history, *byte)], slot);
        let next = width * (*state >> PRECISION) + (slot - floor);
        *state = select_unpredictable(next < LOW, next << 16 | self.word(self.position), next);
        self.position += usize::from(next < LOW);
        *history = self.model.remember(*history, symbol);
        *byte = self.model.byte(symbol);
    }

    #[inline(always)]
    fn word(&self, at: usize) -> u32 {
        self.coded.as_chunks().0.get(at).map_or(0, |&word| u16::from_le_bytes(word).into())
    }
}

struct Segment<'a, M, L: Lookup> {
    reader: Reader<'a, M, L>,
    bytes: &'a mut [u8],
}

impl<M: Model, L: Lookup> Kernel for Segment<'_, M, L> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (mut reader, ([a, b, c, d], tail)) = (self.reader, lanes(self.bytes));
        let mut lanes = [0, 2, 4, 6].map(|at| (reader.word(at + 1) << 16 | reader.word(at), 0));
        for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
            reader.step::<V>(&mut lanes[0], a);
            reader.step::<V>(&mut lanes[1], b);
            reader.step::<V>(&mut lanes[2], c);
            reader.step::<V>(&mut lanes[3], d);
        }
        for byte in tail {
            reader.step::<V>(&mut lanes[3], byte);
        }
        let used_up = 2 * reader.position == reader.coded.len();
        ensure(used_up && lanes.map(|(state, _)| state) == [LOW; LANES], "a segment does not end where it should")
    }
}
