//! Taking the wanted reads from BAM, whose records name their sequences by numbers that its header explains.

use std::io::{self, Write};
use std::mem;

use super::problem::malformed_bam;
use super::sam;
use super::spool::Spool;
use super::targets::{Sequence, Targets};
use crate::Error;
use crate::memory::Reservation;
use crate::wire::bam::{Header, Record, take_word};

/// The sequences of a header, and what the query asks of each.
pub(super) struct References<'a> {
    /// Each name ends where the next starts. The first is `*`, for reads with no place.
    names: Vec<u8>,
    entries: Vec<(usize, Option<&'a Sequence>)>,
}

impl<'a> References<'a> {
    fn new(header: &Header, targets: &'a Targets, reservation: &mut Reservation) -> Result<Self, Error> {
        const WHAT: &str = "the header of a BAM";
        let (mut names, mut entries) = (Vec::new(), Vec::new());
        reservation.reserve(&mut entries, 1 + header.references().count(), WHAT)?;
        for name in [&b"*"[..]].into_iter().chain(header.references().map(|(name, _)| name)) {
            entries.push((names.len(), targets.find(name)));
            reservation.extend(&mut names, name, WHAT)?;
        }
        Ok(Self { names, entries })
    }

    fn name(&self, number: u32) -> Option<&[u8]> {
        let place = number.wrapping_add(1) as usize;
        let start = self.entries.get(place)?.0;
        Some(&self.names[start..self.entries.get(place + 1).map_or(self.names.len(), |next| next.0)])
    }

    /// The numbers of the sequences that a region names.
    pub(super) fn wanted(&self) -> impl Iterator<Item = u32> {
        (0u32..).zip(&self.entries).filter(|(_, entry)| entry.1.is_some()).map(|(place, _)| place.wrapping_sub(1))
    }

    pub(super) fn sequence(&self, number: u32) -> Option<&'a Sequence> {
        self.entries.get(number.wrapping_add(1) as usize)?.1
    }
}

/// Reads BAM in pieces of any length, and writes the wanted reads as SAM.
pub(super) struct Reads<'a> {
    targets: &'a Targets<'a>,
    wants_header: bool,
    pub references: Option<References<'a>>,
    /// The start of the header or of a record, whose end is in a later piece.
    open: Vec<u8>,
    /// How long `open` must be before it is worth another look. A header doubles, since it does not tell its length.
    awaited: usize,
    slots: Vec<usize>,
}

impl<'a> Reads<'a> {
    pub(super) fn new(targets: &'a Targets<'a>, wants_header: bool) -> Self {
        Self { targets, wants_header, references: None, open: Vec::new(), awaited: 0, slots: Vec::new() }
    }

    /// How many more bytes come before the next record starts, if the open record's length is known.
    pub(super) fn overhang(&self) -> Option<u64> {
        match self.open.len() {
            0 => Some(0),
            1..4 => None,
            len => Some(self.awaited.saturating_sub(len) as u64),
        }
    }

    /// Reads the header now if it is whole, without waiting for its bytes to double.
    pub(super) fn retry_header(&mut self, spool: &mut Spool<impl Write>) -> Result<(), Error> {
        self.awaited = 0;
        self.feed(&[], spool)
    }

    /// Drops the open record, whose other pieces are passed over.
    pub(super) fn abandon_record(&mut self) {
        self.open.clear();
    }

    pub(super) fn feed(&mut self, piece: &[u8], spool: &mut Spool<impl Write>) -> Result<(), Error> {
        let mut open = mem::take(&mut self.open);
        if open.is_empty() {
            let rest = self.read(piece, spool)?;
            spool.reservation.extend(&mut open, rest, "a BAM record")?;
        } else {
            spool.reservation.extend(&mut open, piece, "a BAM record")?;
            if open.len() >= self.awaited {
                let used = open.len() - self.read(&open, spool)?.len();
                open.drain(..used);
            }
        }
        self.open = open;
        Ok(())
    }

    pub(super) fn finish(&mut self, spool: &mut Spool<impl Write>) -> Result<(), Error> {
        let open = mem::take(&mut self.open);
        let is_whole = self.read(&open, spool)?.is_empty() && self.references.is_some();
        if is_whole { Ok(()) } else { Err(malformed_bam()) }
    }

    /// Takes all that is whole in `bytes`, and gives the rest.
    fn read<'b>(&mut self, mut bytes: &'b [u8], spool: &mut Spool<impl Write>) -> Result<&'b [u8], Error> {
        let references = match &mut self.references {
            Some(references) => references,
            unknown => {
                let Some(header) = Header::parse(bytes) else {
                    self.awaited = 2 * bytes.len();
                    return Ok(bytes);
                };
                if self.wants_header {
                    sam::write_header(&header, spool.direct())?;
                }
                bytes = &bytes[header.whole.len()..];
                unknown.insert(References::new(&header, self.targets, &mut spool.reservation)?)
            }
        };
        while let Some(record) = Record::take(&mut bytes) {
            self.targets.slots_for(references.sequence(record.word(1)), &record.span(), &mut self.slots);
            for &slot in &self.slots {
                let names = references.name(record.word(1)).zip(references.name(record.word(6)));
                let (names, tags) = names.zip(sam::Tags::parse(record.tags)).ok_or_else(malformed_bam)?;
                sam::write_record(&record, names.into(), tags, &mut SlotWriter { spool, slot })?;
            }
        }
        self.awaited = take_word(&mut { bytes }).unwrap_or(0).saturating_add(4);
        if bytes.len() < self.awaited { Ok(bytes) } else { Err(malformed_bam()) }
    }
}

struct SlotWriter<'a, W: Write> {
    spool: &'a mut Spool<W>,
    slot: usize,
}

impl<W: Write> Write for SlotWriter<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        Ok(self.spool.write(self.slot, bytes)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
