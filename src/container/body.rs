//! The body of a record, as its head describes it.

use super::checksum;
use crate::wire::Fault;

pub(super) const FAILS_CHECKSUM: Fault = Fault::Damaged("the compressed bytes fail their checksum");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Body {
    pub len: u64,
    /// Every byte is stored XORed with this.
    pub mask: u8,
    /// Of the bytes as they are stored.
    pub crc: u32,
}

impl Body {
    /// Describes `bytes` as they are.
    pub(super) fn plain(bytes: &[u8]) -> Self {
        Self { len: bytes.len() as u64, mask: 0, crc: crc32fast::hash(bytes) }
    }

    pub(super) fn check(&self, stored: &[u8]) -> Result<(), Fault> {
        if stored.len() as u64 == self.len && checksum::holds(stored, self.crc) { Ok(()) } else { Err(FAILS_CHECKSUM) }
    }

    /// Checks stored bytes, and takes the mask off.
    pub(super) fn open(&self, stored: &mut [u8]) -> Result<(), Fault> {
        self.check(stored).map(|()| apply_mask(self.mask, stored))
    }
}

pub(super) fn apply_mask(mask: u8, bytes: &mut [u8]) {
    if mask != 0 {
        bytes.iter_mut().for_each(|byte| *byte ^= mask);
    }
}
