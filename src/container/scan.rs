//! Reading an archive in one pass from its start, checking everything but the bodies of blocks.

use std::io::Read;

use super::block_info::BlockInfo;
use super::body::FAILS_CHECKSUM;
use super::ends::{self, Opening};
use super::format::{BLOCK, FOOTER_LEN, HEADER_LEN, MARKER, PREFIX_LEN};
use super::locate::locate;
use super::record::{Contents, Head, NO_RECORD};
use super::section::SectionInfo;
use crate::error::Error;
use crate::source::{Lookahead, ReadAt, Span};
use crate::wire::Fault;

/// What a scan has come to. A record that is not read or skipped is checked by the next step.
pub(crate) enum Step {
    Block(BlockInfo),
    Section(SectionInfo),
    /// A header, the body of a record, or an index with its footer.
    Framing,
    End,
}

/// What the index of the stream being read will have to say.
#[derive(Default)]
struct Expected {
    position: u64,
    index_len: u64,
    index_crc: crc32fast::Hasher,
}

pub(crate) struct Scanner<R> {
    source: Lookahead<R>,
    /// Nothing between streams.
    stream: Option<Expected>,
    streams: u64,
    /// The record that the source stands at, and the block if it is one.
    found: Option<(Head, Option<BlockInfo>)>,
    last: Option<BlockInfo>,
    /// An unfinished stream that another was appended to. It is reported after the data of both.
    abandoned: Option<Error>,
}

impl<R: Read> Scanner<R> {
    pub(crate) fn new(reader: R) -> Self {
        Self { source: Lookahead::new(reader), stream: None, streams: 0, found: None, last: None, abandoned: None }
    }

    /// How many bytes have been consumed.
    pub(crate) fn position(&self) -> u64 {
        self.source.position
    }

    /// How many bytes have been read.
    pub(super) fn arrived(&self) -> u64 {
        self.source.arrived()
    }

    /// How many streams have begun.
    pub(super) fn streams(&self) -> u64 {
        self.streams
    }

    /// Whether the next step may have to wait for input.
    pub(crate) fn is_dry(&self) -> bool {
        self.source.is_dry()
    }

    pub(crate) fn step(&mut self) -> Result<Step, Error> {
        match (&self.found, &self.stream) {
            (Some(_), _) => self.check_record().map(|()| Step::Framing),
            (None, Some(_)) => self.record(),
            (None, None) => self.header(),
        }
    }

    /// Reads the record of the block just found to the start of `frame`.
    pub(crate) fn read_frame(&mut self, block: &BlockInfo, frame: &mut Vec<u8>) -> Result<(), Error> {
        let whole = self.source.read_into(frame, block.compressed_len as usize)?;
        self.passed(whole)
    }

    /// Moves past the record just found, if that is not done, and checks its stored bytes.
    pub(super) fn check_record(&mut self) -> Result<(), Error> {
        let Some((head, block)) = self.found else { return Ok(()) };
        self.check_body(&head, block.map(|block| block.number), FAILS_CHECKSUM)?;
        self.passed(true)
    }

    fn passed(&mut self, whole: bool) -> Result<(), Error> {
        if !whole {
            return Err(self.unfinished(0));
        }
        self.last = self.found.take().and_then(|(_, block)| block).or(self.last);
        Ok(())
    }

    fn header(&mut self) -> Result<Step, Error> {
        if self.streams > 0 && !self.source.skip_zeros()? {
            return self.abandoned.take().map_or(Ok(Step::End), Err);
        }
        let offset = self.position();
        let bytes = self.source.peek(HEADER_LEN)?;
        let len = bytes.len();
        match ends::opening(bytes) {
            Opening::Header => {}
            Opening::Short => return Err(self.unfinished(len)),
            Opening::Faulty(fault) => return Err(locate(fault, None, offset)),
            Opening::Foreign if self.streams == 0 => {
                return Err(Error::NotBwz { format: ends::foreign_format(self.source.buffered()) });
            }
            Opening::Foreign => return Err(Error::TrailingBytes { offset }),
        }
        self.source.consume(HEADER_LEN);
        self.stream = Some(Expected::default());
        self.streams += 1;
        Ok(Step::Framing)
    }

