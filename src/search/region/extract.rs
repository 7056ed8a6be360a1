//! Taking a region's records or residues from blocks as they go by.

use std::io::{self, Write};
use std::mem;

use super::bam::Reads;
use super::plan::{Cursor, Plan};
use super::target::Region;
use crate::memory::Quota;
use crate::pipeline::Blocks;
use crate::reader::lines;
use crate::summary::genome::{Format, count_residues, is_residue, sequence_name};
use crate::wire::bam::MAGIC;
use crate::{BlockInfo, Error};

/// As `samtools faidx` wraps them.
const RESIDUES_PER_LINE: u64 = 60;

const NOT_GENOMIC: &str = "this is not VCF, BED, GFF, SAM, BAM or FASTA, so it has no regions";
const MALFORMED: &str = "no sequence has the region as its name, and it does not end in a range such as :1000-2000";
const NO_SEQUENCE: &str = "no sequence has the region's name";
const NO_RECORD: &str = "no record is on a sequence of the region's name";

pub(super) struct Extractor<'a, W> {
    region: &'a Region,
    output: W,
    format: Option<Format>,
    /// Whether the header is wanted, and has not ended.
    in_header: bool,
    has_name: bool,
    /// How far into the original it has come, and whether that is inside a line.
    fed: u64,
    in_line: bool,
    /// The start of a line whose end is in a later block. FASTA's residues, which may be one vast line, need none.
    open_line: Vec<u8>,
    quota: Quota,
    /// Set inside the wanted FASTA sequence.
    cursor: Option<Cursor>,
    residues_written: u64,
    /// Set for BAM, which has no lines.
    reads: Option<Reads<'a>>,
}

impl<'a, W: Write> Extractor<'a, W> {
    pub(super) fn new(region: &'a Region, header: bool, quota: Quota, output: W) -> Self {
        Self {
            region,
            output,
            format: None,
            in_header: header,
            has_name: false,
            fed: 0,
            in_line: false,
            open_line: Vec::new(),
            quota,
            cursor: None,
            residues_written: 0,
            reads: None,
        }
    }

    /// Writes the region, and gives a warning if there is one. `fault` is what follows the last of `blocks`.
    pub(super) fn run(
        mut self,
        mut blocks: Blocks<()>,
        plan: &Plan,
        fault: Option<Error>,
    ) -> Result<Option<Error>, Error> {
        (self.format, self.has_name) = (plan.format, plan.has_name);
        let ending = loop {
            match blocks.next_block() {
                Ok(Some((block, bytes, ()))) => self.feed(&block, bytes, plan)?,
                ending => break ending.map(drop).and(fault.map_or(Ok(()), Err)),
            }
            if self.is_done() {
                break Ok(());
            }
        };
        if let Some(reads) = self.reads.take().filter(|_| ending.is_ok()) {
            self.has_name = reads.finish(&mut self.quota, &mut self.output)?;
        }
        if ending.is_ok() && !self.open_line.is_empty() {
            let line = mem::take(&mut self.open_line);
            self.line(&line)?;
        }
        if !self.residues_written.is_multiple_of(RESIDUES_PER_LINE) {
            self.output.write_all(b"\n")?;
        }
        self.output.flush()?;
        ending?;
        match self.format {
            _ if self.has_name => Ok(None),
            _ if !self.region.is_well_formed() => Err(Error::Unanswerable { reason: MALFORMED }),
            Some(Format::Fasta) => Err(Error::Unanswerable { reason: NO_SEQUENCE }),
            _ => Ok(Some(Error::Unanswerable { reason: NO_RECORD })),
        }
    }

    /// Only a FASTA sequence is known to have ended before the file does.
    fn is_done(&self) -> bool {
        let is_over = |cursor: &Cursor| cursor.position >= cursor.span.end;
        self.format == Some(Format::Fasta) && self.has_name && self.cursor.as_ref().is_none_or(is_over)
    }

    fn feed(&mut self, block: &BlockInfo, bytes: &[u8], plan: &Plan) -> Result<(), Error> {
        if block.offset == 0 && bytes.starts_with(MAGIC) {
            self.reads = Some(Reads::new(self.region, self.in_header));
        }
        if let Some(reads) = &mut self.reads {
            reads.feed(bytes, &mut self.quota, &mut self.output)?;
            return Ok(self.output.flush()?);
        }
        if mem::replace(&mut self.fed, block.offset + block.len) != block.offset {
            (self.in_header, self.in_line) = (false, !block.starts_line);
        }
        if let Some((_, cursor)) = plan.resume.as_ref().filter(|(number, _)| *number == block.number) {
            self.begin_sequence(cursor.clone())?;
        }
        for piece in lines::each(bytes) {
            let starts_line = !mem::replace(&mut self.in_line, lines::is_open(piece));
            if self.format == Some(Format::Fasta) && self.open_line.is_empty() && !(starts_line && piece[0] == b'>') {
                self.residues(piece)?;
            } else if starts_line && !self.in_line {
                self.line(piece)?;
            } else {
                self.quota.extend(&mut self.open_line, piece, "a line")?;
                if !self.in_line {
                    let line = mem::take(&mut self.open_line);
                    self.line(&line)?;
                    self.quota.free(line);
                }
            }
            if self.is_done() {
                break;
            }
        }
        Ok(self.output.flush()?)
    }

    fn line(&mut self, line: &[u8]) -> Result<(), Error> {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        if self.format.is_none() && !Format::is_neutral(line) {
            self.format = Some(Format::of(line).ok_or(Error::Unanswerable { reason: NOT_GENOMIC })?);
        }
        if self.format == Some(Format::Fasta) {
            self.cursor = None;
            let span = self.region.span_on(sequence_name(&line[1..])).filter(|_| !self.has_name);
            return Ok(span.map_or(Ok(()), |span| self.begin_sequence(Cursor { position: 0, span }))?);
        }
        // Until the format is known, all the lines have been comments.
        self.in_header &= self.format.unwrap_or(Format::Bed).is_header(line);
        let locus = self.format.and_then(|format| format.locus(line));
        self.has_name = self.has_name || locus.as_ref().is_some_and(|locus| self.region.span_on(locus.name).is_some());
        if self.in_header || locus.is_some_and(|locus| self.region.overlaps(&locus)) {
            self.output.write_all(line)?;
            self.output.write_all(b"\n")?;
        }
        Ok(())
    }

    fn begin_sequence(&mut self, cursor: Cursor) -> io::Result<()> {
        (self.has_name, self.cursor) = (true, Some(cursor));
        writeln!(self.output, ">{}", self.region)
    }

    fn residues(&mut self, piece: &[u8]) -> io::Result<()> {
        let Some(Cursor { position, span }) = &mut self.cursor else { return Ok(()) };
        let start = mem::replace(position, position.saturating_add(count_residues(piece)));
        if *position <= span.start {
            return Ok(());
        }
        let (mut skipped, mut left) =
            (span.start.saturating_sub(start), span.end.saturating_sub(start.max(span.start)));
        for mut run in piece.split(|&byte| !is_residue(byte)) {
            let passed = run.len().min(lines::saturate(skipped));
            (run, skipped) = (&run[passed..], skipped - passed as u64);
            while !run.is_empty() && left > 0 {
                let room = RESIDUES_PER_LINE - self.residues_written % RESIDUES_PER_LINE;
                let len = room.min(left).min(run.len() as u64);
                self.output.write_all(&run[..len as usize])?;
                self.output.write_all(if len == room { b"\n" } else { b"" })?;
                (run, left, self.residues_written) = (&run[len as usize..], left - len, self.residues_written + len);
            }
        }
        Ok(())
    }
}
