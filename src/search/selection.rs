//! The lines of a text that a query selects.

use std::ops::{ControlFlow, Range};

use memchr::{memchr, memrchr};

use super::matcher::Matcher;
use super::query::Wanted;

/// What a worker found in a block.
pub(super) struct Findings {
    /// From the block's first line feed to its last. What lies outside may belong to lines of other blocks.
    pub whole_lines: Option<Range<usize>>,
    pub selection: Selection,
}

impl Findings {
    /// The part of the work that needs no other block.
    pub(super) fn of(block: &[u8], matcher: &Matcher, wanted: &Wanted) -> Self {
        let whole_lines = memchr(b'\n', block).zip(memrchr(b'\n', block)).map(|(first, last)| first + 1..last + 1);
        let selection = whole_lines.clone().map(|range| Selection::of(&block[range], matcher, wanted));
        Self { whole_lines, selection: selection.unwrap_or_default() }
    }
}

/// Runs of selected lines.
#[derive(Default)]
pub(super) struct Selection {
    pub lines: u64,
    /// A bit for each byte at which a run before the last starts or ends. That is an eighth of the text at most,
    /// where a list of short runs could be five times as large as it.
    edges: Vec<u64>,
    last: Range<usize>,
}

impl Selection {
    pub(super) fn of(text: &[u8], matcher: &Matcher, wanted: &Wanted) -> Self {
        let mut selection = Self::default();
        let _ = matcher.select(text, |run, lines| {
            selection.lines += lines;
            if !wanted.count_only {
                selection.add(run, text.len());
            }
            if selection.lines < wanted.limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        selection
    }

    pub(super) fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        let (mut words, mut base, mut word) = (self.edges.iter().enumerate(), 0, 0u64);
        let mut next_edge = move || {
            if word == 0 {
                (base, word) = words.find(|(_, word)| **word != 0).map(|(at, &word)| (at * 64, word))?;
            }
            let edge = base + word.trailing_zeros() as usize;
            word &= word - 1;
            Some(edge)
        };
        let earlier = std::iter::from_fn(move || Some(next_edge()?..next_edge()?));
        earlier.chain(Some(self.last.clone()).filter(|last| !last.is_empty()))
    }

    fn add(&mut self, run: Range<usize>, text_len: usize) {
        if self.last.end == run.start {
            self.last.end = run.end;
            return;
        }
        let ended = std::mem::replace(&mut self.last, run);
        if !ended.is_empty() {
            if self.edges.is_empty() {
                self.edges = vec![0; text_len.div_ceil(64)];
            }
            for edge in [ended.start, ended.end] {
                self.edges[edge / 64] |= 1 << (edge % 64);
            }
        }
    }
}
