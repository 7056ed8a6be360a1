//! The lines of a text that a query selects.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use memchr::{memchr, memrchr};

use super::matcher::Matcher;
use super::query::Wanted;
use super::runs::Runs;
use super::time::{Instants, Point, Tally, Timeline};
use crate::BlockInfo;
use crate::pipeline::Inspector;

/// A compiled query, for one file.
#[derive(Clone)]
pub(super) struct Criteria {
    pub matcher: Arc<Matcher>,
    pub has_patterns: bool,
    pub wanted: Wanted,
    pub timeline: Option<Arc<Timeline>>,
    /// The period has a bound, so lines before the first timestamp are not in it.
    pub is_bounded: bool,
    pub needs_instants: bool,
}

impl Inspector for Criteria {
    type Findings = Findings;

    fn inspect(&self, block: &BlockInfo, bytes: &[u8]) -> Findings {
        Findings::of(bytes, block.offset, self)
    }

    /// A block is ruled out unseen by its neighbours, so they must need neither context nor a time from it.
    fn required_literals(&self) -> Option<&[Vec<u8>]> {
        let has_context = self.wanted.before.max(self.wanted.after) > 0 && !self.wanted.count_only;
        self.matcher.literals.as_deref().filter(|_| !has_context && self.timeline.is_none())
    }
}

/// What a worker found in a block.
pub(super) struct Findings {
    /// From the block's first line feed to its last. What lies outside may belong to lines of other blocks.
    pub whole_lines: Option<Range<usize>>,
    pub selection: Selection,
}

impl Findings {
    /// The part of the work that needs no other block.
    pub(super) fn of(block: &[u8], offset: u64, criteria: &Criteria) -> Self {
        let whole_lines = memchr(b'\n', block).zip(memrchr(b'\n', block)).map(|(first, last)| first + 1..last + 1);
        let selection = whole_lines
            .clone()
            .map(|range| Selection::of(&block[range.clone()], offset + range.start as u64, criteria));
        Self { whole_lines, selection: selection.unwrap_or_default() }
    }
}

#[derive(Default)]
pub(super) struct Selection {
    /// The length of the lines before the first timestamp. They take their time from earlier text, and are not searched.
    pub lead: usize,
    /// The lines that are searched: those in the period.
    pub searched: Runs,
    /// Whether the last timestamp is in the period, if there is one.
    pub ends_inside: Option<bool>,
    pub selected: Runs,
    pub lines: u64,
    pub tally: Tally,
    /// For a merge, this has each offset in the file at which the time changes in the period, and the new time.
    pub instants: Vec<(u64, Point)>,
}

impl Selection {
    /// Selects among whole lines that are at `offset` in the file.
    pub(super) fn of(text: &[u8], offset: u64, criteria: &Criteria) -> Self {
        match &criteria.timeline {
            Some(timeline) => Self::within(timeline, text, offset, criteria.needs_instants).search(text, criteria),
            None => Self::at_any_time(text, criteria),
        }
    }

    pub(super) fn at_any_time(text: &[u8], criteria: &Criteria) -> Self {
        let mut selection = Self::default();
        selection.searched.add(0..text.len(), text.len());
        selection.search(text, criteria)
    }

    fn within(timeline: &Timeline, text: &[u8], offset: u64, needs_instants: bool) -> Self {
        let (mut selection, mut run_start) = (Self { lead: text.len(), ..Self::default() }, 0);
        let mut instants = Instants::default();
        selection.tally = timeline.read(text, offset, |line| {
            let before = selection.ends_inside.replace(line.is_inside);
            if before != Some(line.is_inside) {
                match before {
                    None => selection.lead = line.start,
                    Some(true) => selection.searched.add(run_start..line.start, text.len()),
                    Some(false) => {}
                }
                run_start = line.start;
            }
            if let Some(instant) = (needs_instants && line.is_inside).then(|| instants.of(&line))
                && selection.instants.last().is_none_or(|&(_, last)| last != instant)
            {
                selection.instants.push((offset + line.start as u64, instant));
            }
        });
        instants.report(timeline, &mut selection.tally);
        if selection.ends_inside == Some(true) {
            selection.searched.add(run_start..text.len(), text.len());
        }
        selection
    }

    fn search(mut self, text: &[u8], Criteria { matcher, wanted, .. }: &Criteria) -> Self {
        let _ = self.searched.each().try_for_each(|part| {
            matcher.select(&text[part.clone()], |run, lines| {
                self.lines += lines;
                if !wanted.count_only {
                    self.selected.add(part.start + run.start..part.start + run.end, text.len());
                }
                if self.lines < wanted.limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })
        });
        self
    }
}
