//! Taking the wanted residues from FASTA, wrapped as `samtools faidx` wraps them.

use std::io::Write;
use std::mem;
use std::ops::Range;

use super::problem;
use super::spool::Spool;
use super::targets::{Interval, Targets};
use crate::Error;
use crate::reader::lines;
use crate::summary::genome::{count_residues, is_residue, sequence_name};

const RESIDUES_PER_LINE: u64 = 60;

/// Which regions have yet to meet their sequence. Of several sequences with one name, a region means the first.
#[derive(Clone)]
pub(super) struct Unmatched<'a> {
    targets: &'a Targets<'a>,
    is_matched: Vec<bool>,
    count: usize,
}

impl<'a> Unmatched<'a> {
    pub(super) fn new(targets: &'a Targets<'a>) -> Self {
        Self { targets, is_matched: vec![false; targets.regions.len()], count: targets.regions.len() }
    }

    /// The intervals to take from a sequence that begins now, sorted by start.
    pub(super) fn claim(&mut self, name: &[u8]) -> Vec<Interval> {
        let is_new = |interval: &Interval| {
            // No sequence is the last for `.`.
            self.targets.regions[interval.region].is_everything() || {
                let is_new = !mem::replace(&mut self.is_matched[interval.region], true);
                self.count -= usize::from(is_new);
                is_new
            }
        };
        self.targets.intervals_on(self.targets.find(name)).filter(is_new).collect()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }
}

/// An interval of the current sequence on its way to the output.
struct Cutting {
    span: Range<u64>,
    slot: usize,
    /// Whether its slot gets nothing after it.
    ends_slot: bool,
    written: u64,
}

impl Cutting {
    /// Its part of `run`, which is residues from `position` on.
    fn part_of<'r>(&self, run: &'r [u8], position: u64) -> &'r [u8] {
        let place = |bound: u64| lines::saturate(bound.saturating_sub(position)).min(run.len());
        &run[place(self.span.start)..place(self.span.end)]
    }

    fn write(&mut self, mut wanted: &[u8], spool: &mut Spool<impl Write>) -> Result<(), Error> {
        while !wanted.is_empty() {
            let room = (RESIDUES_PER_LINE - self.written % RESIDUES_PER_LINE) as usize;
            let (line, rest) = wanted.split_at(room.min(wanted.len()));
            spool.write(self.slot, line)?;
            if line.len() == room {
                spool.write(self.slot, b"\n")?;
            }
            (wanted, self.written) = (rest, self.written + line.len() as u64);
        }
        Ok(())
    }

    fn end(self, spool: &mut Spool<impl Write>) -> Result<(), Error> {
        if !self.written.is_multiple_of(RESIDUES_PER_LINE) {
            spool.write(self.slot, b"\n")?;
        }
        Ok(if self.ends_slot { spool.close(self.slot) } else { Ok(()) }?)
    }
}

pub(super) struct Fasta<'a> {
    targets: &'a Targets<'a>,
    unmatched: Unmatched<'a>,
    /// The current sequence's name, and how many of its residues have gone by.
    name: Vec<u8>,
    position: u64,
    /// The intervals that start later, the next of them last.
    waiting: Vec<Cutting>,
    active: Vec<Cutting>,
    /// A merged query gives each interval a slot as its sequence begins.
    slot_count: usize,
    in_line: bool,
    /// The start of a header whose end is in a later piece. Residues, which may be one vast line, are never held.
    open_header: Vec<u8>,
    has_printed_header_mark: bool,
}

impl<'a> Fasta<'a> {
    pub(super) fn new(targets: &'a Targets<'a>) -> Self {
        Self {
            targets,
            unmatched: Unmatched::new(targets),
            name: Vec::new(),
            position: 0,
            waiting: Vec::new(),
            active: Vec::new(),
            slot_count: 0,
            in_line: false,
            open_header: Vec::new(),
            has_printed_header_mark: false,
        }
    }

    /// Whether nothing later in the file is wanted.
    pub(super) fn is_done(&self) -> bool {
        self.unmatched.is_empty() && self.waiting.is_empty() && self.active.is_empty()
    }

