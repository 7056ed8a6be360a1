//! Following footers from the end of an archive to the index of each stream.
//!
//! A read may be a round trip over a network, so each takes in what the next steps will need. One gets a footer and
//! the index before it. One gets a header, with the footer and the index of the stream before that.

use std::ops::Range;

use super::ends;
use super::fetch::read_exactly;
use super::format::{FOOTER_LEN, HEADER_LEN, MAX_HEAD_LEN, MAX_INDEX_LEN};
use super::locate::locate;
use super::record::{Head, INDEX_MISMATCH, INDEX_TOO_LARGE, listed_len};
use super::tuning::READ_BACK;
use crate::base::BaseName;
use crate::error::Error;
use crate::memory::Reservation;
use crate::source::ReadAt;

pub(super) const THE_INDEX: &str = "the archive's list of blocks";

/// The checked indexes of all an archive's streams, as they are stored.
#[derive(Default)]
pub(super) struct StoredIndexes {
    /// From the last stream to the first: where it starts in the archive, and where its entries are in `entries`.
    streams: Vec<(u64, Range<usize>)>,
    entries: Vec<u8>,
    /// What the first block of each stream names, from the last stream to the first.
    bases: Vec<BaseName>,
}

impl StoredIndexes {
    /// Hands `visit` each stream's start and entries, in order, once all the streams have been found. Gives the
    /// bases that the streams name.
    pub(super) fn read(
        source: &(impl ReadAt + ?Sized),
        size: u64,
        reservation: &mut Reservation,
        mut visit: impl FnMut(u64, &[u8], &mut Reservation) -> Result<(), Error>,
    ) -> Result<Vec<BaseName>, Error> {
        let (mut stored, mut window) = (Self::default(), Window { source, start: 0, bytes: Vec::new() });
        let found = stored.find_all(&mut window, size, reservation);
        reservation.free(window.bytes);
        let visited = found.and_then(|()| {
            stored
                .streams
                .iter()
                .rev()
                .try_for_each(|(start, own)| visit(*start, &stored.entries[own.clone()], reservation))
        });
        reservation.free(stored.streams);
        reservation.free(stored.entries);
        stored.bases.reverse();
        visited.map(|()| stored.bases)
    }

    fn find_all(
        &mut self,
        window: &mut Window<impl ReadAt>,
        size: u64,
        reservation: &mut Reservation,
    ) -> Result<(), Error> {
        let mut start = self.find(window, size, reservation)?;
        while start > 0 {
            start = self.find(window, start, reservation)?;
        }
        Ok(())
    }

    /// Adds the stream that, with its padding, ends at `end`, and gives its start.
    fn find(
        &mut self,
        window: &mut Window<impl ReadAt>,
        end: u64,
        reservation: &mut Reservation,
    ) -> Result<u64, Error> {
        let fail = |fault| locate(fault, None, end);
        let before = |end: u64, len: u64| end.checked_sub(len).map(|start| start..end).ok_or(fail(INDEX_MISMATCH));

        let footer = before(window.skip_zeros_back(end, reservation)?, FOOTER_LEN as u64)?;
        let index_len = ends::parse_footer(window.get(&footer, reservation)?).ok_or(fail(INDEX_MISMATCH))?;
        if index_len > MAX_HEAD_LEN as u64 + MAX_INDEX_LEN {
            return Err(fail(INDEX_TOO_LARGE));
        }

        let index = before(footer.start, index_len)?;
        let record = window.get(&index, reservation)?;
        let head = Head::parse(record).map_err(fail)?;
        let entries = &record[head.len..];
        let records_len = head.body.check(entries).and_then(|()| listed_len(&head, entries)).map_err(fail)?;
        let own = self.entries.len()..self.entries.len() + entries.len();
        reservation.extend(&mut self.entries, entries, THE_INDEX)?;

        let header = before(before(index.start, records_len)?.start, HEADER_LEN as u64)?;
        let with_first_head = header.start..index.start.min(header.end + MAX_HEAD_LEN as u64);
        let Some(first_head) = window.get(&with_first_head, reservation)?.strip_prefix(&ends::header()[..]) else {
            return Err(fail(INDEX_MISMATCH));
        };
        // A fault in this head is reported when its block is read.
        if let Ok(Some(name)) = Head::parse(first_head).and_then(|head| head.base_name(first_head)) {
            add_base(&mut self.bases, name, reservation)?;
        }
        reservation.push(&mut self.streams, (header.start, own), THE_INDEX)?;
        Ok(header.start)
    }
}

/// Adds the base of a stream to a list, unless the neighbouring stream has the same.
pub(super) fn add_base(bases: &mut Vec<BaseName>, name: BaseName, reservation: &mut Reservation) -> Result<(), Error> {
    if bases.last().is_some_and(|last| last.covers(&name)) { Ok(()) } else { reservation.push(bases, name, THE_INDEX) }
}

/// The part of a source that was fetched last.
struct Window<S> {
    source: S,
    start: u64,
    bytes: Vec<u8>,
}

impl<S: ReadAt> Window<S> {
    fn get(&mut self, range: &Range<u64>, reservation: &mut Reservation) -> Result<&[u8], Error> {
        if range.start < self.start || range.end > self.start + self.bytes.len() as u64 {
            self.start = range.start.saturating_sub(READ_BACK);
            let len = (range.end - self.start) as usize;
            self.bytes.clear();
            reservation.reserve(&mut self.bytes, len, THE_INDEX)?;
            self.bytes.resize(len, 0);
            read_exactly(&self.source, &mut self.bytes, self.start, 0)?;
        }
        Ok(&self.bytes[(range.start - self.start) as usize..(range.end - self.start) as usize])
    }

    /// Where the zeros that lead up to `end` start.
    fn skip_zeros_back(&mut self, mut end: u64, reservation: &mut Reservation) -> Result<u64, Error> {
        while end > 0 {
            self.get(&(end - 1..end), reservation)?;
            match self.bytes[..(end - self.start) as usize].iter().rposition(|&byte| byte != 0) {
                Some(last) => return Ok(self.start + last as u64 + 1),
                None => end = self.start,
            }
        }
        Ok(0)
    }
}
