//! Numbers as a token for their size class, and plain bits within the class.
//!
//! FROZEN: all of this is part of the format.

use super::rans::Coder;

/// `N` classes that cover the numbers from 0 up.
pub(crate) struct Classes<const N: usize = 16> {
    pub first: [u32; N],
    pub bits: [u8; N],
    class_of: [u8; 512],
}

impl<const N: usize> Classes<N> {
    /// Each class holds 2^`bits` numbers. The last starts at 511 or below.
    pub(crate) const fn new(bits: [u8; N]) -> Self {
        let mut classes = Self { first: [0; N], bits, class_of: [N as u8 - 1; 512] };
        let (mut class, mut number) = (0, 0);
        while class < N - 1 {
            classes.first[class + 1] = classes.first[class] + (1 << bits[class]);
            while number < classes.first[class + 1] as usize {
                classes.class_of[number] = class as u8;
                number += 1;
            }
            class += 1;
        }
        classes
    }

    #[inline(always)]
    pub(crate) fn of(&self, number: u32) -> usize {
        usize::from(self.class_of[number.min(511) as usize]) % N
    }

    /// Codes the place of `number` in its class, and gives the number.
    #[inline(always)]
    pub(crate) fn code_within(&self, coder: &mut impl Coder, class: usize, number: u32) -> u32 {
        let first = self.first[class];
        first + coder.bits(number.wrapping_sub(first).into(), self.bits[class].into()) as u32
    }
}

/// For a rank less one.
pub(crate) static RANKS: Classes = Classes::new([0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 3, 3, 5, 6, 7]);
/// For a run length less one. The last class is open, and is followed by the size of the rest.
pub(crate) static LENGTHS: Classes = Classes::new([0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 3, 3, 4, 4, 0]);