    /// Goes on after blocks that were passed over, at `place` if that is in a wanted sequence.
    pub(super) fn resume(
        &mut self,
        place: Option<(&[u8], u64)>,
        starts_line: bool,
        spool: &mut Spool<impl Write>,
    ) -> Result<(), Error> {
        self.in_line = !starts_line;
        let Some((name, position)) = place else { return self.end_sequence(spool) };
        if name != self.name {
            self.begin_sequence(name, spool)?;
        }
        self.position = position;
        Ok(())
    }

    pub(super) fn feed(&mut self, bytes: &[u8], spool: &mut Spool<impl Write>) -> Result<(), Error> {
        for piece in lines::each(bytes) {
            let starts_line = !mem::replace(&mut self.in_line, lines::is_open(piece));
            if !self.open_header.is_empty() || starts_line && piece[0] == b'>' {
                spool.reservation.extend(&mut self.open_header, piece, "a line")?;
                if !self.in_line {
                    self.end_header(spool)?;
                }
            } else {
                self.residues(piece, spool)?;
            }
            if self.is_done() {
                break;
            }
        }
        Ok(())
    }

    /// Gives the warning, if there is one.
    pub(super) fn finish(&mut self, spool: &mut Spool<impl Write>) -> Result<Option<Error>, Error> {
        if !self.open_header.is_empty() {
            self.end_header(spool)?;
        }
        self.end_sequence(spool).map(|()| self.has_printed_header_mark.then(problem::header_among_residues))
    }

    pub(super) fn end_sequence(&mut self, spool: &mut Spool<impl Write>) -> Result<(), Error> {
        self.active.drain(..).chain(self.waiting.drain(..)).try_for_each(|cutting| cutting.end(spool))
    }

    fn end_header(&mut self, spool: &mut Spool<impl Write>) -> Result<(), Error> {
        let header = mem::take(&mut self.open_header);
        self.begin_sequence(sequence_name(&header[1..]), spool).map(|()| spool.reservation.free(header))
    }

    fn begin_sequence(&mut self, name: &[u8], spool: &mut Spool<impl Write>) -> Result<(), Error> {
        self.end_sequence(spool)?;
        self.name.clear();
        spool.reservation.extend(&mut self.name, name, "a line")?;
        self.position = 0;
        let mut intervals = self.unmatched.claim(name);
        if self.targets.is_merged {
            intervals.dedup_by(|one, other| one.span == other.span);
        }
        for Interval { span, region: place } in intervals {
            let region = &self.targets.regions[place];
            let slot = if self.targets.is_merged { self.slot_count } else { place };
            self.slot_count += 1;
            let text = region.to_string();
            let title = if region.is_everything() { name } else { text.as_bytes() };
            [b">", title, b"\n"].iter().try_for_each(|bytes| spool.write(slot, bytes))?;
            let ends_slot = self.targets.is_merged || !region.is_everything();
            self.waiting.push(Cutting { span, slot, ends_slot, written: 0 });
        }
        self.waiting.reverse();
        Ok(())
    }

    fn residues(&mut self, piece: &[u8], spool: &mut Spool<impl Write>) -> Result<(), Error> {
        if self.active.is_empty() {
            let Some(next) = self.waiting.last() else { return Ok(()) };
            let end = self.position.saturating_add(count_residues(piece));
            if end <= next.span.start {
                self.position = end;
                return Ok(());
            }
        }
        for run in piece.split(|&byte| !is_residue(byte)).filter(|run| !run.is_empty()) {
            let (start, end) = (self.position, self.position.saturating_add(run.len() as u64));
            self.position = end;
            while let Some(cutting) = self.waiting.pop_if(|cutting| cutting.span.start < end) {
                self.active.push(cutting);
            }
            for cutting in &mut self.active {
                let part = cutting.part_of(run, start);
                self.has_printed_header_mark |= part.contains(&b'>');
                cutting.write(part, spool)?;
            }
            self.active.extract_if(.., |cutting| cutting.span.end <= end).try_for_each(|cutting| cutting.end(spool))?;
        }
        Ok(())
    }
}
