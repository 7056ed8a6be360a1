//! The lines of a text that a query selects.

use std::ops::{ControlFlow, Range};

use memchr::{memchr, memrchr};

use super::matcher::Matcher;
use super::query::Wanted;
use super::runs::Runs;
use crate::summary::time::{Period, each_stamped_line};

/// A compiled query.
pub(super) struct Criteria {
    pub matcher: Matcher,
    pub period: Option<Period>,
    pub wanted: Wanted,
}

/// What a worker found in a block.
pub(super) struct Findings {
    /// From the block's first line feed to its last. What lies outside may belong to lines of other blocks.
    pub whole_lines: Option<Range<usize>>,
    pub selection: Selection,
}

impl Findings {
    /// The part of the work that needs no other block.
    pub(super) fn of(block: &[u8], criteria: &Criteria) -> Self {
        let whole_lines = memchr(b'\n', block).zip(memrchr(b'\n', block)).map(|(first, last)| first + 1..last + 1);
        let selection = whole_lines.clone().map(|range| Selection::of(&block[range], criteria));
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
}

impl Selection {
    pub(super) fn of(text: &[u8], criteria: &Criteria) -> Self {
        match &criteria.period {
            Some(period) => Self::within(period, text).search(text, criteria),
            None => Self::at_any_time(text, criteria),
        }
    }

    pub(super) fn at_any_time(text: &[u8], criteria: &Criteria) -> Self {
        let mut selection = Self::default();
        selection.searched.add(0..text.len(), text.len());
        selection.search(text, criteria)
    }

    fn within(period: &Period, text: &[u8]) -> Self {
        let (mut selection, mut run_start) = (Self { lead: text.len(), ..Self::default() }, 0);
        each_stamped_line(text, |at, stamp| {
            let is_inside = period.holds(stamp);
            let before = selection.ends_inside.replace(is_inside);
            if before != Some(is_inside) {
                let line_start = memrchr(b'\n', &text[..at]).map_or(0, |feed| feed + 1);
                match before {
                    None => selection.lead = line_start,
                    Some(true) => selection.searched.add(run_start..line_start, text.len()),
                    Some(false) => {}
                }
                run_start = line_start;
            }
        });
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
