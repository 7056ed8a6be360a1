//! Patterns compiled so that no match crosses a line end, which lets one search run over many lines.

use std::ops::{ControlFlow, Range};

use memchr::memmem::Finder;
use memchr::{memchr, memrchr};
use regex_automata::meta::Regex;
use regex_automata::{Anchored, Input, MatchKind};
use regex_syntax::ParserBuilder;
use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look, Repetition,
};

use super::query::{Extent, PatternError, Query};
use super::syntax::{Unit, translate};

const MAX_COMPILED_SIZE: usize = 128 << 20;

/// Room for the states of a long list of patterns. It is taken only as they are met.
const MAX_CACHE_SIZE: usize = 16 << 20;

pub(super) struct Engine {
    /// Set for a plain string. It spares the regex's cost per call, which counts when most lines match.
    literal: Option<Finder<'static>>,
    first: Regex,
    /// The regex crate prefers the earlier alternative, and grep the longer. Run from a match's start, this gives grep's.
    longest: Option<Regex>,
}

impl Engine {
    pub(super) fn new(expression: &Hir, prefer_longest: bool) -> Result<Self, PatternError> {
        let compile = |kind| {
            let config = Regex::config()
                .match_kind(kind)
                .utf8_empty(false)
                .nfa_size_limit(Some(MAX_COMPILED_SIZE))
                .hybrid_cache_capacity(MAX_CACHE_SIZE);
            Regex::builder().configure(config).build_from_hir(expression).map_err(|_| PatternError::TooLarge)
        };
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

/// All the patterns as one expression.
pub(super) fn parse(query: &Query, unit: Unit) -> Result<Hir, PatternError> {
    let unicode = unit == Unit::Character;
    let mut parser = ParserBuilder::new();
    parser.unicode(unicode).utf8(false).multi_line(true).case_insensitive(query.ignore_case);
    let parse_one = |pattern: &[u8]| {
        let invalid = |problem: String| PatternError::Invalid { pattern: pattern.to_vec(), problem };
        let translated = translate(pattern, query.syntax, unit).map_err(|problem| invalid(problem.into()))?;
        parser.build().parse(&translated).map(within_a_line).map_err(|error| match error {
            regex_syntax::Error::Parse(error) => invalid(error.kind().to_string()),
            regex_syntax::Error::Translate(error) => invalid(error.kind().to_string()),
            error => invalid(error.to_string()),
        })
    };
    let any = Hir::alternation(query.each_pattern().map(parse_one).collect::<Result<_, _>>()?);
    let (before, after) = match query.extent {
        Extent::Anywhere => return Ok(any),
        Extent::Word if unicode => (Look::WordStartHalfUnicode, Look::WordEndHalfUnicode),
        Extent::Word => (Look::WordStartHalfAscii, Look::WordEndHalfAscii),
        Extent::Line => (Look::StartLF, Look::EndLF),
    };
    Ok(Hir::concat(vec![Hir::look(before), any, Hir::look(after)]))
}

/// Takes the line feed out of all that `expression` can match. The parser's nesting limit bounds the recursion.
fn within_a_line(expression: Hir) -> Hir {
    match expression.into_kind() {
        HirKind::Empty => Hir::empty(),
        HirKind::Literal(literal) if literal.0.contains(&b'\n') => Hir::fail(),
        HirKind::Literal(literal) => Hir::literal(literal.0),
        HirKind::Class(mut class) => {
            match &mut class {
                Class::Bytes(set) => set.difference(&ClassBytes::new([ClassBytesRange::new(b'\n', b'\n')])),
                Class::Unicode(set) => set.difference(&ClassUnicode::new([ClassUnicodeRange::new('\n', '\n')])),
            }
            Hir::class(class)
        }
        HirKind::Look(Look::Start) => Hir::look(Look::StartLF),
        HirKind::Look(Look::End) => Hir::look(Look::EndLF),
        HirKind::Look(look) => Hir::look(look),
        HirKind::Repetition(repetition) => {
            Hir::repetition(Repetition { sub: Box::new(within_a_line(*repetition.sub)), ..repetition })
        }
        HirKind::Capture(capture) => within_a_line(*capture.sub),
        HirKind::Concat(parts) => Hir::concat(parts.into_iter().map(within_a_line).collect()),
        HirKind::Alternation(parts) => Hir::alternation(parts.into_iter().map(within_a_line).collect()),
    }
}
