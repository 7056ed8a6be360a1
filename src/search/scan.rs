//! The search of one file, from its first block to its last.

use std::{fmt, io, mem};

use super::context::{Lines, Role, Sink};
use super::opaque::Opaque;
use super::progress::Progress;
use super::selection::{Criteria, Findings};
use super::text::Text;
use super::time::Tally;
use crate::Error;
use crate::error::Fuse;
use crate::memory::Reservation;
use crate::pipeline::Blocks;

/// The search of one archive. Dropping it stops the work.
///
/// Lines come only from blocks that have passed their checks. A fault in the archive gives all that was found before
/// it, then an error, and the same error from then on. So does an error from the function that takes the lines. A search
/// by time of a file that has no timestamps ends with [`Error::Unanswerable`].
pub struct Search {
    /// This is nothing once the search is over.
    input: Option<Input>,
    criteria: Criteria,
    progress: Progress,
    /// This is given before any other line.
    header: Vec<u8>,
    header_len: u64,
    skips_blocks: bool,
    /// This follows the last block, if that is not the archive's proper end.
    fault: Option<Error>,
    warnings: Vec<Error>,
    doubts_warned_of: usize,
    has_warned_of_opaque_data: bool,
    fuse: Fuse,
}

pub(super) enum Input {
    Blocks(Blocks<Findings>),
    Text(Text),
}

impl Search {
    pub(super) fn new(criteria: Criteria, header: Vec<u8>, reservation: Reservation) -> Self {
        // The survey's doubts start the tally.
        let doubts = criteria.timeline.iter().flat_map(|timeline| &timeline.doubts);
        let warnings: Vec<Error> = doubts.map(|&doubt| doubt.into()).collect();
        Self {
            input: None,
            progress: Progress::new(criteria.clone(), reservation),
            criteria,
            header_len: header.len() as u64,
            header,
            skips_blocks: false,
            fault: None,
            doubts_warned_of: warnings.len(),
            warnings,
            has_warned_of_opaque_data: false,
            fuse: Fuse::default(),
        }
    }

    pub(super) fn reading(self, input: Input) -> Self {
        Self { input: Some(input), ..self }
    }

    pub(super) fn note_plan(&mut self, skips_blocks: bool, fault: Option<Error>, warnings: Vec<Error>) {
        self.skips_blocks |= skips_blocks;
        self.fault = fault;
        self.warnings.extend(warnings);
    }

    pub(super) fn note_opaque(&mut self, opaque: Opaque) {
        let looks_for_text = self.criteria.has_patterns || self.criteria.timeline.is_some();
        if looks_for_text && !mem::replace(&mut self.has_warned_of_opaque_data, true) {
            self.warnings.push(opaque.into());
        }
    }

