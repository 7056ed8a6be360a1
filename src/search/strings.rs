//! A long list of plain strings, searched by one Aho-Corasick automaton in time that hardly depends on its length.
//!
//! To ignore case, the strings and the text are both folded, the text as the automaton reads it. Whole words and lines
//! are checked at each match.

use std::ops::{ControlFlow, Range};

use aho_corasick::automaton::Automaton;
use aho_corasick::nfa::{contiguous, noncontiguous};
use aho_corasick::{Anchored, PatternID, dfa};
use hashbrown::{HashMap, HashSet};
use regex_automata::util::look::{Look, LookMatcher};
use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange, Hir};

use super::expression::with_extent;
use super::footprint;
use super::query::{Extent, PatternError, Query};
use super::required::Tokens;
use super::syntax::{Encoding, Syntax, Unit};
use crate::memory::Reservation;
use crate::reader::lines;

/// A DFA is faster than an NFA, but may take a row of this size for each byte of the strings.
const DFA_ROW_SIZE: u64 = 1 << 10;
const MAX_DFA_SIZE: u64 = 16 << 20;

/// A character takes at most this many bytes.
const MAX_CHARACTER_LEN: usize = 4;

enum Searcher {
    Dfa(dfa::DFA),
    Nfa(contiguous::NFA),
}

pub(super) struct StringList {
    searcher: Searcher,
    folding: Folding,
    /// How many characters each string has. A match's length in bytes may differ from its folded string's.
    character_counts: Vec<usize>,
    longest: usize,
    encoding: Encoding,
    extent: Extent,
    looks: LookMatcher,
    /// Of two matches that start at one place, grep prefers the longer, and Perl the one that is listed first.
    prefers_longest: bool,
}

impl StringList {
    /// Also gives the tokens that a matching line must have. What the list holds is taken from `reservation`.
    pub(super) fn new(
        mut strings: Vec<Vec<u8>>,
        query: &Query,
        encoding: Encoding,
        reservation: &mut Reservation,
    ) -> Result<(Self, Tokens), PatternError> {
        let total_len: u64 = strings.iter().map(|string| string.len() as u64).sum();
        let working = footprint::TRIE_STATE * total_len + footprint::NODE * strings.len() as u64;
        footprint::take(reservation, working)?;
        let folding = Folding::new(&strings, query.ignore_case, encoding);
        strings.iter_mut().for_each(|string| folding.fold_string(string));
        let mut seen = HashSet::new();
        let strings: Vec<&[u8]> = strings.iter().map(Vec::as_slice).filter(|&string| seen.insert(string)).collect();

        let trie = noncontiguous::NFA::builder().prefilter(false).dense_depth(2).build(&strings);
        let searcher =
            trie.and_then(|trie| match DFA_ROW_SIZE * total_len <= MAX_DFA_SIZE.min(reservation.room() / 8) {
                true => dfa::DFA::builder().build_from_noncontiguous(&trie).map(Searcher::Dfa),
                false => contiguous::NFA::builder().build_from_noncontiguous(&trie).map(Searcher::Nfa),
            });
        let searcher = searcher.map_err(|_| PatternError::TooLarge)?;
        let size = match &searcher {
            Searcher::Dfa(automaton) => automaton.memory_usage(),
            Searcher::Nfa(automaton) => automaton.memory_usage(),
        };
        reservation.give_back(working);
        footprint::take(reservation, size as u64 + footprint::NODE * strings.len() as u64)?;

        let tokens = |&string: &&[u8]| Tokens::of(&with_extent(Hir::literal(string), query.extent, Unit::Byte));
        let character_count = |string: &&[u8]| string.iter().filter(|&&byte| starts_character(byte)).count();
        let list = Self {
            searcher,
            folding,
            character_counts: strings.iter().map(character_count).collect(),
            longest: strings.iter().map(|string| string.len()).max().unwrap_or(0),
            encoding,
            extent: query.extent,
            looks: LookMatcher::new(),
            prefers_longest: query.syntax != Syntax::Perl,
        };
        Ok((list, Tokens::either(strings.iter().map(tokens).collect())))
    }

    /// What matching goes by on `line`. On ASCII the two agree, and bytes are faster.
    pub(super) fn unit_for(&self, line: &[u8]) -> Unit {
        match self.encoding {
            Encoding::Utf8 if !line.is_ascii() => Unit::Character,
            Encoding::Utf8WhereValid if !line.is_ascii() && str::from_utf8(line).is_ok() => Unit::Character,
            _ => Unit::Byte,
        }
    }

