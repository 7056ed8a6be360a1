//! The entropy coder under the adaptive models: rANS over sixteen tokens, with plain bits beside it.
//!
//! A model is written once, against [`Coder`], and so encodes and decodes with the same code. Two states take turns,
//! so that a token need not wait for the one before it.
//!
//! FROZEN: all of this is part of the format.

use std::hint::select_unpredictable;

use crate::simd::{Row, Vector};
use crate::wire::bits::{BitReader, BitWriter};
use crate::wire::bytes::{Cursor, put_sized, word_at};
use crate::wire::{Fault, ensure};

const PRECISION: u32 = 15;
/// States stay in `LOW..LOW << 32`.
const LOW: u64 = 1 << 24;
const STATE_BYTES: usize = 7;
/// rANS encodes backwards, so tokens are held back. This many stay in the cache.
const CHUNK: usize = 1 << 17;

/// One direction of coding. Each method takes the value to encode, which a decoder ignores, and gives the value coded.
pub(crate) trait Coder {
    /// `cdf` falls strictly to zero: token `t` has the slots from lane `t` up to lane `t - 1`, or 2^15 for the
    /// first.
    fn token<V: Vector>(&mut self, cdf: V, token: usize) -> usize;

    /// As two calls of `token`, between which the compiler would put the work for the second distribution.
    fn pair<V: Vector>(&mut self, cdf: [V; 2], tokens: [usize; 2]) -> [usize; 2];

    /// Yes or no, where yes has the `chance` highest slots: from 1 to 2^15 - 1 of them.
    fn code_bit(&mut self, chance: u16, yes: bool) -> bool;

    /// Up to 56 bits, each as likely 0 as 1.
    fn bits(&mut self, value: u64, count: u32) -> u64;
}

/// The cdf of a token's distribution, after a row that ends with its ceiling.
#[derive(Clone)]
struct Bounds([Row; 2]);

impl Bounds {
    fn new() -> Self {
        Self([Row([i16::MIN; 16]); 2])
    }

    /// The first slot of `token`, and how many it has.
    #[inline(always)]
    fn slots<V: Vector>(&mut self, cdf: V, token: usize) -> (u32, u32) {
        cdf.store(&mut self.0[1]);
        let bounds: &[u16; 32] = bytemuck::cast_ref(&self.0);
        let (floor, ceiling) = (u32::from(bounds[16 + token % 16]), u32::from(bounds[15 + token % 16]));
        (floor, ceiling - floor)
    }
}

#[inline(always)]
fn bit_slots(chance: u16, yes: bool) -> (u32, u32) {
    let no = (1 << PRECISION) - u32::from(chance);
    if yes { (no, chance.into()) } else { (0, no) }
}

/// `state / width`, for a quotient below 2^41. A division of this size takes up to 90 cycles, and each token would wait
/// for the last. The reciprocal does not depend on the state, and is a little low, so the guess is right or one short.
#[inline(always)]
fn divide(state: u64, width: u64) -> u64 {
    let reciprocal = (((1u64 << 52) - 1) as f64 / f64::from(width as u32)).to_bits();
    let (mantissa, exponent) = (reciprocal << 11 | 1 << 63, reciprocal >> 52);
    let guess = ((u128::from(state) * u128::from(mantissa)) >> 64) as u64 >> (1074 - exponent);
    guess + u64::from(state - guess * width >= width)
}

#[derive(Clone)]
pub(crate) struct Encoder {
    bounds: Bounds,
    held: Vec<[u16; 2]>,
    words: Vec<[u8; 4]>,
    chunks: Vec<u8>,
    bits: BitWriter,
}

impl Encoder {
    pub(crate) fn new() -> Self {
        Self { bounds: Bounds::new(), held: vec![], words: vec![], chunks: vec![], bits: BitWriter::default() }
    }

    #[inline(always)]
    fn hold(&mut self, floor: u32, width: u32) {
        self.held.push([floor as u16, width as u16]);
        if self.held.len() == CHUNK {
            self.flush();
        }
    }

    #[inline(never)]
    fn flush(&mut self) {
        // One more than the tokens, as each step writes a word before it knows whether to keep it.
        self.words.resize(self.held.len() + 1, [0; 4]);
        let mut first = self.held.len();
        let (mut current, mut other) = (LOW, LOW);
        for &[floor, width] in self.held.iter().rev() {
            let width = u64::from(width);
            let full = other >= width * (LOW << (32 - PRECISION));
            self.words[first] = (other as u32).to_le_bytes();
            first -= usize::from(full);
            let state = select_unpredictable(full, other >> 32, other);
            (current, other) = (state + u64::from(floor) + divide(state, width) * ((1 << PRECISION) - width), current);
        }
        for state in [current, other] {
            self.chunks.extend_from_slice(&state.to_le_bytes()[..STATE_BYTES]);
        }
        self.chunks.extend_from_slice(self.words[first + 1..].as_flattened());
        self.held.clear();
    }

    /// How many bytes `finish` would append.
    pub(crate) fn coded_len(&self) -> usize {
        let mut coded = Vec::new();
        self.clone().finish(&mut coded);
        coded.len()
    }

    /// Appends all that was coded to `out`.
    pub(crate) fn finish(mut self, out: &mut Vec<u8>) {
        if !self.held.is_empty() {
            self.flush();
        }
        put_sized(out, &self.bits.finish());
        out.extend_from_slice(&self.chunks);
    }
}