    fn record(&mut self) -> Result<Step, Error> {
        let (number, offset) = (self.next_number(), self.position());
        let Some(head) = self.head()? else {
            let unfinished = self.unfinished(0);
            self.abandoned.get_or_insert(unfinished);
            return self.header();
        };
        let expected = self.stream.get_or_insert_default();
        let Some(entry) = head.entry() else { return self.index(&head) };
        let mut listed = Vec::new();
        entry.put(&mut listed);
        expected.index_len += listed.len() as u64;
        expected.index_crc.update(&listed);
        if let Contents::Block { position, summary, .. } = head.contents {
            if position != expected.position {
                let reason = "the block is out of place: blocks are missing, repeated or swapped";
                return Err(Error::Damaged { block: Some(number), offset, reason });
            }
            expected.position += summary.len;
        }
        let stream_offset = self.last.map_or(0, |block| block.offset + block.len).saturating_sub(expected.position);
        let block = BlockInfo::after(self.last.as_ref(), offset, &entry);
        self.found = Some((head, block));
        let section = || SectionInfo::new(entry, offset, stream_offset).map(Step::Section);
        block.map(Step::Block).or_else(section).ok_or(locate(NO_RECORD, None, offset))
    }

    /// Peeks at the next head. Gives nothing if a new stream starts in its place.
    fn head(&mut self) -> Result<Option<Head>, Error> {
        let (number, offset) = (self.next_number(), self.position());
        let prefix = self.source.peek(PREFIX_LEN)?;
        let tag = prefix.get(MARKER.len()).copied();
        let fail = |fault| locate(fault, (tag == Some(BLOCK)).then_some(number), offset);
        let len = match Head::measure(prefix) {
            Some(len) => len,
            None if prefix.len() < PREFIX_LEN => PREFIX_LEN,
            None if ends::opening(self.source.peek(HEADER_LEN)?) == Opening::Header => return Ok(None),
            // After a crash, a file system may give zeros for the part of a file that it had not yet written.
            None if !self.source.skip_zeros()? => return Err(Error::Unfinished { block: number, offset }),
            None => return Err(fail(NO_RECORD)),
        };
        match self.source.peek(len)? {
            bytes if bytes.len() == len => Head::parse(bytes).map(Some).map_err(fail),
            bytes => Err(Error::Unfinished { block: number, offset: offset + bytes.len() as u64 }),
        }
    }

    fn index(&mut self, head: &Head) -> Result<Step, Error> {
        let offset = self.position();
        let Expected { position, index_len, index_crc } = self.stream.take().unwrap_or_default();
        if (head.contents, head.body.len, head.body.crc)
            != (Contents::Index { position }, index_len, index_crc.finalize())
        {
            let reason = "the index lists other blocks: some are missing or were replaced";
            return Err(Error::Damaged { block: None, offset, reason });
        }
        self.check_body(head, None, Fault::Damaged("the index fails its checksum"))?;
        let offset = self.position();
        let footer = self.source.peek(FOOTER_LEN)?;
        let len = footer.len();
        if !ends::footer(head.record_len()).starts_with(footer) {
            return Err(Error::Damaged { block: None, offset, reason: "the footer fails its checksum" });
        }
        if len < FOOTER_LEN {
            return Err(self.unfinished(len));
        }
        self.source.consume(len);
        Ok(Step::Framing)
    }

    /// Moves past a record that has nothing for us but its checksum.
    fn check_body(&mut self, head: &Head, block: Option<u64>, fault: Fault) -> Result<(), Error> {
        let offset = self.position();
        self.source.consume(head.len);
        match self.source.checksum(head.body.len)? {
            Some(crc) if crc == head.body.crc => Ok(()),
            Some(_) => Err(locate(fault, block, offset)),
            None => Err(self.unfinished(0)),
        }
    }

    fn next_number(&self) -> u64 {
        self.last.map_or(0, |block| block.number + 1)
    }

    /// The error for an input that ends `peeked` bytes from here.
    fn unfinished(&self, peeked: usize) -> Error {
        Error::Unfinished { block: self.next_number(), offset: self.position() + peeked as u64 }
    }
}

impl<S: ReadAt> Scanner<Span<S>> {
    /// Moves past the record just found, without reading it.
    pub(super) fn skip_record(&mut self) -> Result<(), Error> {
        let whole = self.found.is_none_or(|(head, _)| self.source.skip(head.record_len()));
        self.passed(whole)
    }
}
