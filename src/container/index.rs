//! Finding an archive's blocks and sections without decoding them.

use std::io::Read;
use std::mem;

use super::block_info::BlockInfo;
use super::extras;
use super::footers::{StoredIndexes, THE_INDEX, add_base};
use super::format::HEADER_LEN;
use super::locate::locate;
use super::record::entries;
use super::scan::{Scanner, Step};
use super::section::SectionInfo;
use crate::base::BaseName;
use crate::error::Error;
use crate::memory::Reservation;
use crate::source::{ReadAt, Span};

/// The blocks and sections of all the streams of an archive.
#[derive(Clone, Debug, Default)]
pub(crate) struct Index {
    pub blocks: Vec<BlockInfo>,
    pub sections: Vec<SectionInfo>,
    pub streams: u64,
    /// The bases that the first blocks of the streams name.
    pub bases: Vec<BaseName>,
    /// Of the archive.
    pub size: u64,
}

impl Index {
    /// Reads the index of a whole archive.
    pub(crate) fn read(source: &(impl ReadAt + ?Sized), reservation: &mut Reservation) -> Result<Self, Error> {
        let (index, fault) = Self::read_available(source, reservation)?;
        fault.map_or(Ok(index), Err)
    }

    /// Reads the index, or else lists the whole records that come before a fault, and gives the fault with them.
    pub(crate) fn read_available(
        source: &(impl ReadAt + ?Sized),
        reservation: &mut Reservation,
    ) -> Result<(Self, Option<Error>), Error> {
        let mut index = Self { size: source.size()?, ..Self::default() };
        match StoredIndexes::read(source, index.size, reservation, |start, listed, reservation| {
            index.add(start, listed, reservation)
        }) {
            Ok(bases) => Ok((Self { bases, ..index }, None)),
            Err(error @ (Error::Io(_) | Error::TooLarge { .. })) => Err(error),
            // From the end, a cut, trailing bytes and a foreign file all look alike.
            Err(_) => {
                let mut scanner = Scanner::new(Span { source, offset: 0, end: index.size });
                let fault = index.scan(&mut scanner, Scanner::skip_record, reservation)?;
                Ok((index, fault))
            }
        }
    }

    /// As [`read_available`](Self::read_available), for a stream. Its index comes last, so all of it has to be read.
    pub(crate) fn read_through(
        stream: impl Read,
        reservation: &mut Reservation,
    ) -> Result<(Self, Option<Error>), Error> {
        let (mut index, mut scanner) = (Self::default(), Scanner::new(stream));
        let fault = index.scan(&mut scanner, Scanner::check_record, reservation)?;
        Ok((Self { size: scanner.arrived(), ..index }, fault))
    }

    pub(crate) fn original_len(&self) -> u64 {
        self.blocks.last().map_or(0, |block| block.offset + block.len)
    }

    /// Shows `visit` each block that has the extra `field` in its summary, with the value.
    pub(crate) fn read_extras(
        &self,
        source: &(impl ReadAt + ?Sized),
        field: u64,
        reservation: &mut Reservation,
        mut visit: impl FnMut(&BlockInfo, &[u8]),
    ) -> Result<(), Error> {
        for section in self.sections.iter().filter(|section| section.tag == extras::TAGS[extras::home_of(field)]) {
            let rows = section.read(source, reservation)?;
            let found = extras::find(&rows, section.stream_offset, &self.blocks, field, &mut visit);
            reservation.free(rows);
            found.map_err(|fault| locate(fault, None, section.compressed_offset))?;
        }
        Ok(())
    }

    /// Keeps only the blocks.
    pub(crate) fn into_blocks(mut self, reservation: &mut Reservation) -> Vec<BlockInfo> {
        reservation.free(mem::take(&mut self.sections));
        self.blocks
    }

    /// Adds the stream that starts at `start`, given its checked entries.
    fn add(&mut self, start: u64, listed: &[u8], reservation: &mut Reservation) -> Result<(), Error> {
        let (mut offset, stream_offset) = (start + HEADER_LEN as u64, self.original_len());
        for entry in entries(listed).flatten() {
            if let Some(block) = BlockInfo::after(self.blocks.last(), offset, &entry) {
                reservation.push(&mut self.blocks, block, THE_INDEX)?;
            } else if let Some(section) = SectionInfo::new(entry, offset, stream_offset) {
                reservation.push(&mut self.sections, section, THE_INDEX)?;
            }
            offset += entry.record_len;
        }
        self.streams += 1;
        Ok(())
    }

    /// Adds records until the end or a fault, which it gives. `pass` moves past one.
    fn scan<R: Read>(
        &mut self,
        scanner: &mut Scanner<R>,
        pass: impl Fn(&mut Scanner<R>) -> Result<(), Error>,
        reservation: &mut Reservation,
    ) -> Result<Option<Error>, Error> {
        let mut add_all = || loop {
            match scanner.step()? {
                Step::Block(block) => {
                    scanner.stream_base().map_or(Ok(()), |name| add_base(&mut self.bases, name, reservation))?;
                    pass(scanner).and_then(|()| reservation.push(&mut self.blocks, block, THE_INDEX))?;
                }
                Step::Frames(run) if run.is_first() => {
                    if let Ok(Some(name)) = run.base_name() {
                        add_base(&mut self.bases, name, reservation)?;
                    }
                    reservation.push(&mut self.blocks, run.block, THE_INDEX)?;
                }
                Step::Frames(run) => *self.blocks.last_mut().expect("the first run was listed") = run.block,
                Step::Section(it) => {
                    pass(scanner).and_then(|()| reservation.push(&mut self.sections, it, THE_INDEX))?
                }
                Step::Framing => {}
                Step::End => return Ok(()),
            }
        };
        let fault = add_all().err();
        self.streams = scanner.streams();
        match fault {
            Some(error @ (Error::Io(_) | Error::TooLarge { .. } | Error::NotBwz { .. })) => Err(error),
            fault => Ok(fault),
        }
    }
}
