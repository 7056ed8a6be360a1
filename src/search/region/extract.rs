//! Settling the format of blocks as they go by, and handing them to its reader.

use std::io::Write;
use std::mem;

use super::bam::Reads;
use super::fasta::Fasta;
use super::problem;
use super::spool::Spool;
use super::table::Table;
use super::targets::Targets;
use crate::Error;
use crate::reader::lines;
use crate::summary::genome::{BYTE_ORDER_MARK, Finding, Format, Layout, Survey, trim_line};
use crate::wire::bam::MAGIC;

/// What the caller says of the file, and wants besides its records.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Settings {
    pub layout: Option<Layout>,
    pub by_name: Option<Format>,
    pub wants_header: bool,
}

pub(super) enum Reader<'a> {
    Unsettled(Opening),
    Table(Table<'a>),
    Fasta(Fasta<'a>),
    Bam(Reads<'a>),
}

/// The start of a file, which is held until it shows the format.
pub(super) struct Opening {
    survey: Survey,
    held: Vec<u8>,
    /// Where the line starts that the survey has yet to see.
    line_start: usize,
}

impl Opening {
    /// A vast line comes in pieces of this size, so that binary data is known before all of it is held.
    const PIECE_LEN: usize = 4096;

    /// Looks at the piece that has just been added to `held`.
    fn inspect(&mut self) -> Result<Option<Finding>, Error> {
        if let Some(error) = problem::wrong_encoding(&self.held) {
            return Err(error);
        }
        if self.held.starts_with(MAGIC) {
            return Ok(Some(Finding::Named(Format::Bam)));
        }
        if lines::is_open(&self.held) {
            return Ok(None);
        }
        let line = &self.held[mem::replace(&mut self.line_start, self.held.len())..];
        Ok(self.survey.note(trim_line(line)))
    }

    fn finish(&mut self) -> Finding {
        self.survey.note(trim_line(&self.held[self.line_start..])).unwrap_or_else(|| self.survey.finish())
    }
}

pub(super) struct Extractor<'a, W: Write> {
    pub targets: &'a Targets<'a>,
    pub settings: Settings,
    pub reader: Reader<'a>,
    pub spool: Spool<W>,
    pub warnings: Vec<Error>,
}

impl<'a, W: Write> Extractor<'a, W> {
    pub(super) fn new(targets: &'a Targets<'a>, settings: Settings, spool: Spool<W>) -> Self {
        let opening = Opening { survey: Survey::new(settings.by_name), held: Vec::new(), line_start: 0 };
        Self { targets, settings, reader: Reader::Unsettled(opening), spool, warnings: Vec::new() }
    }

    /// Whether the format is known, and with it all that a plan needs.
    pub(super) fn is_settled(&self) -> bool {
        !matches!(self.reader, Reader::Unsettled(_) | Reader::Bam(Reads { references: None, .. }))
    }

    /// Only FASTA's sequences are known to have ended before the file does.
    pub(super) fn is_done(&self) -> bool {
        matches!(&self.reader, Reader::Fasta(fasta) if fasta.is_done())
    }

    pub(super) fn feed(&mut self, mut bytes: &[u8]) -> Result<(), Error> {
        loop {
            let opening = match &mut self.reader {
                Reader::Unsettled(opening) => opening,
                Reader::Table(table) => return table.feed(bytes, &mut self.spool),
                Reader::Fasta(fasta) => return fasta.feed(bytes, &mut self.spool),
                Reader::Bam(reads) => return reads.feed(bytes, &mut self.spool),
            };
            let Some(piece) = lines::each(&bytes[..bytes.len().min(Opening::PIECE_LEN)]).next() else { return Ok(()) };
            bytes = &bytes[piece.len()..];
            self.spool.reservation.extend(&mut opening.held, piece, "a line")?;
            // A named format still waits for the first bytes, which may show that the file is not text.
            let finding = opening.inspect()?;
            if finding.is_some() || self.settings.layout.is_some() && opening.held.len() >= MAGIC.len() {
                self.conclude(finding.unwrap_or(Finding::Empty))?;
            }
        }
    }

    fn conclude(&mut self, finding: Finding) -> Result<(), Error> {
        let layout = match (self.settings.layout, finding) {
            (_, Finding::CarriageReturns) => return Err(problem::no_format(finding)),
            // As for samtools, SAM and BAM are one format.
            (Some(Layout::Format(Format::Sam | Format::Bam)), Finding::Named(Format::Bam)) => {
                Layout::Format(Format::Bam)
            }
            (Some(layout @ Layout::Format(Format::Bam)), _) | (Some(layout), Finding::Named(Format::Bam)) => {
                return Err(problem::not_in_format(layout));
            }
            (Some(layout), _) => layout,
            (None, Finding::Named(format)) => Layout::Format(format),
            (None, Finding::Voted(format, doubt)) => {
                self.warnings.extend(doubt.map(problem::doubtful_format));
                Layout::Format(format)
            }
            (None, Finding::Empty) => Layout::Format(Format::Bed),
            (None, _) => return Err(problem::no_format(finding)),
        };
        self.settle(layout)
    }

    /// Starts the reader of `layout`, and gives it what has been held.
    pub(super) fn settle(&mut self, layout: Layout) -> Result<(), Error> {
        let reader = match layout {
            Layout::Format(Format::Fasta) => Reader::Fasta(Fasta::new(self.targets)),
            Layout::Format(Format::Bam) => Reader::Bam(Reads::new(self.targets, self.settings.wants_header)),
            _ => Reader::Table(Table::new(self.targets, layout, self.settings.wants_header)),
        };
        let Reader::Unsettled(Opening { held, .. }) = mem::replace(&mut self.reader, reader) else { return Ok(()) };
        self.feed(held.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&held)).map(|()| self.spool.reservation.free(held))
    }

    /// Writes what is left, and gives the warnings. `ending` is how the blocks ended, and its error is passed on.
    pub(super) fn finish(mut self, ending: Result<(), Error>) -> Result<Vec<Error>, Error> {
        let layout = match ending {
            Ok(()) => self.end_of_file(),
            Err(fault) => {
                // The records before a fault are still given, but the fault is what the caller has to hear of.
                let _ = self.end_early();
                Err(fault)
            }
        };
        let written = self.spool.finish();
        let layout = layout?;
        written?;
        self.warnings.extend(problem::missing_sequences(&self.targets.missing(), layout)?);
        Ok(self.warnings)
    }

    fn end_of_file(&mut self) -> Result<Layout, Error> {
        match &mut self.reader {
            Reader::Unsettled(opening) => {
                let finding = opening.finish();
                self.conclude(finding).and_then(|()| self.end_of_file())
            }
            Reader::Table(table) => {
                self.warnings.extend(table.finish(&mut self.spool)?);
                Ok(table.layout())
            }
            Reader::Fasta(fasta) => {
                self.warnings.extend(fasta.finish(&mut self.spool)?);
                Ok(Layout::Format(Format::Fasta))
            }
            Reader::Bam(reads) => reads.finish(&mut self.spool).map(|()| Layout::Format(Format::Bam)),
        }
    }

    fn end_early(&mut self) -> Result<(), Error> {
        match &mut self.reader {
            Reader::Unsettled(opening) => {
                let finding = opening.survey.finish();
                if matches!(finding, Finding::Voted(..) | Finding::Empty) { self.conclude(finding) } else { Ok(()) }
            }
            Reader::Fasta(fasta) => fasta.end_sequence(&mut self.spool),
            Reader::Table(_) | Reader::Bam(_) => Ok(()),
        }
    }
}
