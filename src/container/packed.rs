//! A block's payload on its way into a record, and on its way out.

use std::mem;

use super::block_info::BlockInfo;
use super::body::Body;
use super::checksum;
use super::extras::Extras;
use super::mask::hide_framing;
use super::record::Summary;
use crate::base::BaseName;
use crate::codec::kinds::adaptive::CONTINUED;
use crate::error::Error;
use crate::os::memory::reserve_huge;
use crate::wire::Fault;

/// A coded block that has no place in a stream yet.
pub(crate) struct Packed {
    /// Starts with the body. The rest is left as it was, so that the next use need not initialise it.
    pub buffer: Vec<u8>,
    pub extras: Extras,
    /// How far after it a block may start and still copy from it.
    pub reach: u64,
    /// The base that it was coded with.
    pub base: Option<BaseName>,
    pub(super) is_whole_archive: bool,
    pub(super) body: Body,
    pub(super) summary: Summary,
    pub(super) original_crc: u32,
}

impl Packed {
    /// Checksums the first `len` bytes of `buffer` and counts their lines, and then replaces them with their `payload`.
    pub(crate) fn new(mut buffer: Vec<u8>, len: usize, payload: &mut Vec<u8>) -> Self {
        let (summary, original_crc) = Summary::with_checksum(&buffer[..len], payload[0]);
        let body = hide_framing(payload);
        if payload.len() > len / 2 {
            mem::swap(&mut buffer, payload);
        } else {
            buffer[..payload.len()].copy_from_slice(payload);
        }
        Self {
            buffer,
            extras: Extras::default(),
            reach: 0,
            base: None,
            is_whole_archive: false,
            body,
            summary,
            original_crc,
        }
    }

    /// `data` coded at level 1.
    #[cfg(test)]
    pub(crate) fn of(data: &[u8]) -> Self {
        Self::new(data.to_vec(), data.len(), &mut crate::codec::testing::round_trip(data, 1))
    }

    /// Says whether nothing comes before or after the block in its archive, which allows lean framing.
    pub(crate) fn alone(self, is_whole_archive: bool) -> Self {
        Self { is_whole_archive, ..self }
    }

    /// Whether it goes on from the state of a base.
    pub(crate) fn is_continued(&self) -> bool {
        self.summary.kind == CONTINUED.number
    }

    pub(crate) fn payload_len(&self) -> u64 {
        self.body.len
    }
}

/// A block's record whose stored bytes have passed their checksum.
pub(crate) struct Opened<'a> {
    pub payload: &'a [u8],
    block: &'a BlockInfo,
    original_crc: u32,
}

impl BlockInfo {
    /// Moves the record that starts `buffer` to `scratch` and checks it. That leaves `buffer` with room for the original.
    pub(crate) fn open<'a>(&'a self, buffer: &mut Vec<u8>, scratch: &'a mut Vec<u8>) -> Result<Opened<'a>, Error> {
        let (len, record_len) = (self.len as usize, self.compressed_len as usize);
        let (head, original_crc) = self.own_head(buffer).map_err(|fault| self.blame(fault))?;
        if record_len > len / 2 {
            mem::swap(buffer, scratch);
        } else {
            scratch.clear();
            scratch.extend_from_slice(&buffer[..record_len]);
        }
        let payload = &mut scratch[head.len..record_len];
        if !self.is_framed() {
            head.body.open(payload).map_err(|fault| self.blame(fault))?;
        }
        if buffer.capacity() < len {
            // Blocks differ a little in length, and the next should fit too.
            *buffer = Vec::new();
            reserve_huge(buffer, len + len / 8);
        }
        Ok(Opened { payload, block: self, original_crc })
    }
}

impl Opened<'_> {
    /// Checks what the payload decoded to against the record's head.
    pub(crate) fn check_original(&self, original: &[u8]) -> Result<(), Error> {
        let (summary, crc) = Summary::with_checksum(original, self.payload.first().copied().unwrap_or_default());
        if !checksum::agree(crc, self.original_crc) {
            return Err(self.block.blame(Fault::Damaged("the decoded bytes fail their checksum")));
        }
        if self.payload.is_empty() || summary != self.block.summary() {
            return Err(self.block.blame(Fault::Damaged("the block is not as its header describes it")));
        }
        Ok(())
    }
}
