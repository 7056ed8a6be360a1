//! Making the body of a block's record, and getting checked bytes back from it.

use std::mem;

use super::block_info::BlockInfo;
use super::body::Body;
use super::checksum;
use super::extras::Extras;
use super::mask::hide_framing;
use super::record::Summary;
use crate::codec::{self, Settings, Workspace};
use crate::error::Error;
use crate::os::memory::reserve_huge;
use crate::wire::Fault;

/// A coded block that has no place in a stream yet.
pub(crate) struct Packed {
    /// Starts with the body. The rest is left as it was, so that the next use need not initialise it.
    pub buffer: Vec<u8>,
    pub extras: Extras,
    pub(super) body: Body,
    pub(super) summary: Summary,
    pub(super) original_crc: u32,
}

impl Packed {
    pub(crate) fn payload_len(&self) -> u64 {
        self.body.len
    }
}

/// All the memory that coding one block takes, besides the one buffer that the block arrives and leaves in.
#[derive(Default)]
pub(crate) struct Coder {
    workspace: Workspace,
    /// Payloads are made and read here. A short one is copied to or from the block's buffer, so that only
    /// its own length is ever touched. A long one changes places with the buffer.
    payload: Vec<u8>,
    verified: Vec<u8>,
}

impl Coder {
    /// Codes the first `len` bytes of `buffer`. Gives nothing if `verify` finds that they would not come back.
    pub(crate) fn pack(&mut self, mut buffer: Vec<u8>, len: usize, settings: Settings, verify: bool) -> Option<Packed> {
        let original = &buffer[..len];
        let original_crc = crc32fast::hash(original);
        self.payload.clear();
        codec::encode(original, settings, &mut self.workspace, &mut self.payload);
        let summary = Summary::of(original, self.payload[0]);
        if verify {
            let decoded = codec::decode(&self.payload, len, &mut self.workspace, &mut self.verified);
            if decoded.is_err() || self.verified != original || self.payload.len() > codec::max_payload(len) {
                return None;
            }
        }
        let body = hide_framing(&mut self.payload);
        if self.payload.len() > len / 2 {
            mem::swap(&mut buffer, &mut self.payload);
        } else {
            buffer[..self.payload.len()].copy_from_slice(&self.payload);
        }
        Some(Packed { buffer, extras: Extras::default(), body, summary, original_crc })
    }

    /// Turns the record that starts `buffer` into the original bytes of `block`, and checks them.
    pub(crate) fn unpack(&mut self, block: &BlockInfo, buffer: &mut Vec<u8>) -> Result<(), Error> {
        self.decode(block, buffer).map_err(|fault| block.blame(fault))
    }

    fn decode(&mut self, block: &BlockInfo, buffer: &mut Vec<u8>) -> Result<(), Fault> {
        let (len, record_len) = (block.len as usize, block.compressed_len as usize);
        let (head, original_crc) = block.own_head(buffer)?;
        if record_len > len / 2 {
            mem::swap(buffer, &mut self.payload);
        } else {
            self.payload.clear();
            self.payload.extend_from_slice(&buffer[..record_len]);
        }
        let payload = &mut self.payload[head.len..record_len];
        head.body.open(payload)?;
        if buffer.capacity() < len {
            // Blocks differ a little in length, and the next should fit too.
            *buffer = Vec::new();
            reserve_huge(buffer, len + len / 8);
        }
        codec::decode(payload, len, &mut self.workspace, buffer)?;
        if !checksum::holds(buffer, original_crc) {
            return Err(Fault::Damaged("the decoded bytes fail their checksum"));
        }
        if payload.first().map(|&kind| Summary::of(buffer, kind)) != Some(block.summary()) {
            return Err(Fault::Damaged("the block is not as its header describes it"));
        }
        Ok(())
    }
}
