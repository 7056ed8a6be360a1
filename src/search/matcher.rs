//! Which lines a set of patterns selects, in text that may or may not be UTF-8.

use std::ops::{ControlFlow, Range};

use memchr::memchr;

use super::engine::Engine;
use super::expression::parse;
use super::footprint;
use super::query::{PatternError, Query};
use super::required::{Tokens, literals};
use super::syntax::{Syntax, Unit};
use crate::memory::Quota;
use crate::reader::lines;

/// The engine is chosen for about this many bytes at a time, which stay in the cache from the check to the search.
const STRETCH: usize = 16 << 10;

pub(super) struct Matcher {
    usual: Engine,
    /// For UTF-8 beyond ASCII, where that makes a difference. `usual` then goes by bytes, which is also faster.
    by_character: Option<Engine>,
    invert: bool,
    /// What a selected line must have.
    pub tokens: Tokens,
    /// Strings of which it must have one.
    pub literals: Option<Vec<Vec<u8>>>,
}

impl Matcher {
    /// What the matcher holds is taken from `quota`.
    pub(super) fn new(query: &Query, threads: usize, quota: &mut Quota) -> Result<Self, PatternError> {
        let before = quota.bytes();
        footprint::take(quota, query.patterns.iter().map(|text| text.len() as u64).sum())?;
        let utf8 = query.utf8 && query.each_pattern().all(|pattern| str::from_utf8(pattern).is_ok());
        let own = parse(query, if utf8 { Unit::Character } else { Unit::Byte }, quota)?;
        // Only an ASCII pattern means the same by bytes as by characters on ASCII text.
        let bytewise = (utf8 && query.each_pattern().all(<[u8]>::is_ascii))
            .then(|| parse(query, Unit::Byte, quota).ok())
            .flatten()
            .filter(|bytewise| *bytewise != own);
        let tokens = match &bytewise {
            _ if query.invert => Tokens::NONE,
            Some(bytewise) => Tokens::either(vec![Tokens::of(&own), Tokens::of(bytewise)]),
            None => Tokens::of(&own),
        };
        let holds_by_bytes = |any: &Vec<_>| bytewise.as_ref().is_none_or(|it| literals(it).as_ref() == Some(any));
        let literals = literals(&own).filter(|any| !query.invert && holds_by_bytes(any));
        let parsed = quota.bytes() - before;
        let mut compile = |expression| Engine::new(expression, query.syntax != Syntax::Perl, threads, quota);
        let (usual, by_character) = match &bytewise {
            Some(bytewise) => (compile(bytewise)?, Some(compile(&own)?)),
            None => (compile(&own)?, None),
        };
        quota.give_back(parsed);
        Ok(Self { usual, by_character, invert: query.invert, tokens, literals })
    }

    /// Calls `selected` with the selected lines of `text` in order, one or several at a time, and their number.
    pub(super) fn select(
        &self,
        text: &[u8],
        mut selected: impl FnMut(Range<usize>, u64) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if !self.invert {
            return self.matching_lines(text, |line| selected(line, 1));
        }
        let mut unless_empty = |run: Range<usize>| match &text[run.clone()] {
            [] => ControlFlow::Continue(()),
            others => selected(run, lines::count(others)),
        };
        let mut start = 0;
        self.matching_lines(text, |line| unless_empty(std::mem::replace(&mut start, line.end)..line.start))?;
        unless_empty(start..text.len())
    }

    /// The matches in a line given without its line end. Empty ones are left out.
    pub(super) fn matches<'a>(&'a self, line: &'a [u8]) -> impl Iterator<Item = Range<usize>> + 'a {
        let engine = self.engine_for(line).unwrap_or(&self.usual);
        std::iter::successors(engine.next_match(line, 0), |last| engine.next_match(line, last.end))
    }

    fn matching_lines(&self, text: &[u8], mut found: impl FnMut(Range<usize>) -> ControlFlow<()>) -> ControlFlow<()> {
        if self.by_character.is_none() {
            return self.usual.matching_lines(text, 0..text.len(), &mut found);
        }
        for stretch in stretches(text, 0..text.len(), STRETCH) {
            match self.engine_for(&text[stretch.clone()]) {
                Some(engine) => engine.matching_lines(text, stretch, &mut found)?,
                None => stretches(text, stretch, 0).try_for_each(|line| {
                    self.engine_for(&text[line.clone()]).unwrap_or(&self.usual).matching_lines(text, line, &mut found)
                })?,
            }
        }
        ControlFlow::Continue(())
    }

    /// The engine that is right for every line of `text`, if one is sure to be.
    fn engine_for(&self, text: &[u8]) -> Option<&Engine> {
        match &self.by_character {
            Some(engine) if !text.is_ascii() => str::from_utf8(text).is_ok().then_some(engine),
            _ => Some(&self.usual),
        }
    }
}

/// Cuts `text[lines]` at the first line end after every `len` bytes.
fn stretches(text: &[u8], mut lines: Range<usize>, len: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let (start, from) = (lines.start, lines.end.min(lines.start + len));
        lines.start = memchr(b'\n', &text[from..lines.end]).map_or(lines.end, |at| from + at + 1);
        (start < lines.end).then_some(start..lines.start)
    })
}
