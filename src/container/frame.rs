//! A frame, which is the record of one block: making its body, and getting checked bytes back.

use std::mem;

use super::body::Body;
use super::fetch::read_exactly;
use super::record::{Contents, Entry, Head, Listed, Summary};
use super::{Writer, checksum, locate};
use crate::codec::{Settings, Workspace};
use crate::os::memory::reserve_huge;
use crate::source::ReadAt;
use crate::wire::Fault;
use crate::{Error, codec};

const MISPLACED: Fault = Fault::Damaged("this is not the block that the index lists");

/// Where a block is, in the original and in the archive, and what it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockInfo {
    /// Its place in the whole archive, from 0.
    pub number: u64,
    /// Where it starts in the original.
    pub offset: u64,
    /// Its length in the original, which is at least 1.
    pub len: u64,
    /// Where it starts in the archive.
    pub compressed_offset: u64,
    /// Its length in the archive, framing included.
    pub compressed_len: u64,
    /// How many `\n` bytes come before it in the original.
    pub newlines_before: u64,
    /// How many it holds.
    pub newlines: u64,
    /// Whether its last byte is one.
    pub ends_with_newline: bool,
    kind: u8,
    head_crc: u32,
}

impl BlockInfo {
    /// A word for how the block was coded, such as `stored`. Later versions may add words.
    pub fn kind(&self) -> &'static str {
        codec::kind_name(self.kind)
    }

    /// The block that follows `previous` in the original, and whose record is at `compressed_offset`.
    pub(super) fn after(previous: Option<&Self>, compressed_offset: u64, entry: &Entry) -> Option<Self> {
        let Listed::Block(Summary { len, newlines, ends_with_newline, kind }) = entry.listed else { return None };
        Some(Self {
            number: previous.map_or(0, |block| block.number + 1),
            offset: previous.map_or(0, |block| block.offset + block.len),
            newlines_before: previous.map_or(0, |block| block.newlines_before + block.newlines),
            len,
            compressed_offset,
            compressed_len: entry.record_len,
            newlines,
            ends_with_newline,
            kind,
            head_crc: entry.head_crc,
        })
    }

    /// What `frame` says of itself. Its offset and the lines before it in the original are left at 0.
    pub(crate) fn of_frame(frame: &[u8], number: u64, compressed_offset: u64) -> Result<Self, Error> {
        let head = Head::parse(frame).map_err(|fault| locate(fault, Some(number), compressed_offset))?;
        let block = head.entry().and_then(|entry| Self::after(None, compressed_offset, &entry));
        block.map(|block| Self { number, ..block }).ok_or(locate(MISPLACED, Some(number), compressed_offset))
    }

    fn entry(&self) -> Entry {
        let Self { len, newlines, ends_with_newline, kind, .. } = *self;
        let listed = Listed::Block(Summary { len, newlines, ends_with_newline, kind });
        Entry { listed, record_len: self.compressed_len, head_crc: self.head_crc }
    }
}

/// Reads the record of `block` to the start of `frame`, which is never shortened: decoding would only fill it again.
pub(crate) fn read_frame(source: &(impl ReadAt + ?Sized), block: &BlockInfo, frame: &mut Vec<u8>) -> Result<(), Error> {
    let len = block.compressed_len as usize;
    frame.resize(len.max(frame.len()), 0);
    read_exactly(source, &mut frame[..len], block.compressed_offset, block.number)
}

/// A coded block that has no place in a stream yet.
pub(crate) struct Packed {
    /// Starts with the body. The rest is left as it was, so that the next use need not initialise it.
    pub buffer: Vec<u8>,
    body: Body,
    summary: Summary,
    original_crc: u32,
}

impl Packed {
    pub(crate) fn payload_len(&self) -> u64 {
        self.body.len
    }

    pub(crate) fn write_to<W: std::io::Write>(&self, writer: &mut Writer<W>) -> std::io::Result<()> {
        writer.block(self.summary, self.original_crc, self.body, &self.buffer[..self.body.len as usize])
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
        let body = Body::close(&mut self.payload);
        if self.payload.len() > len / 2 {
            mem::swap(&mut buffer, &mut self.payload);
        } else {
            buffer[..self.payload.len()].copy_from_slice(&self.payload);
        }
        Some(Packed { buffer, body, summary, original_crc })
    }

    /// Turns the record that starts `buffer` into the original bytes of `block`, and checks them.
    pub(crate) fn unpack(&mut self, block: &BlockInfo, buffer: &mut Vec<u8>) -> Result<(), Error> {
        self.decode(block, buffer).map_err(|fault| locate(fault, Some(block.number), block.compressed_offset))
    }

    fn decode(&mut self, block: &BlockInfo, buffer: &mut Vec<u8>) -> Result<(), Fault> {
        let (len, record_len) = (block.len as usize, block.compressed_len as usize);
        let record = buffer.get(..record_len).ok_or(MISPLACED)?;
        let head = Head::parse(record)?;
        let Contents::Block { summary, original_crc, .. } = head.contents else { return Err(MISPLACED) };
        if head.entry() != Some(block.entry()) {
            return Err(MISPLACED);
        }
        if record_len > len / 2 {
            mem::swap(buffer, &mut self.payload);
        } else {
            self.payload.clear();
            self.payload.extend_from_slice(record);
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
        if payload.first().map(|&kind| Summary::of(buffer, kind)) != Some(summary) {
            return Err(Fault::Damaged("the block is not as its header describes it"));
        }
        Ok(())
    }
}
