//! Checked writing into a byte string whose length is known beforehand.

use std::ops::Range;

use super::{Fault, ensure};

const OVERFULL: &str = "a stream decodes to more than its length";

pub(crate) struct Filler<'a> {
    bytes: &'a mut [u8],
    len: usize,
}

impl<'a> Filler<'a> {
    pub(crate) fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, len: 0 }
    }

    /// How many bytes have been put.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn is_full(&self) -> bool {
        self.len == self.bytes.len()
    }

    /// The next `len` bytes, for the caller to fill.
    #[inline(always)]
    pub(crate) fn claim(&mut self, len: usize) -> Result<&mut [u8], Fault> {
        let claimed = self.bytes[self.len..].get_mut(..len).ok_or(Fault::Damaged(OVERFULL))?;
        self.len += len;
        Ok(claimed)
    }

    #[inline(always)]
    pub(crate) fn varint(&mut self, mut value: u32) -> Result<(), Fault> {
        while value >= 0x80 {
            self.claim(1)?[0] = value as u8 | 0x80;
            value >>= 7;
        }
        self.claim(1).map(|byte| byte[0] = value as u8)
    }

    /// Puts again bytes that were put before.
    #[inline(always)]
    pub(crate) fn repeat(&mut self, earlier: Range<usize>) -> Result<(), Fault> {
        ensure(earlier.len() <= self.bytes.len() - self.len, OVERFULL)?;
        self.bytes.copy_within(earlier.clone(), self.len);
        self.len += earlier.len();
        Ok(())
    }
}
