//! A block's place and summary.

use super::locate::locate;
use super::record::{Contents, Entry, Head, Listed, Summary};
use crate::codec::{self, Prefilters};
use crate::error::Error;
use crate::wire::Fault;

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
    /// Whether the byte before it is one, or there is none.
    pub(crate) starts_line: bool,
    kind: u8,
    head_crc: u32,
}

impl BlockInfo {
    /// A word for how the block was coded, such as `stored`. Later versions may add words.
    pub fn kind(&self) -> &'static str {
        codec::kind_name(self.kind)
    }

    /// Whether it decodes with no other block. One made with [`Options::long`](crate::Options::long) may not.
    pub fn is_independent(&self) -> bool {
        !Prefilters::of(self.kind).has_copies
    }

    pub(crate) fn prefilters(&self) -> Prefilters {
        Prefilters::of(self.kind)
    }

    pub(crate) fn is_composite(&self) -> bool {
        Prefilters::of(self.kind) != Prefilters::NONE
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
            starts_line: previous.is_none_or(|block| block.ends_with_newline),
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

    /// Checks the block's frame, which is its record, as far as that can be done without decoding it.
    pub(crate) fn check_frame(&self, frame: &[u8]) -> Result<(), Error> {
        let checked = self.own_head(frame).and_then(|(head, _)| head.body.check(&frame[head.len..]));
        checked.map_err(|fault| self.blame(fault))
    }

    /// The head and the checksum of the original, if `bytes` start with the whole frame of this very block.
    pub(super) fn own_head(&self, bytes: &[u8]) -> Result<(Head, u32), Fault> {
        let head = Head::parse(bytes.get(..self.compressed_len as usize).ok_or(MISPLACED)?)?;
        match head.contents {
            Contents::Block { original_crc, .. } if head.entry() == Some(self.entry()) => Ok((head, original_crc)),
            _ => Err(MISPLACED),
        }
    }

    pub(crate) fn blame(&self, fault: Fault) -> Error {
        locate(fault, Some(self.number), self.compressed_offset)
    }

    pub(super) fn summary(&self) -> Summary {
        let Self { len, newlines, ends_with_newline, kind, .. } = *self;
        Summary { len, newlines, ends_with_newline, kind }
    }

    pub(super) fn entry(&self) -> Entry {
        Entry { listed: Listed::Block(self.summary()), record_len: self.compressed_len, head_crc: self.head_crc }
    }
}
