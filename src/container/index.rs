//! Finding an archive's blocks without reading them.

use std::io::Read;

use super::ends::{FOOTER_LEN, HEADER_LEN};
use super::fetch::read_exactly;
use super::record::{Contents, Entry, Head, INDEX_TOO_LARGE, Listed, MAX_HEAD_LEN};
use super::scan::{Scanner, Step};
use super::{BlockInfo, MAX_INDEX_LEN, ends, locate};
use crate::Error;
use crate::source::{ReadAt, Span};
use crate::wire::Fault;
use crate::wire::bytes::Cursor;

const MISMATCH: Fault = Fault::Damaged("the index does not match its stream");

/// The blocks and sections of all the streams of an archive.
#[derive(Clone, Debug, Default)]
pub(crate) struct Index {
    pub blocks: Vec<BlockInfo>,
    pub sections: Vec<SectionInfo>,
    pub streams: u64,
    /// Of the archive.
    pub size: u64,
}

/// Where a skippable section is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SectionInfo {
    pub tag: u8,
    offset: u64,
    entry: Entry,
}

impl SectionInfo {
    /// Its checked contents.
    pub(crate) fn read(&self, source: &(impl ReadAt + ?Sized)) -> Result<Vec<u8>, Error> {
        let (head, body) = read_record(source, self.offset, self.entry.record_len)?;
        if head.entry() == Some(self.entry) { Ok(body) } else { Err(locate(MISMATCH, None, self.offset)) }
    }
}

impl Index {
    /// Reads the index of a whole archive.
    pub(crate) fn read(source: &(impl ReadAt + ?Sized)) -> Result<Self, Error> {
        let (index, fault) = Self::read_available(source)?;
        fault.map_or(Ok(index), Err)
    }

    /// Reads the index, or else lists the whole blocks that come before a fault, and gives the fault with them.
    pub(crate) fn read_available(source: &(impl ReadAt + ?Sized)) -> Result<(Self, Option<Error>), Error> {
        let size = source.size()?;
        match Self::from_footers(source, size) {
            Ok(index) => return Ok((index, None)),
            Err(error @ Error::Io(_)) => return Err(error),
            // From the end, a cut, trailing bytes and a foreign file all look alike.
            Err(_) => {}
        }
        let (index, fault) = Self::scan(Span { source, offset: 0, end: size }, Scanner::skip_frame)?;
        Ok((Self { size, ..index }, fault))
    }

    /// As [`read_available`](Self::read_available), for a stream. Its index comes last, so all of it has to be read.
    pub(crate) fn read_through(stream: impl Read) -> Result<(Self, Option<Error>), Error> {
        Self::scan(stream, Scanner::check_frame)
    }

    pub(crate) fn original_len(&self) -> u64 {
        self.blocks.last().map_or(0, |block| block.offset + block.len)
    }

    fn scan<R: Read>(
        reader: R,
        pass: impl Fn(&mut Scanner<R>, &BlockInfo) -> Result<(), Error>,
    ) -> Result<(Self, Option<Error>), Error> {
        let (mut index, mut scanner) = (Self::default(), Scanner::new(reader));
        let fault = loop {
            let passed = match scanner.step() {
                Ok(Step::Block(block)) => pass(&mut scanner, &block).map(|()| index.blocks.push(block)),
                Ok(Step::End) => break None,
                other => other.map(drop),
            };
            match passed {
                Ok(()) => {}
                Err(error @ (Error::Io(_) | Error::NotBwz { .. })) => return Err(error),
                Err(fault) => break Some(fault),
            }
        };
        Ok((Self { streams: scanner.streams(), size: scanner.arrived(), ..index }, fault))
    }

