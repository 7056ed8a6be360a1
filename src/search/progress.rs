//! The part of a search that takes the blocks in order.

use std::mem;

use super::context::{Context, Lines, Sink};
use super::selection::{Criteria, Findings, Selection};
use super::time::{Point, Tally};
use crate::memory::Reservation;
use crate::reader::lines;
use crate::{BlockInfo, Error};

/// How far the search of one archive has come.
pub(super) struct Progress {
    criteria: Criteria,
    context: Context,
    /// How far into the original it has been fed.
    fed: u64,
    /// The start of a line whose end is in a later block.
    open_line: Vec<u8>,
    /// Whether the last timestamp was in the period.
    is_inside: bool,
    /// For a merge, these are the [`Selection::instants`] of the lines that may yet be shown.
    instants: Vec<(u64, Point)>,
    pub tally: Tally,
    reservation: Reservation,
    pub selected: u64,
}

impl Progress {
    pub(super) fn new(criteria: Criteria, reservation: Reservation) -> Self {
        let context = Context::new(criteria.wanted);
        let (is_inside, mut tally) = (!criteria.is_bounded, Tally::default());
        tally.doubts.extend(criteria.timeline.iter().flat_map(|timeline| &timeline.doubts));
        let (open_line, instants) = Default::default();
        Self { criteria, context, fed: 0, open_line, is_inside, instants, tally, reservation, selected: 0 }
    }

    /// Whether more blocks would change nothing.
    pub(super) fn is_done(&self) -> bool {
        self.selected == self.criteria.wanted.limit && !self.context.owes_lines()
    }

    pub(super) fn offset(&self) -> u64 {
        self.fed
    }

    /// Passes over whatever lies before `block`, which is whole lines.
    pub(super) fn move_to(&mut self, block: &BlockInfo) {
        if block.offset != mem::replace(&mut self.fed, block.offset) {
            self.context.jump(block.newlines_before, block.offset);
            self.is_inside = false;
            self.tally.skip();
        }
    }

    pub(super) fn feed(&mut self, block: &[u8], findings: Findings, sink: Sink) -> Result<(), Error> {
        let Some(whole_lines) = findings.whole_lines else { return self.extend_line(block) };
        self.extend_line(&block[..whole_lines.start])?;
        self.close_line(sink)?;
        self.take_with_times(&block[whole_lines.clone()], findings.selection, sink)?;
        self.fed += whole_lines.len() as u64;
        if self.is_done() { Ok(()) } else { self.extend_line(&block[whole_lines.end..]) }
    }

    /// Searches the line that has been put together from its pieces.
    pub(super) fn close_line(&mut self, sink: Sink) -> Result<(), Error> {
        let line = mem::take(&mut self.open_line);
        self.take_with_times(&line, Selection::of(&line, self.fed - line.len() as u64, &self.criteria), sink)?;
        self.reservation.free(line);
        Ok(())
    }

    fn extend_line(&mut self, piece: &[u8]) -> Result<(), Error> {
        self.fed += piece.len() as u64;
        self.reservation.extend(&mut self.open_line, piece, "a line")
    }

    /// For a merge, this divides the lines that are shown wherever their time changes.
    fn take_with_times(&mut self, text: &[u8], mut selection: Selection, sink: Sink) -> Result<(), Error> {
        if !self.is_inside {
            selection.tally.drop_lead();
        }
        self.tally.append(&selection.tally);
        if !self.criteria.needs_instants {
            return self.take(text, &selection, sink);
        }
        let mut instants = mem::take(&mut selection.instants);
        instants.splice(..0, self.instants.drain(..));
        let started_by = |offset| instants.partition_point(|&(start, _)| start <= offset);
        self.take(text, &selection, &mut |mut rest: Lines| {
            let mut next = started_by(rest.offset);
            while !rest.text.is_empty() {
                let time = next.checked_sub(1).map(|current| instants[current].1);
                let lines;
                (lines, rest) = rest.split_at(instants.get(next).map_or(u64::MAX, |&(start, _)| start));
                sink(Lines { time, ..lines })?;
                next += 1;
            }
            Ok(())
        })?;
        self.instants.extend_from_slice(&instants[started_by(self.context.offset()).saturating_sub(1)..]);
        Ok(())
    }

    fn take(&mut self, text: &[u8], selection: &Selection, sink: Sink) -> Result<(), Error> {
        let mut start = 0;
        if selection.lead > 0 && self.is_inside {
            start = selection.lead;
            self.take(&text[..start], &Selection::at_any_time(&text[..start], &self.criteria), sink)?;
        }
        self.is_inside = selection.ends_inside.unwrap_or(self.is_inside);
        let mut room = self.criteria.wanted.limit - self.selected;
        self.selected += selection.lines.min(room);
        if self.criteria.wanted.count_only {
            return Ok(());
        }
        let all_fit = selection.lines <= room;
        let mut runs = selection.selected.each().peekable();
        for part in selection.searched.each() {
            self.context.skip(&text[mem::replace(&mut start, part.start)..part.start]);
            while let Some(run) = runs.next_if(|run| run.start < part.end && room > 0) {
                let mut chosen = &text[run.clone()];
                if !all_fit {
                    chosen = lines::split_after(chosen, room).0;
                    room -= lines::count(chosen);
                }
                self.context.show_run(&text[start..run.start], chosen, sink)?;
                start = run.start + chosen.len();
            }
            self.context.hold(&text[mem::replace(&mut start, part.end)..part.end], &mut self.reservation, sink)?;
        }
        self.context.skip(&text[start..]);
        Ok(())
    }
}