    /// Gives `found` all the lines, in order, and returns how many were selected. Use [`step`](Self::step) instead to
    /// see the [`warnings`](Self::warnings).
    pub fn run(mut self, mut found: impl FnMut(Lines<'_>) -> io::Result<()>) -> Result<u64, Error> {
        while self.step(&mut found)? {}
        Ok(self.selected())
    }

    /// Gives `found` the lines of about one block, and says whether there may be more.
    ///
    /// On a live stream the next step may wait for long, so this is the time to flush any output.
    pub fn step(&mut self, mut found: impl FnMut(Lines<'_>) -> io::Result<()>) -> Result<bool, Error> {
        self.fuse.arm()?;
        let more = match self.input.take() {
            Some(mut input) if !self.is_done() => match self.feed(&mut input, &mut found) {
                Ok(true) => {
                    self.input = Some(input);
                    Ok(true)
                }
                Err(Stop::Output(error)) => Err(error),
                Err(Stop::Input(error)) => self.close_line(&mut found).and(Err(error)),
                Ok(false) => self.end(&mut found).map(|()| false),
            },
            _ => Ok(false),
        };
        self.fuse.watch(more)
    }

    /// How many lines have been selected so far.
    pub fn selected(&self) -> u64 {
        self.progress.selected
    }

    /// What the caller should know of the answer so far. Each step may add to the list.
    ///
    /// [`Error::Damaged`] is damage to summaries: the lines are right all the same, but more blocks are read.
    /// [`Error::Unanswerable`] says why they may not be the lines that were meant: their times are in doubt, or the
    /// original is itself compressed, or is BAM.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// Says in words where the first timestamp was read. It needs [`Query::describe_clock`](super::Query::describe_clock).
    pub fn clock(&self) -> Option<&str> {
        self.criteria.timeline.as_ref()?.description.as_deref()
    }

    pub(super) fn criteria(&self) -> &Criteria {
        &self.criteria
    }

    pub(super) fn tally(&self) -> &Tally {
        &self.progress.tally
    }

    /// Tells how far into the original the search has come.
    pub(super) fn offset(&self) -> u64 {
        self.progress.offset()
    }

    pub(super) fn is_done(&self) -> bool {
        self.progress.is_done()
    }

    /// Searches the next block or piece of `input`, and says whether there was one.
    pub(super) fn feed(&mut self, input: &mut Input, sink: Sink) -> Result<bool, Stop> {
        if !self.header.is_empty() {
            let (text, number) = (&mem::take(&mut self.header), self.criteria.wanted.numbers.into());
            let lines = Lines { text, number, offset: 0, role: Role::Header, starts_group: true, time: None };
            sink(lines).map_err(|error| Stop::Output(error.into()))?;
        }
        let (bytes, findings) = match input {
            Input::Blocks(blocks) => {
                let Some((block, bytes, findings)) = blocks.next_block().map_err(Stop::Input)? else {
                    return Ok(false);
                };
                Opaque::of_block(&block).into_iter().for_each(|opaque| self.note_opaque(opaque));
                match self.offset().saturating_sub(block.offset) as usize {
                    0 => {
                        self.progress.move_to(&block);
                        (bytes, findings)
                    }
                    // A block of a live log comes again when it has gained frames.
                    seen => (&bytes[seen..], Findings::of(&bytes[seen..], self.offset(), &self.criteria)),
                }
            }
            Input::Text(text) => {
                let Some(bytes) = text.next_piece().map_err(Stop::Input)? else { return Ok(false) };
                (bytes, Findings::of(bytes, self.offset(), &self.criteria))
            }
        };
        if self.offset() == 0 {
            Opaque::of_start(bytes).into_iter().for_each(|opaque| self.note_opaque(opaque));
        }
        let fed = self.progress.feed(bytes, findings, &mut after(self.header_len, sink));
        self.warn_of_doubts();
        fed.map(|()| true).map_err(Stop::Output)
    }

    /// Searches a last line that has no line feed, and gives the error that the search ends with, if any.
    pub(super) fn end(&mut self, sink: Sink) -> Result<(), Error> {
        self.close_line(sink)?;
        // A block is passed over only if the file is known to have timestamps.
        let lacks_times = self.offset() > 0 && !self.progress.tally.has_stamps && !self.skips_blocks;
        match (self.fault.take(), &self.criteria.timeline) {
            (None, Some(timeline)) if lacks_times => Err(timeline.lack_of_timestamps().into()),
            (fault, _) => fault.map_or(Ok(()), Err),
        }
    }

    fn close_line(&mut self, sink: Sink) -> Result<(), Error> {
        let closed = self.progress.close_line(&mut after(self.header_len, sink));
        self.warn_of_doubts();
        closed
    }

    fn warn_of_doubts(&mut self) {
        let tally = &self.progress.tally;
        // A file with no timestamps at all gets an error instead.
        if tally.has_stamps {
            self.warnings.extend(tally.doubts[self.doubts_warned_of..].iter().map(|&doubt| Error::from(doubt)));
            self.doubts_warned_of = tally.doubts.len();
        }
    }
}

/// Why a search can't go on. After a fault in the input, the part of a line that came before it is still searched.
pub(super) enum Stop {
    Input(Error),
    Output(Error),
}

/// Passes on only the lines from `offset` on, since those before it have been given as the header.
fn after(offset: u64, sink: Sink<'_>) -> impl FnMut(Lines<'_>) -> io::Result<()> {
    move |lines| match lines.split_at(offset).1 {
        Lines { text: [], .. } => Ok(()),
        rest => sink(rest),
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search").field("selected", &self.selected()).finish_non_exhaustive()
    }
}
