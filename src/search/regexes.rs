//! Regular expressions over text that may or may not be UTF-8.

use std::ops::{ControlFlow, Range};

use memchr::memchr;

use super::engine::Engine;
use super::expression::parse;
use super::query::{PatternError, Query};
use super::required::{Tokens, literals};
use super::syntax::{Encoding, Syntax, Unit};
use crate::memory::Reservation;

/// The engine is chosen for about this many bytes at a time, which stay in the cache from the check to the search.
const STRETCH: usize = 16 << 10;

pub(super) struct Regexes {
    usual: Engine,
    /// For UTF-8 beyond ASCII, where that makes a difference. `usual` then goes by bytes, which is also faster.
    by_character: Option<Engine>,
    /// Strings of which a matching line must have one.
    pub literals: Option<Vec<Vec<u8>>>,
}

impl Regexes {
    /// Also gives the tokens that a matching line must have. What the engines hold is taken from `reservation`.
    pub(super) fn new(
        patterns: &[&[u8]],
        query: &Query,
        encoding: Encoding,
        threads: usize,
        reservation: &mut Reservation,
    ) -> Result<(Self, Tokens), PatternError> {
        let before = reservation.bytes();
        let own = parse(
            patterns,
            query,
            if encoding == Encoding::Bytes { Unit::Byte } else { Unit::Character },
            reservation,
        )?;
        let bytewise = (encoding == Encoding::Utf8WhereValid)
            .then(|| parse(patterns, query, Unit::Byte, reservation).ok())
            .flatten()
            .filter(|bytewise| *bytewise != own);
        let tokens = match &bytewise {
            Some(bytewise) => Tokens::either(vec![Tokens::of(&own), Tokens::of(bytewise)]),
            None => Tokens::of(&own),
        };
        let holds_by_bytes = |any: &Vec<_>| bytewise.as_ref().is_none_or(|it| literals(it).as_ref() == Some(any));
        let literals = literals(&own).filter(holds_by_bytes);
        let parsed = reservation.bytes() - before;
        let mut compile = |expression| Engine::new(expression, query.syntax != Syntax::Perl, threads, reservation);
        let (usual, by_character) = match &bytewise {
            Some(bytewise) => (compile(bytewise)?, Some(compile(&own)?)),
            None => (compile(&own)?, None),
        };
        reservation.give_back(parsed);
        Ok((Self { usual, by_character, literals }, tokens))
    }

    /// The engine for a line given without its line end.
    pub(super) fn engine_for_line(&self, line: &[u8]) -> &Engine {
        self.engine_for(line).unwrap_or(&self.usual)
    }

    /// Calls `found` with each line of `text[lines]` that holds a match, its line end included.
    pub(super) fn matching_lines(
        &self,
        text: &[u8],
        lines: Range<usize>,
        found: &mut impl FnMut(Range<usize>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if self.by_character.is_none() {
            return self.usual.matching_lines(text, lines, found);
        }
        for stretch in stretches(text, lines, STRETCH) {
            match self.engine_for(&text[stretch.clone()]) {
                Some(engine) => engine.matching_lines(text, stretch, found)?,
                None => stretches(text, stretch, 0)
                    .try_for_each(|line| self.engine_for_line(&text[line.clone()]).matching_lines(text, line, found))?,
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
