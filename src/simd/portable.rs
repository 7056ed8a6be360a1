//! The vector operations in plain Rust, which the compiler maps to whatever the target has.
//!
//! Test builds keep the arithmetic out of line, since a copy of it in every kernel takes long to compile.

use std::array::from_fn;

use super::{AsciiSet, HASH_FACTORS, Row, SymbolList, Vector};

#[derive(Clone, Copy)]
pub(crate) struct Portable([i16; 16]);

impl Portable {
    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn zip(self, other: Self, operation: impl Fn(i16, i16) -> i16) -> Self {
        Self(from_fn(|lane| operation(self.0[lane], other.0[lane])))
    }

    #[inline]
    fn product_step<const HALF: usize>(self) -> Self {
        self.scale(Self(from_fn(|lane| if lane & HALF == 0 { i16::MAX } else { self.0[(lane & !(HALF - 1)) - 1] })))
    }
}

/// The tests fill bytes, which vectorises, and one multiplication gathers the low bits of eight of those.
#[inline]
fn mask(test: impl Fn(usize) -> bool) -> u32 {
    let flags: [u64; 4] = bytemuck::cast(from_fn::<u8, 32, _>(|at| test(at).into()));
    u32::from_le_bytes(flags.map(|flags| (u64::from_le(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8))
}

impl Vector for Portable {
    #[inline]
    fn load(row: &Row) -> Self {
        Self(row.0)
    }

    #[inline]
    fn store(self, row: &mut Row) {
        row.0 = self.0;
    }

    #[inline]
    fn splat(value: i16) -> Self {
        Self([value; 16])
    }

    #[inline]
    fn add(self, other: Self) -> Self {
        self.zip(other, i16::wrapping_add)
    }

    #[inline]
    fn sub(self, other: Self) -> Self {
        self.zip(other, i16::wrapping_sub)
    }

    #[inline]
    fn saturating_add(self, other: Self) -> Self {
        self.zip(other, i16::saturating_add)
    }

    #[inline]
    fn and(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    #[inline]
    fn min(self, other: Self) -> Self {
        self.zip(other, i16::min)
    }

    #[inline]
    fn max(self, other: Self) -> Self {
        self.zip(other, i16::max)
    }

    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn scale(self, other: Self) -> Self {
        // The halves of the product apart, as every vector unit has those. The whole would take 32-bit lanes.
        self.zip(other, |a, b| {
            let (high, low) = (((i32::from(a) * i32::from(b)) >> 16) as i16, a.wrapping_mul(b) as u16);
            (high << 1).wrapping_add((((low >> 14) + 1) >> 1) as i16)
        })
    }

    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn abs(self) -> Self {
        Self(self.0.map(i16::wrapping_abs))
    }

    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn with_sign_of(self, other: Self) -> Self {
        self.zip(other, |a, b| a.wrapping_mul(b.clamp(-1, 1)))
    }

    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn running_product(self) -> Self {
        self.product_step::<1>().product_step::<2>().product_step::<4>().product_step::<8>()
    }

    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn count_above(self, value: i16) -> usize {
        self.0.iter().map(|&lane| u16::from(lane > value)).sum::<u16>().into()
    }

    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn equal_mask(a: &[u8; 32], b: &[u8; 32]) -> u32 {
        mask(|at| a[at] == b[at])
    }

    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn member_mask(bytes: &[u8; 32], set: &AsciiSet) -> u32 {
        mask(|at| set.contains(bytes[at]))
    }

    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline)]
    fn hashes<const LEN: usize>(bytes: &[u8; 32]) -> [u32; 8] {
        let word_at = |at: usize| u32::from_le_bytes(from_fn(|byte| bytes[at + byte]));
        let term = |at: usize, word: usize| word_at(at + (4 * word).min(LEN - 4)).wrapping_mul(HASH_FACTORS[word]);
        from_fn(|at| (0..LEN.div_ceil(4)).map(|word| term(at, word)).fold(0, u32::wrapping_add))
    }

    #[inline]
    fn sink(list: &mut SymbolList, place: u8) {
        let (symbol, place) = (list.0[0], usize::from(place));
        list.0.copy_within(1..place + 1, 0);
        list.0[place] = symbol;
    }
}
