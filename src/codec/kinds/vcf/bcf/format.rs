//! The types of BCF, and how their values are spelled.
//!
//! FROZEN: all of this is part of the format.

use crate::wire::digits::POWERS_OF_TEN;

/// The steps of the layout: a record with no samples, with calls alone or with cells, and bytes that are no record.
pub(super) const SITE: u8 = 0;
pub(super) const SITE_AND_ALLELES: u8 = 1;
pub(super) const SITE_AND_CELLS: u8 = 2;
pub(super) const STRAY: u8 = 3;

/// The two lengths and the six words that every record starts with.
pub(super) const HEAD_LEN: usize = 32;
/// The most bytes that the samples of one record may take.
pub(super) const MAX_SAMPLES_LEN: usize = 1 << 22;
/// A descriptor with this count is followed by the true one.
pub(super) const LONG_COUNT: usize = 15;

/// How the two reserved values of a number are spelled, and what starts the bits of a float that has no short decimal.
pub(super) const MISSING: u8 = b'.';
pub(super) const END_OF_VECTOR: u8 = b'e';
pub(super) const FLOAT_BITS: u8 = b'x';
/// Stands for the type of integers that have the narrowest one, as nearly all do.
pub(super) const NARROWEST: u8 = b'i';
/// Stands for the type of 8-bit integers that are spelled as genotypes.
pub(super) const GENOTYPE: u8 = b'g';

/// The most bytes that the sites of a block of `len` bytes may have.
pub(super) fn max_sites(len: usize) -> usize {
    2 * len + 1024
}

/// The number is the low half of a descriptor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Null = 0,
    Int8 = 1,
    Int16 = 2,
    Int32 = 3,
    Float = 5,
    Char = 7,
}

impl Type {
    pub(super) const ALL: [Self; 6] = [Self::Null, Self::Int8, Self::Int16, Self::Int32, Self::Float, Self::Char];

    #[inline(always)]
    pub(super) fn letter(self) -> u8 {
        b"nbhw?f?s"[self as usize]
    }

    #[inline(always)]
    pub(super) fn width(self) -> usize {
        [0, 1, 2, 4, 0, 4, 0, 1][self as usize]
    }

    #[inline(always)]
    pub(super) fn is_integer(self) -> bool {
        matches!(self, Self::Int8 | Self::Int16 | Self::Int32)
    }

    /// The value that means "missing", sign-extended. The next one up ends a vector.
    #[inline(always)]
    pub(super) fn missing(self) -> i32 {
        match self {
            Self::Int8 => i8::MIN.into(),
            Self::Int16 => i16::MIN.into(),
            Self::Float => 0x7F80_0001,
            _ => i32::MIN,
        }
    }

    /// The narrowest type for integers from `least` to `most`. The lowest eight values of each are reserved.
    #[inline(always)]
    pub(super) fn narrowest(least: i32, most: i32) -> Self {
        match (least, most) {
            (-120.., ..=127) => Self::Int8,
            (-32_760.., ..=32_767) => Self::Int16,
            _ => Self::Int32,
        }
    }
}

/// The bits of the positive float that has these `digits`, of which `fraction` are after the point. Each of the two
/// roundings is the one that IEEE 754 prescribes, so every machine gives the same bits.
#[inline(always)]
pub(super) fn float_bits(digits: u64, fraction: usize) -> u32 {
    ((digits as f64 / POWERS_OF_TEN[fraction] as f64) as f32).to_bits()
}

pub(super) const MAX_FRACTION: usize = 15;