impl Coder for Encoder {
    #[inline(always)]
    fn token<V: Vector>(&mut self, cdf: V, token: usize) -> usize {
        let (floor, width) = self.bounds.slots(cdf, token);
        self.hold(floor, width);
        token
    }

    #[inline(always)]
    fn pair<V: Vector>(&mut self, cdf: [V; 2], tokens: [usize; 2]) -> [usize; 2] {
        let (first, second) = (self.bounds.slots(cdf[0], tokens[0]), self.bounds.slots(cdf[1], tokens[1]));
        if self.held.len() + 2 < CHUNK {
            self.held.extend_from_slice(&[[first.0 as u16, first.1 as u16], [second.0 as u16, second.1 as u16]]);
        } else {
            self.hold(first.0, first.1);
            self.hold(second.0, second.1);
        }
        tokens
    }

    #[inline(always)]
    fn code_bit(&mut self, chance: u16, yes: bool) -> bool {
        let (floor, width) = bit_slots(chance, yes);
        self.hold(floor, width);
        yes
    }

    #[inline(always)]
    fn bits(&mut self, value: u64, count: u32) -> u64 {
        self.bits.put(value, count);
        value & ((1 << count) - 1)
    }
}

/// Decodes anything to something; `finish` tells whether it was what an encoder wrote.
#[derive(Clone)]
pub(crate) struct Decoder<'a> {
    bounds: Bounds,
    current: u64,
    other: u64,
    left_in_chunk: usize,
    chunks: &'a [u8],
    position: usize,
    bits: BitReader<'a>,
}

impl<'a> Decoder<'a> {
    pub(crate) fn new(coded: &'a [u8]) -> Result<Self, Fault> {
        let mut chunks = Cursor(coded);
        let bits = BitReader::new(chunks.sized()?);
        Ok(Self {
            bounds: Bounds::new(),
            current: LOW,
            other: LOW,
            left_in_chunk: 0,
            chunks: chunks.0,
            position: 0,
            bits,
        })
    }

    #[inline(always)]
    fn read_state(&mut self) -> u64 {
        self.position += STATE_BYTES;
        word_at(self.chunks, self.position - STATE_BYTES) & ((1 << (8 * STATE_BYTES)) - 1)
    }

    #[inline(always)]
    fn next_slot(&mut self) -> u32 {
        if self.left_in_chunk == 0 {
            (self.current, self.other, self.left_in_chunk) = (self.read_state(), self.read_state(), CHUNK);
        }
        self.left_in_chunk -= 1;
        self.current as u32 % (1 << PRECISION)
    }

    /// Takes the token that has `slot` out of the current state, and turns to the other.
    #[inline(always)]
    fn advance(&mut self, slot: u32, (floor, width): (u32, u32)) {
        let state = u64::from(width) * (self.current >> PRECISION) + u64::from(slot - floor);
        let refilled = state << 32 | word_at(self.chunks, self.position) & 0xFFFF_FFFF;
        self.position += 4 * usize::from(state < LOW);
        (self.current, self.other) = (self.other, select_unpredictable(state < LOW, refilled, state));
    }

    pub(crate) fn finish(self) -> Result<(), Fault> {
        let used_up = self.position == self.chunks.len() && self.bits.is_exhausted();
        ensure(
            used_up && [self.current, self.other] == [LOW; 2],
            "an entropy-coded stream does not end where it should",
        )
    }
}

impl Coder for Decoder<'_> {
    #[inline(always)]
    fn token<V: Vector>(&mut self, cdf: V, _: usize) -> usize {
        let slot = self.next_slot();
        let token = cdf.count_above(slot as i16) % 16;
        let slots = self.bounds.slots(cdf, token);
        self.advance(slot, slots);
        token
    }

    #[inline(always)]
    fn pair<V: Vector>(&mut self, cdf: [V; 2], _: [usize; 2]) -> [usize; 2] {
        if self.left_in_chunk < 2 {
            return [self.token(cdf[0], 0), self.token(cdf[1], 0)];
        }
        self.left_in_chunk -= 2;
        let slots = [self.current as u32 % (1 << PRECISION), self.other as u32 % (1 << PRECISION)];
        let tokens = [cdf[0].count_above(slots[0] as i16) % 16, cdf[1].count_above(slots[1] as i16) % 16];
        let (first, second) = (self.bounds.slots(cdf[0], tokens[0]), self.bounds.slots(cdf[1], tokens[1]));
        self.advance(slots[0], first);
        self.advance(slots[1], second);
        tokens
    }

    #[inline(always)]
    fn code_bit(&mut self, chance: u16, _: bool) -> bool {
        let slot = self.next_slot();
        let yes = slot + u32::from(chance) >= 1 << PRECISION;
        self.advance(slot, bit_slots(chance, yes));
        yes
    }

    #[inline(always)]
    fn bits(&mut self, _: u64, count: u32) -> u64 {
        self.bits.take(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_is_exact_on_both_sides_of_each_multiple() {
        for width in 1..=1 << PRECISION {
            for quotient in [1, 511, (1 << 32) + 77, (1 << 41) - 1] {
                assert_eq!(divide(quotient * width - 1, width), quotient - 1);
                assert_eq!([0, width - 1].map(|rest| divide(quotient * width + rest, width)), [quotient; 2]);
            }
        }
    }
}
