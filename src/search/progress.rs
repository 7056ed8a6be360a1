//! The part of a search that takes the blocks in order.

use std::mem;
use std::sync::Arc;

use super::context::{Context, Sink};
use super::selection::{Criteria, Findings, Selection};
use crate::memory::Quota;
use crate::reader::lines;
use crate::{BlockInfo, Error};

/// How far the search of one archive has come.
pub(super) struct Progress {
    criteria: Arc<Criteria>,
    context: Context,
    /// How far into the original it has been fed.
    fed: u64,
    /// The start of a line whose end is in a later block.
    open_line: Vec<u8>,
    /// Whether the last timestamp was in the period, once there may have been one.
    is_inside: Option<bool>,
    quota: Quota,
    pub selected: u64,
}

impl Progress {
    pub(super) fn new(criteria: Arc<Criteria>, quota: Quota) -> Self {
        let context = Context::new(criteria.wanted);
        Self { criteria, context, fed: 0, open_line: Vec::new(), is_inside: None, quota, selected: 0 }
    }

    /// Whether more blocks would change nothing.
    pub(super) fn is_done(&self) -> bool {
        self.selected == self.criteria.wanted.limit && !self.context.owes_lines()
    }

    pub(super) fn has_seen_a_time(&self) -> bool {
        self.is_inside.is_some()
    }

    pub(super) fn is_at_start(&self) -> bool {
        self.fed == 0
    }

    /// Passes over whatever lies before `block`, which is whole lines.
    pub(super) fn move_to(&mut self, block: &BlockInfo) {
        if block.offset != mem::replace(&mut self.fed, block.offset) {
            self.context.jump(block.newlines_before, block.offset);
            self.is_inside = self.is_inside.and(Some(false));
        }
    }

    pub(super) fn feed(&mut self, block: &[u8], findings: Findings, sink: Sink) -> Result<(), Error> {
        self.fed += block.len() as u64;
        let Some(whole_lines) = findings.whole_lines else { return self.extend_line(block) };
        self.extend_line(&block[..whole_lines.start])?;
        self.close_line(sink)?;
        self.take(&block[whole_lines.clone()], &findings.selection, sink)?;
        if self.is_done() { Ok(()) } else { self.extend_line(&block[whole_lines.end..]) }
    }

    /// Searches the line that has been put together from its pieces.
    pub(super) fn close_line(&mut self, sink: Sink) -> Result<(), Error> {
        let line = mem::take(&mut self.open_line);
        self.take(&line, &Selection::of(&line, &self.criteria), sink)?;
        self.quota.free(line);
        Ok(())
    }

    fn extend_line(&mut self, piece: &[u8]) -> Result<(), Error> {
        self.quota.extend(&mut self.open_line, piece, "a line")
    }

    fn take(&mut self, text: &[u8], selection: &Selection, sink: Sink) -> Result<(), Error> {
        let mut start = 0;
        if selection.lead > 0 && self.is_inside == Some(true) {
            start = selection.lead;
            self.take(&text[..start], &Selection::at_any_time(&text[..start], &self.criteria), sink)?;
        }
        self.is_inside = selection.ends_inside.or(self.is_inside);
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
            self.context.hold(&text[mem::replace(&mut start, part.end)..part.end], &mut self.quota, sink)?;
        }
        self.context.skip(&text[start..]);
        Ok(())
    }
}
