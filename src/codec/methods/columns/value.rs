//! The value of a field: a signed number of 57 bits, above seven bits that say how it is spelled.
//!
//! FROZEN

use bytemuck::{Pod, Zeroable};

use crate::wire::GOLDEN_64;
use crate::wire::digits::POWERS_OF_TEN;

/// The formats. Most are a base plus a count of digits.
pub(crate) mod format {
    /// Plus the digits after the point.
    pub(crate) const DECIMAL: u8 = 0;
    pub(crate) const MAX_FRACTION: u8 = 23;
    /// The number of a string, or of a template. These are numbered in the order of their first use.
    pub(crate) const SYMBOL: u8 = 30;
    pub(crate) const IPV4: u8 = 31;
    /// These three, plus the least number of digits, to which zeros are added in front.
    pub(crate) const PADDED: u8 = 32;
    pub(crate) const LOWER_HEX: u8 = 64;
    pub(crate) const UPPER_HEX: u8 = 80;
    /// `HH:MM:SS` as a count of seconds, plus the digits after a point or a comma.
    pub(crate) const CLOCK: u8 = 96;
    pub(crate) const COMMA_CLOCK: u8 = 112;

    /// How many of the number's digits are a fraction.
    #[inline(always)]
    pub(crate) fn fraction_digits(format: u8) -> u8 {
        match format {
            ..=MAX_FRACTION => format,
            CLOCK.. => format % 16,
            _ => 0,
        }
    }
}

/// Held as little-endian bytes, so that a stream is a slice of these as it stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Value([u8; 8]);

impl Value {
    pub(crate) const MAX_NUMBER: i64 = i64::MAX >> 7;

    /// Keeps the low bits of `number`.
    #[inline(always)]
    pub(crate) const fn new(format: u8, number: i64) -> Self {
        Self((number << 7 | (format % 128) as i64).to_le_bytes())
    }

    #[inline(always)]
    pub(crate) const fn symbol(index: usize) -> Self {
        Self::new(format::SYMBOL, index as i64)
    }

    #[inline(always)]
    pub(crate) fn bits(self) -> u64 {
        u64::from_le_bytes(self.0)
    }

    #[inline(always)]
    pub(crate) fn format(self) -> u8 {
        self.bits() as u8 % 128
    }

    #[inline(always)]
    pub(crate) fn number(self) -> i64 {
        self.bits() as i64 >> 7
    }

    #[inline(always)]
    pub(crate) fn is_symbol(self) -> bool {
        self.format() == format::SYMBOL
    }

    /// The number as a place in a list, which it misses if it is negative or too large for this machine.
    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        (self.bits() >> 7).try_into().unwrap_or(usize::MAX)
    }

    #[inline(always)]
    pub(super) fn hash(self) -> u32 {
        (self.bits().wrapping_mul(GOLDEN_64) >> 32) as u32
    }

    /// The number that the same quantity has in another format: 2.5 is 250 with two digits of fraction.
    #[inline(always)]
    pub(super) fn number_in(self, other: u8) -> i64 {
        if self.format() == other {
            return self.number();
        }
        let (from, to) = (format::fraction_digits(self.format()), format::fraction_digits(other));
        let factor = POWERS_OF_TEN[usize::from(from.abs_diff(to).min(18))] as i64;
        if from > to { self.number() / factor } else { self.number().wrapping_mul(factor) }
    }

    /// What must be added to `base` to give this number, as numbers wrap.
    #[inline(always)]
    pub(super) fn minus(self, base: i64) -> i64 {
        self.number().wrapping_sub(base) << 7 >> 7
    }
}