    /// The lines of `text` that hold a match, their line ends included.
    pub(super) fn matching_lines(&self, text: &[u8]) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        lines::each(text).filter_map(move |whole| {
            end += whole.len();
            let line = whole.strip_suffix(b"\n").unwrap_or(whole);
            let found = self.each_match(line, 0..line.len(), self.unit_for(line), |_, _| ControlFlow::Break(()));
            found.is_break().then(|| end - whole.len()..end)
        })
    }

    /// The first match in `line[from..]`.
    pub(super) fn next_match(&self, line: &[u8], from: usize, unit: Unit) -> Option<Range<usize>> {
        // Matches come in the order of their ends, so a better one than the first may end up to a string's length later.
        let mut first_end = None;
        let _ = self.each_match(line, from..line.len(), unit, |found, _| {
            first_end = Some(found.end);
            ControlFlow::Break(())
        });
        let reach = if unit == Unit::Character { MAX_CHARACTER_LEN * self.longest } else { self.longest };
        let mut best = None;
        let _ = self.each_match(line, from..line.len().min(first_end? + reach), unit, |found, string| {
            let rank = if self.prefers_longest { usize::MAX - found.end } else { string.as_usize() };
            let candidate = (found.start, rank, found.end);
            best = Some(best.map_or(candidate, |best| candidate.min(best)));
            ControlFlow::Continue(())
        });
        best.map(|(start, _, end)| start..end)
    }

    /// Shows `visit` every match in `line[within]`, overlapping ones too, in the order of their ends.
    fn each_match(
        &self,
        line: &[u8],
        within: Range<usize>,
        unit: Unit,
        visit: impl FnMut(Range<usize>, PatternID) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        match &self.searcher {
            Searcher::Dfa(automaton) => self.run(automaton, line, within, unit, visit),
            Searcher::Nfa(automaton) => self.run(automaton, line, within, unit, visit),
        }
    }

    fn run(
        &self,
        automaton: &impl Automaton,
        line: &[u8],
        within: Range<usize>,
        unit: Unit,
        mut visit: impl FnMut(Range<usize>, PatternID) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut state = automaton.start_state(Anchored::No).expect("the automaton is built for unanchored searches");
        let step = |state, byte| automaton.next_state(Anchored::No, state, byte);
        let folds_characters = unit == Unit::Character && !self.folding.characters.is_empty();
        let mut at = within.start;
        while at < within.end {
            if folds_characters && let Some((folded, len)) = self.folding.first_character(&line[at..]) {
                state = folded.encode_utf8(&mut [0; MAX_CHARACTER_LEN]).bytes().fold(state, step);
                at += len;
            } else {
                state = step(state, self.folding.bytes[usize::from(line[at])]);
                at += 1;
            }
            if !automaton.is_match(state) || !self.may_end_at(line, at, unit) {
                continue;
            }
            for string in (0..automaton.match_len(state)).map(|index| automaton.match_pattern(state, index)) {
                let start = if folds_characters {
                    let mut starts = (0..at).rev().filter(|&place| starts_character(line[place]));
                    starts.nth(self.character_counts[string.as_usize()] - 1).unwrap_or(0)
                } else {
                    at - automaton.pattern_len(string)
                };
                if self.may_start_at(line, start, unit) {
                    visit(start..at, string)?;
                }
            }
        }
        ControlFlow::Continue(())
    }

    fn may_start_at(&self, line: &[u8], at: usize, unit: Unit) -> bool {
        match (self.extent, unit) {
            (Extent::Anywhere, _) => true,
            (Extent::Word, Unit::Byte) => self.looks.matches(Look::WordStartHalfAscii, line, at),
            (Extent::Word, Unit::Character) => self.looks.matches(Look::WordStartHalfUnicode, line, at),
            (Extent::Line, _) => at == 0,
        }
    }

    fn may_end_at(&self, line: &[u8], at: usize, unit: Unit) -> bool {
        match (self.extent, unit) {
            (Extent::Anywhere, _) => true,
            (Extent::Word, Unit::Byte) => self.looks.matches(Look::WordEndHalfAscii, line, at),
            (Extent::Word, Unit::Character) => self.looks.matches(Look::WordEndHalfUnicode, line, at),
            (Extent::Line, _) => at == line.len(),
        }
    }
}

fn starts_character(byte: u8) -> bool {
    byte & 0xC0 != 0x80
}

/// Maps the cases of a letter to the one with the lowest code point.
struct Folding {
    bytes: [u8; 256],
    /// Only the characters beyond ASCII that some string has, in any case.
    characters: HashMap<char, char>,
}

impl Folding {
    fn new(strings: &[Vec<u8>], ignore_case: bool, encoding: Encoding) -> Self {
        let mut folding = Self { bytes: std::array::from_fn(|byte| byte as u8), characters: HashMap::new() };
        if ignore_case {
            folding.bytes.make_ascii_uppercase();
        }
        if ignore_case && encoding != Encoding::Bytes {
            let texts = strings.iter().filter_map(|string| str::from_utf8(string).ok());
            for character in texts.flat_map(str::chars).collect::<HashSet<char>>() {
                let mut cases = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
                cases.case_fold_simple();
                let lowest = cases.ranges()[0].start();
                let others = cases.iter().flat_map(|range| range.start()..=range.end());
                folding.characters.extend(others.filter(|&it| it != lowest && !it.is_ascii()).map(|it| (it, lowest)));
            }
        }
        folding
    }

    /// What the first character of `text` folds to, and its length, if it is beyond ASCII and changes.
    #[inline]
    fn first_character(&self, text: &[u8]) -> Option<(char, usize)> {
        text.first().filter(|&&first| !first.is_ascii() && starts_character(first))?;
        let character = text[..text.len().min(MAX_CHARACTER_LEN)].utf8_chunks().next()?.valid().chars().next()?;
        Some((*self.characters.get(&character)?, character.len_utf8()))
    }

    fn fold_string(&self, string: &mut Vec<u8>) {
        string.iter_mut().for_each(|byte| *byte = self.bytes[usize::from(*byte)]);
        if !self.characters.is_empty()
            && let Ok(text) = str::from_utf8(string)
        {
            let folded = text.chars().map(|character| *self.characters.get(&character).unwrap_or(&character));
            *string = folded.collect::<String>().into_bytes();
        }
    }
}
