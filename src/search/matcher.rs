//! Which lines a set of patterns selects.

use std::ops::{ControlFlow, Range};

use super::footprint;
use super::query::{PatternError, Query};
use super::regexes::Regexes;
use super::required::Tokens;
use super::strings::StringList;
use super::syntax::{Encoding, Syntax, plain_string};
use crate::memory::Reservation;
use crate::reader::lines;

/// The regex crate has vector code for a few dozen strings. With many more it slows down faster than the list grows.
const MOST_STRINGS_AS_REGEX: usize = 64;

/// A line matches if either part finds something in it.
pub(super) struct Matcher {
    /// The patterns that are plain strings, if there are many.
    strings: Option<StringList>,
    /// The other patterns, if there are any.
    regexes: Option<Regexes>,
    invert: bool,
    /// What a selected line must have.
    pub tokens: Tokens,
    /// Strings of which it must have one.
    pub literals: Option<Vec<Vec<u8>>>,
}

impl Matcher {
    /// What the matcher holds is taken from `reservation`.
    pub(super) fn new(query: &Query, threads: usize, reservation: &mut Reservation) -> Result<Self, PatternError> {
        // The patterns are listed once more, and the plain ones are copied.
        let copies = query.each_pattern().map(|pattern| 2 * pattern.len() as u64 + 64).sum();
        footprint::take(reservation, copies)?;
        let encoding = Encoding::of(query.each_pattern(), query.utf8);
        let (mut plain, mut others) = (Vec::new(), Vec::new());
        for pattern in query.each_pattern() {
            match plain_string(pattern, query.syntax) {
                Some(string) => plain.push(string),
                None => others.push(pattern),
            }
        }
        // Perl's syntax prefers the earlier pattern, so its list can't be split in two.
        let is_list = plain.len() > MOST_STRINGS_AS_REGEX && (query.syntax != Syntax::Perl || others.is_empty());
        if !is_list {
            others = query.each_pattern().collect();
        }
        let (strings, string_tokens) =
            is_list.then(|| StringList::new(plain, query, encoding, reservation)).transpose()?.unzip();
        let has_regexes = !is_list || !others.is_empty();
        let (mut regexes, regex_tokens) =
            has_regexes.then(|| Regexes::new(&others, query, encoding, threads, reservation)).transpose()?.unzip();
        reservation.give_back(copies);
        let tokens = match query.invert {
            true => Tokens::NONE,
            false => Tokens::either(string_tokens.into_iter().chain(regex_tokens).collect()),
        };
        let literals = regexes.as_mut().and_then(|it| it.literals.take()).filter(|_| !query.invert && !is_list);
        Ok(Self { strings, regexes, invert: query.invert, tokens, literals })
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
        let strings = self.strings.as_ref().map(|strings| (strings, strings.unit_for(line)));
        let engine = self.regexes.as_ref().map(|regexes| regexes.engine_for_line(line));
        let next_string = move |from| strings.and_then(|(strings, unit)| strings.next_match(line, from, unit));
        let next_regex = move |from| engine?.next_match(line, from);
        // Each part's next match is kept until the other's overtakes it, so that neither searches a stretch twice.
        let (mut string, mut regex, mut from) = (next_string(0), next_regex(0), 0);
        std::iter::from_fn(move || {
            if string.as_ref().is_some_and(|found| found.start < from) {
                string = next_string(from);
            }
            if regex.as_ref().is_some_and(|found| found.start < from) {
                regex = next_regex(from);
            }
            let found = string.iter().chain(&regex).min_by_key(|found| (found.start, usize::MAX - found.end))?;
            from = found.end;
            Some(found.clone())
        })
    }

    fn matching_lines(&self, text: &[u8], mut found: impl FnMut(Range<usize>) -> ControlFlow<()>) -> ControlFlow<()> {
        // The regexes search the gaps between the lines that hold a string.
        let mut start = 0;
        let with_strings = self.strings.iter().flat_map(|strings| strings.matching_lines(text));
        for line in with_strings.map(Some).chain([None]) {
            if let Some(regexes) = &self.regexes {
                regexes.matching_lines(text, start..line.as_ref().map_or(text.len(), |line| line.start), &mut found)?;
            }
            if let Some(line) = line {
                start = line.end;
                found(line)?;
            }
        }
        ControlFlow::Continue(())
    }
}
