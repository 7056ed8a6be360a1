//! Making the body of a block's record, and getting checked bytes back from it.

use std::mem;

use super::block_info::BlockInfo;
use super::body::Body;
use super::checksum;
use super::extras::Extras;
use super::mask::hide_framing;
use super::record::Summary;
use crate::codec::{self, Context, Settings};
use crate::error::Error;
use crate::memory::Workspace;
use crate::os::memory::reserve_huge;
use crate::summary;
use crate::wire::Fault;

/// A coded block that has no place in a stream yet.
pub(crate) struct Packed {
    /// Starts with the body. The rest is left as it was, so that the next use need not initialise it.
    pub buffer: Vec<u8>,
    pub extras: Extras,
    /// How far after it a block may start and still copy from it.
    pub reach: u64,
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
    /// For a block that is verified, and for literals.
    spare: Vec<u8>,
}

/// A coder's memory, lent to make a composite payload.
pub(crate) struct Scratch<'a> {
    pub workspace: &'a mut Workspace,
    pub payload: &'a mut Vec<u8>,
    pub spare: &'a mut Vec<u8>,
}

impl Coder {
    /// Codes the first `len` bytes of `buffer`. Gives nothing if `verify` finds that they would not come back.
    /// With `index`, its summaries include a filter of its tokens.
    pub(crate) fn pack(
        &mut self,
        buffer: Vec<u8>,
        len: usize,
        settings: Settings,
        index: bool,
        verify: bool,
    ) -> Option<Packed> {
        let original = &buffer[..len];
        self.payload.clear();
        codec::encode(original, settings, Context::default(), &mut self.workspace, &mut self.payload);
        if verify {
            let decoded = codec::decode(&self.payload, len, Context::default(), &mut self.workspace, &mut self.spare);
            if decoded.is_err() || self.spare != original || self.payload.len() > codec::max_payload(len) {
                return None;
            }
        }
        Some(self.seal(buffer, len, index))
    }

    pub(crate) fn scratch(&mut self) -> Scratch<'_> {
        Scratch { workspace: &mut self.workspace, payload: &mut self.payload, spare: &mut self.spare }
    }

    /// Makes a block of the payload in hand, which stands for the first `len` bytes of `buffer`.
    pub(crate) fn seal(&mut self, mut buffer: Vec<u8>, len: usize, index: bool) -> Packed {
        let original = &buffer[..len];
        let (summary, original_crc) = (Summary::of(original, self.payload[0]), crc32fast::hash(original));
        let mut extras = Extras::default();
        for (field, value) in summary::of(original, self.payload.len(), index) {
            extras.add(field as u64, &value);
        }
        let body = hide_framing(&mut self.payload);
        if self.payload.len() > len / 2 {
            mem::swap(&mut buffer, &mut self.payload);
        } else {
            buffer[..self.payload.len()].copy_from_slice(&self.payload);
        }
        Packed { buffer, extras, reach: 0, body, summary, original_crc }
    }

    /// False only if the record that starts `frame` is sound, and its payload shows that `block` has none of `literals`.
    pub(crate) fn may_contain(&mut self, block: &BlockInfo, frame: &[u8], literals: &[Vec<u8>]) -> bool {
        let Ok((head, _)) = block.own_head(frame) else { return true };
        let payload = &frame[head.len..block.compressed_len as usize];
        head.body.mask != 0
            || head.body.check(payload).is_err()
            || codec::decode_unless_ruled_out(
                payload,
                block.len as usize,
                Some(literals),
                Context::default(),
                &mut self.workspace,
                &mut self.spare,
            ) != Ok(false)
    }

    /// Turns the record that starts `buffer` into the original bytes of `block`, and checks them.
    pub(crate) fn unpack(&mut self, block: &BlockInfo, buffer: &mut Vec<u8>) -> Result<(), Error> {
        self.unpack_by(block, buffer, |payload, workspace, buffer| {
            codec::decode(payload, block.len as usize, Context::default(), workspace, buffer)
                .map_err(|fault| block.blame(fault))
        })
    }

    /// The same, with `decode` in the codec's place.
    pub(crate) fn unpack_by(
        &mut self,
        block: &BlockInfo,
        buffer: &mut Vec<u8>,
        decode: impl FnOnce(&[u8], &mut Workspace, &mut Vec<u8>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (_, original_crc) = block.own_head(buffer).map_err(|fault| block.blame(fault))?;
        let (payload, workspace) = self.open(block, buffer)?;
        decode(payload, workspace, buffer)?;
        if !checksum::holds(buffer, original_crc) {
            return Err(block.blame(Fault::Damaged("the decoded bytes fail their checksum")));
        }
        if payload.first().map(|&kind| Summary::of(buffer, kind)) != Some(block.summary()) {
            return Err(block.blame(Fault::Damaged("the block is not as its header describes it")));
        }
        Ok(())
    }

    /// Takes the checked payload out of the record that starts `buffer`, and leaves room there for the block.
    pub(crate) fn open(&mut self, block: &BlockInfo, buffer: &mut Vec<u8>) -> Result<(&[u8], &mut Workspace), Error> {
        let (len, record_len) = (block.len as usize, block.compressed_len as usize);
        let (head, _) = block.own_head(buffer).map_err(|fault| block.blame(fault))?;
        if record_len > len / 2 {
            mem::swap(buffer, &mut self.payload);
        } else {
            self.payload.clear();
            self.payload.extend_from_slice(&buffer[..record_len]);
        }
        let payload = &mut self.payload[head.len..record_len];
        head.body.open(payload).map_err(|fault| block.blame(fault))?;
        if buffer.capacity() < len {
            // Blocks differ a little in length, and the next should fit too.
            *buffer = Vec::new();
            reserve_huge(buffer, len + len / 8);
        }
        Ok((payload, &mut self.workspace))
    }
}
