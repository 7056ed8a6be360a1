//! Taking the wanted records from VCF, BED, GFF, SAM or any other table.

use std::io::Write;
use std::mem;

use super::problem;
use super::spool::Spool;
use super::targets::Targets;
use crate::Error;
use crate::reader::lines;
use crate::summary::genome::{Layout, Line, trim_line};

pub(super) struct Table<'a> {
    targets: &'a Targets<'a>,
    layout: Layout,
    wants_header: bool,
    /// Whether a record has gone by, which ends the header.
    pub has_records: bool,
    titles: u64,
    /// How many lines have ended.
    line_count: u64,
    first_malformed: Option<u64>,
    /// The start of a line whose end is in a later piece.
    open_line: Vec<u8>,
    slots: Vec<usize>,
}

impl<'a> Table<'a> {
    pub(super) fn new(targets: &'a Targets<'a>, layout: Layout, wants_header: bool) -> Self {
        Self {
            targets,
            layout,
            wants_header,
            has_records: false,
            titles: 0,
            line_count: 0,
            first_malformed: None,
            open_line: Vec::new(),
            slots: Vec::new(),
        }
    }

    pub(super) fn layout(&self) -> Layout {
        self.layout
    }

    /// Goes on after `line_count` lines, of which the last few were passed over.
    pub(super) fn resume(&mut self, line_count: u64, has_records: bool) {
        self.line_count = line_count;
        self.has_records |= has_records;
    }

    pub(super) fn feed(&mut self, bytes: &[u8], spool: &mut Spool<impl Write>) -> Result<(), Error> {
        for piece in lines::each(bytes) {
            if self.open_line.is_empty() && !lines::is_open(piece) {
                self.line(piece, spool)?;
                continue;
            }
            spool.reservation.extend(&mut self.open_line, piece, "a line")?;
            if !lines::is_open(piece) {
                self.end_open_line(spool)?;
            }
        }
        Ok(())
    }

    /// Gives a warning if a line broke the format's rules.
    pub(super) fn finish(&mut self, spool: &mut Spool<impl Write>) -> Result<Option<Error>, Error> {
        self.end_open_line(spool)?;
        if !self.has_records && (self.titles > 1 || self.first_malformed.is_some()) {
            return Err(problem::not_in_format(self.layout));
        }
        Ok(self.first_malformed.map(|number| problem::malformed_line(self.layout, number)))
    }

    fn end_open_line(&mut self, spool: &mut Spool<impl Write>) -> Result<(), Error> {
        let line = mem::take(&mut self.open_line);
        self.line(&line, spool).map(|()| spool.reservation.free(line))
    }

    fn line(&mut self, line: &[u8], spool: &mut Spool<impl Write>) -> Result<(), Error> {
        self.line_count += 1;
        let line = trim_line(line);
        let locus = match self.layout.read(line) {
            Line::Record(locus) => Some(locus),
            header @ (Line::Comment | Line::Titles) if !self.has_records => {
                self.titles += u64::from(matches!(header, Line::Titles));
                if self.wants_header && !line.is_empty() {
                    [line, b"\n"].iter().try_for_each(|bytes| spool.direct().write_all(bytes))?;
                }
                None
            }
            Line::Comment => None,
            malformed => {
                self.first_malformed.get_or_insert(self.line_count);
                if let Line::Malformed(locus) = malformed { locus } else { None }
            }
        };
        let Some(locus) = locus else { return Ok(()) };
        self.has_records = true;
        self.targets.slots_for(self.targets.find(locus.name), &locus.span, &mut self.slots);
        self.slots.iter().try_for_each(|&slot| spool.write(slot, line).and_then(|()| spool.write(slot, b"\n")))
    }
}
