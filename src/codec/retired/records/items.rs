//! The bytes that pass between the line splitter and the record coder: a sequence of values.
//!
//! FROZEN: all of this is part of the format.

use crate::wire::bytes::word_at;

/// A number of 48 bits above a byte that says how it is spelled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Value(u64);

impl Value {
    pub(crate) const MAGNITUDE_BITS: u32 = 48;
    /// The format of a number that stands for a string or a template. These are numbered in the order of first use.
    pub(crate) const SYMBOL: u8 = 14;
    /// Equals no value that `new` gives.
    pub(super) const NONE: Self = Self(u64::MAX);

    /// Keeps the low bits of `magnitude`.
    #[inline(always)]
    pub(crate) const fn new(format: u8, magnitude: u64) -> Self {
        Self::from_bits(magnitude << 8 | format as u64)
    }

    #[inline(always)]
    pub(super) const fn from_bits(bits: u64) -> Self {
        Self(bits % (1 << (Self::MAGNITUDE_BITS + 8)))
    }

    #[inline(always)]
    pub(super) fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub(crate) fn format(self) -> u8 {
        self.0 as u8
    }

    #[inline(always)]
    pub(crate) fn magnitude(self) -> u64 {
        self.0 >> 8
    }

    /// The magnitude as a place in a list, which it misses if it is too large for this machine.
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.magnitude().try_into().unwrap_or(usize::MAX)
    }

    /// Adds to the magnitude, which wraps.
    #[inline(always)]
    pub(super) fn plus(self, step: u64) -> Self {
        Self::from_bits(self.0.wrapping_add(step << 8))
    }

    /// Eight bytes of which the first few, as many as the second result, hold the value above three bits of length.
    #[inline(always)]
    pub(crate) fn to_item(self) -> ([u8; 8], usize) {
        let extra = (self.0 << 3 | 1).ilog2() / 8;
        ((self.0 << 3 | u64::from(extra)).to_le_bytes(), extra as usize + 1)
    }
}

/// Reads values, and zeros past the end.
pub(crate) struct Items<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Items<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0 }
    }

    #[inline(always)]
    pub(crate) fn is_done(&self) -> bool {
        self.at >= self.bytes.len()
    }

    #[inline(always)]
    pub(crate) fn take(&mut self) -> Value {
        let word = word_at(self.bytes, self.at);
        let extra = word % 8;
        self.at += extra as usize + 1;
        Value::from_bits((word & (u64::MAX >> (56 - 8 * extra))) >> 3)
    }
}
