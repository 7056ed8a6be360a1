//! Vector operations, in AVX2, in NEON, and in a portable twin. All three give the same bytes.
//!
//! A kernel is written once, generic over [`Vector`], and [`dispatch`] runs it with the best form that the processor
//! has. Everything that a kernel calls on its hot path must be `#[inline(always)]`: only code inlined into the
//! dispatcher is compiled for AVX2. It uses nothing else in the crate.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod portable;
mod prefetch;

use std::env;
use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable};

pub(crate) use portable::Portable;
pub(crate) use prefetch::prefetch;

/// Sixteen 16-bit lanes in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Row(pub [i16; 16]);

/// The list of move-to-front coding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(32))]
pub(crate) struct SymbolList(pub [u8; 256]);

/// A set of ASCII bytes: for each low nibble, one bit for each high nibble.
#[derive(Clone, Copy)]
pub(crate) struct AsciiSet([u8; 16]);

impl AsciiSet {
    pub(crate) const EMPTY: Self = Self([0; 16]);

    pub(crate) const fn with_range(mut self, mut first: u8, last: u8) -> Self {
        while first <= last {
            self.0[(first & 15) as usize] |= 1 << (first >> 4);
            first += 1;
        }
        self
    }

    pub(crate) const fn with(mut self, mut members: &[u8]) -> Self {
        while let [member, rest @ ..] = members {
            (self, members) = (self.with_range(*member, *member), rest);
        }
        self
    }

    #[inline(always)]
    pub(crate) const fn contains(&self, byte: u8) -> bool {
        self.0[(byte & 15) as usize] as u32 >> (byte >> 4) & 1 != 0
    }
}

/// A hash is the sum of some 32-bit words, each times its factor. The last word may overlap the one before.
const HASH_FACTORS: [u32; 4] = [0x9E37_79B1, 0x85EB_CA77, 0xC2B2_AE3D, 0x27D4_EB2F];

/// Sixteen 16-bit lanes in a register, and the byte operations of the same instruction set.
pub(crate) trait Vector: Copy {
    fn load(row: &Row) -> Self;
    fn store(self, row: &mut Row);
    fn splat(value: i16) -> Self;
    /// Wraps on overflow.
    fn add(self, other: Self) -> Self;
    /// Wraps on overflow.
    fn sub(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// The rounded product of two fractions of 2^15. They may not both be -1, whose square does not fit.
    fn scale(self, other: Self) -> Self;
    /// Leaves -2^15 as it is.
    fn abs(self) -> Self;
    /// Multiplies each lane by the sign of the other's: -1, 0 or 1.
    fn with_sign_of(self, other: Self) -> Self;
    /// The running product by `scale`, in four steps. Step `s` multiplies the upper half of each group of 2^`s` lanes
    /// by the last lane of the lower half, and the lower half by 32767. Lanes from 0 up give a result that never rises.
    fn running_product(self) -> Self;
    /// How many lanes exceed `value`.
    fn count_above(self, value: i16) -> usize;

    /// One bit for each place where the bytes are equal.
    fn equal_mask(a: &[u8; 32], b: &[u8; 32]) -> u32;
    /// One bit for each byte that is in `set`.
    fn member_mask(bytes: &[u8; 32], set: &AsciiSet) -> u32;
    /// A hash of the `LEN` bytes, from 4 to 16, at each of the first eight places. Its high bits are the best.
    fn hashes<const LEN: usize>(bytes: &[u8; 32]) -> [u32; 8];
    /// Moves the front symbol to `place`.
    fn sink(list: &mut SymbolList, place: u8);

    #[inline(always)]
    fn row(self) -> Row {
        let mut row = Row([0; 16]);
        self.store(&mut row);
        row
    }
}

/// Work that can run in any form.
pub(crate) trait Kernel {
    type Output;
    fn run<V: Vector>(self) -> Self::Output;
}

/// Runs `kernel` with AVX2 or NEON where the processor has it, unless `BWZ_PORTABLE` is set in the environment.
pub(crate) fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    static PORTABLE: LazyLock<bool> = LazyLock::new(|| env::var_os("BWZ_PORTABLE").is_some_and(|value| value != "0"));
    if !*PORTABLE {
        #[cfg(target_arch = "x86_64")]
        if let Some(processor) = avx2::Processor::detect() {
            return processor.run(kernel);
        }
        #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
        return kernel.run::<neon::Neon>();
    }
    kernel.run::<Portable>()
}

/// Says so if `dispatch` runs the portable form here, as a test would then compare that with itself.
#[cfg(test)]
pub(crate) fn warn_if_twins_are_one() {
    use std::io::Write;

    struct Form;

    impl Kernel for Form {
        type Output = &'static str;

        fn run<V: Vector>(self) -> Self::Output {
            std::any::type_name::<V>()
        }
    }

    thread_local!(static WARNED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    if dispatch(Form) == Form.run::<Portable>() && !WARNED.replace(true) {
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        // The test harness would hide what `eprintln!` writes.
        writeln!(std::io::stderr(), "warning: only the portable form runs, so `{test}` compares no twins").unwrap();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    #[derive(Clone, Copy)]
    struct Everything([i16; 16], [i16; 16], [u8; 32], [u8; 32]);

    impl Kernel for Everything {
        type Output = (Vec<Row>, [usize; 3], Vec<u8>, SymbolList, [[u32; 8]; 3]);

        fn run<V: Vector>(self) -> Self::Output {
            let Self(a, b, left, right) = self;
            let (a, b) = (V::load(&Row(a)), V::load(&Row(b)));
            let fractions = a.max(V::splat(0)).running_product();
            let near_one = V::splat(i16::MAX).sub(a.and(V::splat(4095))).running_product();
            let binary = [V::add, V::sub, V::saturating_add, V::and, V::min, V::max, V::with_sign_of];
            let products = [a.scale(b.max(V::splat(-i16::MAX))), a.max(V::splat(-i16::MAX)).scale(b)];
            let rows = binary.map(|operation| operation(a, b)).into_iter().chain(products);
            let rows = rows.chain([a.abs(), fractions, near_one]).map(V::row);
            let set = AsciiSet::EMPTY.with_range(b'0', b'9').with(b"\0_\x7F");
            let equal = V::equal_mask(&left.map(|byte| byte & 1), &right.map(|byte| byte & 1));
            let counts = [a.count_above(self.1[0]), equal as usize, V::member_mask(&left, &set) as usize];
            let mut list = SymbolList(std::array::from_fn(|place| place as u8));
            let moves = right.into_iter().map(|place| {
                V::sink(&mut list, place);
                list.0[0]
            });
            let moves = moves.collect();
            (
                rows.collect(),
                counts,
                moves,
                list,
                [V::hashes::<4>(&left), V::hashes::<10>(&left), V::hashes::<16>(&left)],
            )
        }
    }

    proptest! {
        #![proptest_config(seeded(500))]

        #[test]
        fn the_twins_agree(mut a: [i16; 16], mut b: [i16; 16], left: [u8; 32], right: [u8; 32]) {
            warn_if_twins_are_one();
            (a[3], b[3], a[9], b[12]) = (i16::MIN, i16::MIN, i16::MAX, 0);
            let kernel = Everything(a, b, left, right);
            let output = dispatch(kernel);
            prop_assert_eq!(&output, &kernel.run::<Portable>());
            prop_assert!(output.0[10..].iter().all(|row| row.0.is_sorted_by(|a, b| a >= b)));
        }
    }
}
