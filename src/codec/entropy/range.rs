//! A range coder for short pieces. It is slower than rANS, but a piece ends with at most one spare byte, and not 15.
//!
//! FROZEN: all of this is part of the format.

use super::rans::Coder;
use crate::simd::Vector;

const PRECISION: u32 = 15;
const SLOTS: u32 = 1 << PRECISION;
/// A byte moves whenever the range is below this.
const MIN_RANGE: u32 = 1 << 24;

/// The operations from which [`Coder`] is built. An encoder ignores the slot, and a decoder ignores the wanted value.
pub(crate) trait Narrow {
    /// The slot that the coded bytes point at, or `None` when encoding.
    fn slot(&self) -> Option<u32>;

    /// Keeps only `width` slots, from `floor` on.
    fn narrow(&mut self, floor: u32, width: u32);
}

impl<N: Narrow> Coder for N {
    #[inline(always)]
    fn token<V: Vector>(&mut self, cdf: V, token: usize) -> usize {
        let token = self.slot().map_or(token, |slot| cdf.count_above(slot as i16)) % 16;
        let floors = cdf.row().0;
        let ceiling = token.checked_sub(1).map_or(SLOTS, |above| floors[above] as u32);
        self.narrow(floors[token] as u32, ceiling - floors[token] as u32);
        token
    }

    #[inline(always)]
    fn pair<V: Vector>(&mut self, cdf: [V; 2], tokens: [usize; 2]) -> [usize; 2] {
        [self.token(cdf[0], tokens[0]), self.token(cdf[1], tokens[1])]
    }

    #[inline(always)]
    fn code_bit(&mut self, chance: u16, yes: bool) -> bool {
        let no = SLOTS - u32::from(chance);
        let yes = self.slot().map_or(yes, |slot| slot >= no);
        if yes {
            self.narrow(no, chance.into())
        } else {
            self.narrow(0, no)
        }
        yes
    }

    fn bits(&mut self, value: u64, count: u32) -> u64 {
        (0..count).map(|at| u64::from(self.code_bit(SLOTS as u16 / 2, value >> at & 1 == 1)) << at).sum()
    }
}

/// Writes nothing, for a model that is only to learn.
pub(crate) struct Discard;

impl Narrow for Discard {
    #[inline(always)]
    fn slot(&self) -> Option<u32> {
        None
    }

    #[inline(always)]
    fn narrow(&mut self, _: u32, _: u32) {}
}

pub(crate) struct Encoder {
    bytes: Vec<u8>,
    /// The four bytes of the interval's start that follow `bytes`.
    low: u32,
    range: u32,
}

impl Encoder {
    pub(crate) fn new() -> Self {
        Self { bytes: Vec::new(), low: 0, range: u32::MAX }
    }

    #[inline(always)]
    fn raise(&mut self, amount: u32) {
        let carries;
        (self.low, carries) = self.low.overflowing_add(amount);
        if carries {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
    }

    /// The coded bytes. A decoder reads zeros after them, so one more byte is enough to point inside the interval.
    pub(crate) fn finish(mut self) -> Vec<u8> {
        self.raise(MIN_RANGE - 1);
        self.bytes.push(self.low.to_be_bytes()[0]);
        self.bytes
    }
}

impl Narrow for Encoder {
    #[inline(always)]
    fn slot(&self) -> Option<u32> {
        None
    }

    #[inline(always)]
    fn narrow(&mut self, floor: u32, width: u32) {
        let unit = self.range >> PRECISION;
        self.raise(floor * unit);
        self.range = width * unit;
        while self.range < MIN_RANGE {
            self.bytes.push(self.low.to_be_bytes()[0]);
            (self.low, self.range) = (self.low << 8, self.range << 8);
        }
    }
}

pub(crate) struct Decoder<'a> {
    bytes: &'a [u8],
    /// How many bytes have been read, counting the zeros after the end.
    read: usize,
    /// How far into the interval the coded bytes point.
    offset: u32,
    range: u32,
}

impl<'a> Decoder<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { bytes, read: 0, offset: 0, range: u32::MAX };
        (0..4).for_each(|_| decoder.shift_in());
        decoder
    }

    #[inline(always)]
    fn shift_in(&mut self) {
        self.offset = self.offset << 8 | u32::from(self.bytes.get(self.read).copied().unwrap_or(0));
        self.read += 1;
    }

    /// Whether the bytes end just as an encoder would have ended them here.
    pub(crate) fn is_at_end(&self) -> bool {
        self.read == self.bytes.len() + 3 && self.offset < MIN_RANGE
    }
}

impl Narrow for Decoder<'_> {
    #[inline(always)]
    fn slot(&self) -> Option<u32> {
        Some((self.offset / (self.range >> PRECISION)).min(SLOTS - 1))
    }

    #[inline(always)]
    fn narrow(&mut self, floor: u32, width: u32) {
        let unit = self.range >> PRECISION;
        (self.offset, self.range) = (self.offset - floor * unit, width * unit);
        while self.range < MIN_RANGE {
            self.shift_in();
            self.range <<= 8;
        }
    }
}
