//! The vector operations in NEON, which every 64-bit Arm processor has. Sixteen lanes take two registers.

use std::arch::aarch64::*;

use bytemuck::{cast, must_cast};

use super::{AsciiSet, HASH_FACTORS, Row, SymbolList, Vector};

#[derive(Clone, Copy)]
pub(super) struct Neon([int16x8_t; 2]);

/// Evaluates intrinsics that work on registers alone.
macro_rules! neon {
    ($expression:expr) => {
        // SAFETY: this module is compiled only for targets with NEON, and the expression reads no memory by a pointer.
        unsafe { $expression }
    };
}

macro_rules! lanewise {
    ($($name:ident = $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(neon!([$intrinsic(self.0[0], other.0[0]), $intrinsic(self.0[1], other.0[1])]))
        }
    )*};
}

/// For one step of the running product: the bytes of each upper lane's factor. The lower lanes' are out of range.
const fn product_step(half: usize) -> uint8x16_t {
    let (mut places, mut lane) = ([u16::MAX; 8], 0);
    while lane < 8 {
        if lane & half != 0 {
            places[lane] = (((lane & !(half - 1)) - 1) * 0x0202 + 0x0100) as u16;
        }
        lane += 1;
    }
    must_cast(places)
}

/// Each byte's own place.
const PLACES: uint8x16_t = must_cast([0x0706_0504_0302_0100u64, 0x0F0E_0D0C_0B0A_0908]);
/// Each byte's bit, within its group of eight.
const BITS: uint8x16_t = must_cast([0x8040_2010_0804_0201u64; 2]);

/// One bit for each byte that is all ones. NEON has no instruction for it, so weighted bytes are added in pairs.
#[inline(always)]
fn mask(low: uint8x16_t, high: uint8x16_t) -> u32 {
    neon!({
        let pairs = vpaddq_u8(vandq_u8(low, BITS), vandq_u8(high, BITS));
        let fours = vpaddq_u8(pairs, pairs);
        vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(fours, fours)))
    })
}

#[inline(always)]
fn halves(bytes: &[u8; 32]) -> [uint8x16_t; 2] {
    cast(*bytes)
}

impl Neon {
    #[inline(always)]
    fn times(self, step: uint8x16_t) -> Self {
        // The lookup leaves a lane that is out of range as it was: nearly one.
        let (ones, [low, high]) = (cast([i16::MAX; 8]), self.0);
        self.scale(Self(cast(neon!([vqtbx1q_u8(ones, cast(low), step), vqtbx1q_u8(ones, cast(high), step)]))))
    }

    /// `sink` for a place in the first `PARTS` × 16.
    #[inline(always)]
    fn sink_within<const PARTS: usize>(list: &mut SymbolList, place: u8) {
        let parts = list.0.as_chunks_mut::<16>().0;
        neon!({
            let (symbol, place) = (vdupq_n_u8(parts[0][0]), vdupq_n_u8(place));
            for index in 0..PARTS {
                let (old, next) = (cast(parts[index]), cast(parts[(index + 1).min(15)]));
                let places = vaddq_u8(PLACES, vdupq_n_u8(16 * index as u8));
                let placed = vbslq_u8(vceqq_u8(place, places), symbol, old);
                parts[index] = cast(vbslq_u8(vcgtq_u8(place, places), vextq_u8::<1>(old, next), placed));
            }
        });
    }
}

impl Vector for Neon {
    lanewise!(
        add = vaddq_s16,
        sub = vsubq_s16,
        saturating_add = vqaddq_s16,
        and = vandq_s16,
        min = vminq_s16,
        max = vmaxq_s16,
        scale = vqrdmulhq_s16
    );

    #[inline(always)]
    fn load(row: &Row) -> Self {
        Self(cast(*row))
    }

    #[inline(always)]
    fn store(self, row: &mut Row) {
        *row = cast(self.0);
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self([neon!(vdupq_n_s16(value)); 2])
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(neon!([vabsq_s16(self.0[0]), vabsq_s16(self.0[1])]))
    }

    #[inline(always)]
    fn with_sign_of(self, other: Self) -> Self {
        let signs = other.max(Self::splat(-1)).min(Self::splat(1));
        Self(neon!([vmulq_s16(self.0[0], signs.0[0]), vmulq_s16(self.0[1], signs.0[1])]))
    }

    #[inline(always)]
    fn running_product(self) -> Self {
        let pairs = self.times(const { product_step(1) });
        let eights = pairs.times(const { product_step(2) }).times(const { product_step(4) });
        eights.scale(Self(neon!([vdupq_n_s16(i16::MAX), vdupq_laneq_s16::<7>(eights.0[0])])))
    }

    #[inline(always)]
    fn count_above(self, value: i16) -> usize {
        neon!({
            let value = vdupq_n_s16(value);
            let minus_ones = vaddq_u16(vcgtq_s16(self.0[0], value), vcgtq_s16(self.0[1], value));
            vaddvq_u16(minus_ones).wrapping_neg().into()
        })
    }

    #[inline(always)]
    fn equal_mask(a: &[u8; 32], b: &[u8; 32]) -> u32 {
        let (a, b) = (halves(a), halves(b));
        neon!(mask(vceqq_u8(a[0], b[0]), vceqq_u8(a[1], b[1])))
    }

    #[inline(always)]
    fn member_mask(bytes: &[u8; 32], set: &AsciiSet) -> u32 {
        const HIGH_BITS: uint8x16_t = must_cast([0x8040_2010_0804_0201u64, 0]);
        let members = |bytes| {
            neon!({
                let by_low = vqtbl1q_u8(cast(set.0), vandq_u8(bytes, vdupq_n_u8(15)));
                vtstq_u8(by_low, vqtbl1q_u8(HIGH_BITS, vshrq_n_u8::<4>(bytes)))
            })
        };
        let [low, high] = halves(bytes);
        mask(members(low), members(high))
    }

    #[inline(always)]
    fn hashes<const LEN: usize>(bytes: &[u8; 32]) -> [u32; 8] {
        const WORDS: [uint8x16_t; 2] =
            must_cast([0x0403_0201_0302_0100u64, 0x0605_0403_0504_0302, 0x0807_0605_0706_0504, 0x0A09_0807_0908_0706]);
        neon!({
            let mut sums = [vdupq_n_u32(0); 2];
            for (word, &factor) in HASH_FACTORS[..LEN.div_ceil(4)].iter().enumerate() {
                let source = bytemuck::pod_read_unaligned(&bytes[(4 * word).min(LEN - 4)..][..16]);
                for (sum, words) in sums.iter_mut().zip(WORDS) {
                    *sum = vmlaq_n_u32(*sum, cast(vqtbl1q_u8(source, words)), factor);
                }
            }
            cast(sums)
        })
    }

    #[inline(always)]
    fn sink(list: &mut SymbolList, place: u8) {
        // Moving a few parts in vain costs less than a mispredicted branch on how many to move.
        if place < 64 { Self::sink_within::<4>(list, place) } else { Self::sink_within::<16>(list, place) }
    }
}
