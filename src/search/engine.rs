//! Patterns compiled so that no match crosses a line end, which lets one search run over many lines.

use std::ops::{ControlFlow, Range};

use memchr::memmem::Finder;
use memchr::{memchr, memrchr};
use regex_automata::meta::Regex;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::hir::{Hir, HirKind};

use super::footprint;
use super::query::PatternError;
use crate::memory::Reservation;

const MAX_COMPILED_SIZE: u64 = 128 << 20;

/// Room, on each thread, for the states of a lazy DFA. It is taken only as they are met.
const MAX_CACHE_SIZE: usize = 16 << 20;

/// Under a cap the cache shrinks to what the automaton needs, but not below this size, which goes uncounted.
const SMALL_CACHE_SIZE: usize = 512 << 10;

/// With a cache much below this many times the compiled size, the regex falls back to a far slower engine.
const CACHE_PER_COMPILED: usize = 4;

pub(super) struct Engine {
    /// Set for a plain string. It spares the regex's cost per call, which counts when most lines match.
    literal: Option<Finder<'static>>,
    first: Regex,
    /// The regex crate prefers the earlier alternative, and grep the longer. Run from a match's start, this gives grep's.
    longest: Option<Regex>,
}

impl Engine {
    /// What the engine holds is taken from `reservation`.
    pub(super) fn new(
        expression: &Hir,
        prefer_longest: bool,
        threads: usize,
        reservation: &mut Reservation,
    ) -> Result<Self, PatternError> {
        let mut compile = |kind| compile(expression, kind, threads, reservation);
        let properties = expression.properties();
        let lengths_vary = properties.minimum_len() != properties.maximum_len();
        let literal = match expression.kind() {
            HirKind::Literal(literal) => Some(Finder::new(&literal.0).into_owned()),
            _ => None,
        };
        Ok(Self {
            literal,
            first: compile(MatchKind::LeftmostFirst)?,
            longest: (prefer_longest && lengths_vary).then(|| compile(MatchKind::All)).transpose()?,
        })
    }

    /// Calls `found` with each line of `text[lines]` that holds a match, its line end included.
    pub(super) fn matching_lines(
        &self,
        text: &[u8],
        mut lines: Range<usize>,
        found: &mut impl FnMut(Range<usize>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        // An empty match after the last line end would belong to no line.
        let end = lines.end - usize::from(text[lines.clone()].ends_with(b"\n"));
        while !lines.is_empty()
            && let Some(at) = self.place_of_a_match(text, lines.start..end)
        {
            let start = memrchr(b'\n', &text[lines.start..at]).map_or(lines.start, |before| lines.start + before + 1);
            lines.start = memchr(b'\n', &text[at..lines.end]).map_or(lines.end, |after| at + after + 1);
            found(start..lines.start)?;
        }
        ControlFlow::Continue(())
    }

    /// A place on the first line of `text[within]` that holds a match.
    fn place_of_a_match(&self, text: &[u8], within: Range<usize>) -> Option<usize> {
        match &self.literal {
            Some(literal) => literal.find(&text[within.clone()]).map(|at| within.start + at),
            None => self.first.search_half(&Input::new(text).span(within).earliest(true)).map(|end| end.offset()),
        }
    }

    /// The first match in `line[from..]` that is not empty.
    pub(super) fn next_match(&self, line: &[u8], mut from: usize) -> Option<Range<usize>> {
        while from < line.len() {
            let mut found = self.first.search(&Input::new(line).range(from..))?.range();
            let here = Input::new(line).range(found.start..).anchored(Anchored::Yes);
            if let Some(end) = self.longest.as_ref().and_then(|longest| longest.search_half(&here)) {
                found.end = end.offset();
            }
            if !found.is_empty() {
                return Some(found);
            }
            from = found.end + 1;
        }
        None
    }
}

fn compile(
    expression: &Hir,
    kind: MatchKind,
    threads: usize,
    reservation: &mut Reservation,
) -> Result<Regex, PatternError> {
    let working = footprint::compiling(expression);
    footprint::take(reservation, working)?;
    // There is an automaton for each direction, and each is built in a list that doubles, and then copied.
    let compiled_size = MAX_COMPILED_SIZE.min(reservation.room() / 6) as usize;
    let config = Regex::config().match_kind(kind).utf8_empty(false).nfa_size_limit(Some(compiled_size));
    let build = |cache_size| {
        let config = config.clone().hybrid_cache_capacity(cache_size);
        Regex::builder().configure(config).build_from_hir(expression).map_err(|_| PatternError::TooLarge)
    };
    let mut regex = build(MAX_CACHE_SIZE)?;
    // A list of plain strings needs no cache.
    let has_cache = regex.create_cache().memory_usage() > 0;
    let needed = if has_cache { MAX_CACHE_SIZE.min(regex.memory_usage() * CACHE_PER_COMPILED) } else { 0 };
    if reservation.ledger().is_capped && (1..MAX_CACHE_SIZE).contains(&needed) {
        drop(regex);
        regex = build(needed.max(SMALL_CACHE_SIZE))?;
    }
    reservation.give_back(working);
    let caches = needed.saturating_sub(SMALL_CACHE_SIZE) as u64 * (threads as u64 + 1);
    footprint::take(reservation, regex.memory_usage() as u64 + caches).map(|()| regex)
}
