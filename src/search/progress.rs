//! The part of a search that takes the blocks in order.

use std::mem;
use std::sync::Arc;

use super::context::{Context, Sink};
use super::matcher::Matcher;
use super::query::Wanted;
use super::selection::{Findings, Selection};
use crate::Error;
use crate::quota::Quota;
use crate::reader::lines;

/// How far the search of one archive has come.
pub(super) struct Progress {
    matcher: Arc<Matcher>,
    wanted: Wanted,
    context: Context,
    /// The start of a line whose end is in a later block.
    open_line: Vec<u8>,
    quota: Quota,
    pub selected: u64,
}

impl Progress {
    pub(super) fn new(matcher: Arc<Matcher>, wanted: Wanted, quota: Quota) -> Self {
        Self { matcher, wanted, context: Context::new(wanted), open_line: Vec::new(), quota, selected: 0 }
    }

    /// Whether more blocks would change nothing.
    pub(super) fn is_done(&self) -> bool {
        self.selected == self.wanted.limit && !self.context.owes_lines()
    }

    pub(super) fn feed(&mut self, block: &[u8], findings: Findings, sink: Sink) -> Result<(), Error> {
        let Some(whole_lines) = findings.whole_lines else { return self.extend_line(block) };
        self.extend_line(&block[..whole_lines.start])?;
        self.close_line(sink)?;
        self.take(&block[whole_lines.clone()], &findings.selection, sink)?;
        if self.is_done() { Ok(()) } else { self.extend_line(&block[whole_lines.end..]) }
    }

    /// Searches the line that has been put together from its pieces.
    pub(super) fn close_line(&mut self, sink: Sink) -> Result<(), Error> {
        let line = mem::take(&mut self.open_line);
        self.take(&line, &Selection::of(&line, &self.matcher, &self.wanted), sink)?;
        self.quota.free(line);
        Ok(())
    }

    fn extend_line(&mut self, piece: &[u8]) -> Result<(), Error> {
        self.quota.extend(&mut self.open_line, piece, "a line")
    }

    fn take(&mut self, text: &[u8], selection: &Selection, sink: Sink) -> Result<(), Error> {
        let mut room = self.wanted.limit - self.selected;
        self.selected += selection.lines.min(room);
        if self.wanted.count_only {
            return Ok(());
        }
        let all_fit = selection.lines <= room;
        let mut start = 0;
        for run in selection.runs() {
            let mut chosen = &text[run.clone()];
            if !all_fit {
                chosen = lines::split_after(chosen, room).0;
                room -= lines::count(chosen);
            }
            if chosen.is_empty() {
                break;
            }
            self.context.show_run(&text[start..run.start], chosen, sink)?;
            start = run.start + chosen.len();
        }
        self.context.hold(&text[start..], &mut self.quota, sink)
    }
}
