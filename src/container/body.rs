//! The body of a record: its checksum, and the mask that hides any record inside it.
//!
//! An archive does not compress, so inside another it is stored, heads and all. A search for the blocks of a damaged
//! outer archive would take those heads for its own. Such a body is XORed with a byte that leaves no head in it.

use super::ends::Opening;
use super::record::Head;
use super::{MARKER, ends};
use crate::wire::Fault;

/// What a head says of its body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Body {
    pub len: u64,
    pub mask: u8,
    /// Of the bytes as they are stored.
    pub crc: u32,
}

impl Body {
    /// Describes `bytes` as they are.
    pub(super) fn plain(bytes: &[u8]) -> Self {
        Self { len: bytes.len() as u64, mask: 0, crc: crc32fast::hash(bytes) }
    }

    /// Makes `bytes` ready to store.
    pub(super) fn close(bytes: &mut [u8]) -> Self {
        let mut mask = 0;
        while mask < u8::MAX && holds_framing(bytes) {
            apply(mask ^ (mask + 1), bytes);
            mask += 1;
        }
        Self { mask, ..Self::plain(bytes) }
    }

    /// Checks stored bytes, and takes the mask off.
    pub(super) fn open(&self, bytes: &mut [u8]) -> Result<(), Fault> {
        if bytes.len() as u64 != self.len || !super::checksum::holds(bytes, self.crc) {
            return Err(FAILS_CHECKSUM);
        }
        apply(self.mask, bytes);
        Ok(())
    }
}

pub(super) const FAILS_CHECKSUM: Fault = Fault::Damaged("the compressed bytes fail their checksum");

fn holds_framing(bytes: &[u8]) -> bool {
    memchr::memmem::find_iter(bytes, &MARKER).any(|at| {
        Head::is_at(&bytes[at..])
            || ends::opening(&bytes[at..]) == Opening::Header
            || ends::footer_at(bytes, at).is_some()
    })
}

fn apply(mask: u8, bytes: &mut [u8]) {
    if mask != 0 {
        bytes.iter_mut().for_each(|byte| *byte ^= mask);
    }
}