    fn from_footers(source: &(impl ReadAt + ?Sized), size: u64) -> Result<Self, Error> {
        let mut streams = Vec::new();
        let mut end = size;
        while end > 0 || streams.is_empty() {
            let (start, entries) = read_stream(source, end)?;
            streams.push((start, entries));
            end = start;
        }
        let mut index = Self { size, ..Self::default() };
        for (start, entries) in streams.into_iter().rev() {
            let mut offset = start + HEADER_LEN as u64;
            for entry in entries {
                match entry.listed {
                    Listed::Section(tag) => index.sections.push(SectionInfo { tag, offset, entry }),
                    Listed::Block(_) => index.blocks.extend(BlockInfo::after(index.blocks.last(), offset, &entry)),
                }
                offset += entry.record_len;
            }
            index.streams += 1;
        }
        Ok(index)
    }
}

/// The start and the entries of the stream that, with its padding, ends at `end`.
fn read_stream(source: &(impl ReadAt + ?Sized), end: u64) -> Result<(u64, Vec<Entry>), Error> {
    let fail = |fault| locate(fault, None, end);
    let (footer_offset, footer) = last_footer(source, end)?.ok_or(fail(MISMATCH))?;
    let index_len = ends::parse_footer(&footer).ok_or(fail(MISMATCH))?;
    if index_len > (MAX_HEAD_LEN + MAX_INDEX_LEN) as u64 {
        return Err(fail(INDEX_TOO_LARGE));
    }
    let index_offset = footer_offset.checked_sub(index_len).ok_or(fail(MISMATCH))?;
    let (head, body) = read_record(source, index_offset, index_len)?;
    let entries = parse_entries(&head, &body).map_err(fail)?;
    let start = stream_start(index_offset, &entries).ok_or(fail(MISMATCH))?;
    let mut header = [0; HEADER_LEN];
    read_exactly(source, &mut header, start, 0)?;
    if header[..] == ends::header() { Ok((start, entries)) } else { Err(fail(MISMATCH)) }
}

/// The last [`FOOTER_LEN`] bytes before any zeros that lead up to `end`, and their offset.
fn last_footer(source: &(impl ReadAt + ?Sized), mut end: u64) -> Result<Option<(u64, Vec<u8>)>, Error> {
    let mut piece = vec![0; FOOTER_LEN];
    while end >= FOOTER_LEN as u64 {
        piece.truncate(end.min(piece.len() as u64) as usize);
        let start = end - piece.len() as u64;
        read_exactly(source, &mut piece, start, 0)?;
        let zeros = piece.iter().rev().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(Some((end - FOOTER_LEN as u64, piece.split_off(piece.len() - FOOTER_LEN))));
        }
        end -= zeros as u64;
        piece.resize(if zeros == piece.len() { (zeros * 16).min(1 << 20) } else { FOOTER_LEN }, 0);
    }
    Ok(None)
}

/// The head and the checked body of the record of `len` bytes at `offset`.
pub(super) fn read_record(source: &(impl ReadAt + ?Sized), offset: u64, len: u64) -> Result<(Head, Vec<u8>), Error> {
    let mut record = vec![0; len as usize];
    read_exactly(source, &mut record, offset, 0)?;
    let head = Head::parse(&record).map_err(|fault| locate(fault, None, offset))?;
    record.drain(..head.len);
    head.body.open(&mut record).map_err(|fault| locate(fault, None, offset))?;
    Ok((head, record))
}

/// The entries of an index record.
pub(super) fn parse_entries(head: &Head, body: &[u8]) -> Result<Vec<Entry>, Fault> {
    let mut fields = Cursor(body);
    let mut entries = Vec::new();
    let mut position = 0;
    while !fields.is_empty() {
        let entry = Entry::parse(&mut fields)?;
        if let Listed::Block(summary) = entry.listed {
            position += summary.len;
        }
        entries.push(entry);
    }
    if head.contents == (Contents::Index { position }) { Ok(entries) } else { Err(MISMATCH) }
}

fn stream_start(index_offset: u64, entries: &[Entry]) -> Option<u64> {
    index_offset.checked_sub(entries.iter().map(|entry| entry.record_len).sum::<u64>() + HEADER_LEN as u64)
}
