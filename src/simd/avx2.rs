//! The vector operations in AVX2.

use std::arch::x86_64::*;

use bytemuck::{cast, must_cast};

use super::{AsciiSet, HASH_FACTORS, Kernel, Row, SymbolList, Vector};

/// Proof that the processor has what kernels are compiled for.
pub(super) struct Processor(());

impl Processor {
    pub(super) fn detect() -> Option<Self> {
        use is_x86_feature_detected as has;
        (has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt")).then_some(Self(()))
    }

    pub(super) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        // As a method, each instance is compiled with its kernel's module, and not all of them here in one long unit.
        trait Enabled: Kernel + Sized {
            #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
            unsafe fn enabled(self) -> Self::Output {
                self.run::<Avx2>()
            }
        }
        impl<K: Kernel> Enabled for K {}
        // SAFETY: a `Processor` comes only from `detect`, which checked these features.
        unsafe { kernel.enabled() }
    }
}

/// Private, so that kernels meet it only through `Processor::run`.
#[derive(Clone, Copy)]
struct Avx2(__m256i);

/// Evaluates intrinsics that work on registers alone.
macro_rules! avx2 {
    ($expression:expr) => {
        // SAFETY: `Avx2` is used only under `Processor::run`, and the expression reads no memory through a pointer.
        unsafe { $expression }
    };
}

macro_rules! lanewise {
    ($($name:ident = $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(avx2!($intrinsic(self.0, other.0)))
        }
    )*};
}

/// For one step of the running product: a byte shuffle that fetches each upper lane's factor, and the lower lanes' own.
const fn product_step(half: usize) -> (__m256i, __m256i) {
    let (mut shuffle, mut ones, mut lane) = ([-1i16; 16], [i16::MAX; 16], 0);
    while lane < 16 {
        if lane & half != 0 {
            shuffle[lane] = (((lane & !(half - 1)) - 1) % 8 * 0x0202 + 0x0100) as i16;
            ones[lane] = 0;
        }
        lane += 1;
    }
    (must_cast(shuffle), must_cast(ones))
}

/// Each byte's own place, from 0 to 31.
const PLACES: __m256i =
    must_cast([0x0706_0504_0302_0100u64, 0x0F0E_0D0C_0B0A_0908, 0x1716_1514_1312_1110, 0x1F1E_1D1C_1B1A_1918]);

impl Avx2 {
    #[inline(always)]
    fn times(self, source: __m256i, (shuffle, ones): (__m256i, __m256i)) -> Self {
        self.scale(Self(avx2!(_mm256_or_si256(_mm256_shuffle_epi8(source, shuffle), ones))))
    }

    /// `sink` for a place in the first `PARTS` × 32.
    #[inline(always)]
    fn sink_within<const PARTS: usize>(list: &mut SymbolList, place: u8) {
        let parts = list.0.as_chunks_mut::<32>().0;
        avx2!({
            // Places are less 128, as bytes compare only with a sign.
            let (symbol, place) = (_mm256_set1_epi8(parts[0][0] as i8), _mm256_set1_epi8((place ^ 128) as i8));
            for index in 0..PARTS {
                let (old, next) = (cast(parts[index]), cast(parts[(index + 1).min(7)]));
                let places = _mm256_add_epi8(PLACES, _mm256_set1_epi8(((32 * index) ^ 128) as i8));
                let shifted = _mm256_alignr_epi8::<1>(_mm256_permute2x128_si256::<0x21>(old, next), old);
                let placed = _mm256_blendv_epi8(old, symbol, _mm256_cmpeq_epi8(place, places));
                parts[index] = cast(_mm256_blendv_epi8(placed, shifted, _mm256_cmpgt_epi8(place, places)));
            }
        });
    }
}

impl Vector for Avx2 {
    lanewise!(
        add = _mm256_add_epi16,
        sub = _mm256_sub_epi16,
        saturating_add = _mm256_adds_epi16,
        and = _mm256_and_si256,
        min = _mm256_min_epi16,
        max = _mm256_max_epi16,
        scale = _mm256_mulhrs_epi16,
        with_sign_of = _mm256_sign_epi16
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
        Self(avx2!(_mm256_set1_epi16(value)))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(avx2!(_mm256_abs_epi16(self.0)))
    }

    #[inline(always)]
    fn running_product(self) -> Self {
        let pairs = self.times(self.0, const { product_step(1) });
        let fours = pairs.times(pairs.0, const { product_step(2) });
        let eights = fours.times(fours.0, const { product_step(4) });
        eights.times(avx2!(_mm256_permute4x64_epi64::<0x44>(eights.0)), const { product_step(8) })
    }

    #[inline(always)]
    fn count_above(self, value: i16) -> usize {
        avx2!(_mm256_movemask_epi8(_mm256_cmpgt_epi16(self.0, _mm256_set1_epi16(value)))).count_ones() as usize / 2
    }

    #[inline(always)]
    fn equal_mask(a: &[u8; 32], b: &[u8; 32]) -> u32 {
        avx2!(_mm256_movemask_epi8(_mm256_cmpeq_epi8(cast(*a), cast(*b)))) as u32
    }

    #[inline(always)]
    fn member_mask(bytes: &[u8; 32], set: &AsciiSet) -> u32 {
        const HIGH_BITS: __m256i = must_cast([0x8040_2010_0804_0201u64, 0, 0x8040_2010_0804_0201, 0]);
        avx2!({
            let bytes = cast(*bytes);
            let by_low = _mm256_shuffle_epi8(cast([set.0; 2]), bytes);
            let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(15));
            let members = _mm256_and_si256(by_low, _mm256_shuffle_epi8(HIGH_BITS, high));
            !_mm256_movemask_epi8(_mm256_cmpeq_epi8(members, _mm256_setzero_si256())) as u32
        })
    }

    #[inline(always)]
    fn hashes<const LEN: usize>(bytes: &[u8; 32]) -> [u32; 8] {
        const WORDS: __m256i =
            must_cast([0x0403_0201_0302_0100u64, 0x0605_0403_0504_0302, 0x0807_0605_0706_0504, 0x0A09_0807_0908_0706]);
        avx2!({
            let mut sums = _mm256_setzero_si256();
            for (word, &factor) in HASH_FACTORS[..LEN.div_ceil(4)].iter().enumerate() {
                let source: __m128i = bytemuck::pod_read_unaligned(&bytes[(4 * word).min(LEN - 4)..][..16]);
                let words = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(source), WORDS);
                sums = _mm256_add_epi32(sums, _mm256_mullo_epi32(words, _mm256_set1_epi32(factor as i32)));
            }
            cast(sums)
        })
    }

    #[inline(always)]
    fn sink(list: &mut SymbolList, place: u8) {
        // Moving a few parts in vain costs less than a mispredicted branch on how many to move.
        if place < 96 { Self::sink_within::<3>(list, place) } else { Self::sink_within::<8>(list, place) }
    }
}
