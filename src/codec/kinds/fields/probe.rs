//! Ruling out a literal from a block's templates and strings alone, without decoding its columns.
//!
//! The literal is matched against each template by Shift-And: bit `i` of a state says that its first `i` bytes end
//! here. A field stands for any string of the block and for any number of its sort, so the answer errs only
//! towards "it may".

use super::format::{MAY_BE_HEX, STREAMS, max_strings};
use super::strings::Dictionary;
use crate::codec::kinds::LazyStreams;
use crate::codec::methods::columns::layout::{FIRST_LITERAL, Part, for_each_part};
use crate::wire::Fault;
use crate::wire::bytes::Cursor;

/// The probe of logs and tables. A table has a stream of its parts' lengths, and then the streams of each part.
pub(super) fn may_contain(streams: &mut dyn LazyStreams, len: usize, literals: &[Vec<u8>]) -> Result<bool, Fault> {
    let count = streams.count();
    for first in (count % STREAMS..count).step_by(STREAMS) {
        let decoded = streams.decode(&[first, first + 2, first + 3])?;
        if text_may_contain([decoded[0], decoded[1], decoded[2]], len, literals)? {
            return Ok(true);
        }
    }
    Ok(count < STREAMS)
}

/// Only this much of a literal is looked for, which is safe, as a text that holds the whole holds its start.
const MAX_LEN: usize = 63;

/// Whether a text of `len` bytes with these streams may hold one of `literals`.
fn text_may_contain([templates, strings, packed]: [&[u8]; 3], len: usize, literals: &[Vec<u8>]) -> Result<bool, Fault> {
    let strings = Dictionary::read(Cursor(strings), packed, max_strings(len), len)?;
    for literal in literals {
        let literal = &literal[..literal.len().min(MAX_LEN)];
        // Repeats are whole lines, so only a literal with a line end could lie across the edge of one.
        let is_in_line = !literal.is_empty() && !literal.iter().any(|byte| matches!(byte, b'\n' | b'\r'));
        if !is_in_line
            || memchr::memmem::find(&strings.text, literal).is_some()
            || Matcher::new(literal, &strings).fits(templates)?
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The bits of a field's sort.
const STYLED: usize = 1;
const HEX: usize = 2;

struct Matcher {
    /// For each byte, the bits of the states that it leads to.
    steps: [u64; 256],
    /// For each sort of field and each state, those that one field can lead to.
    fields: [[u64; MAX_LEN + 1]; 4],
    whole: u64,
}

impl Matcher {
    fn new(literal: &[u8], strings: &Dictionary) -> Self {
        let (mut steps, len) = ([0u64; 256], literal.len());
        (1..).zip(literal).for_each(|(state, &byte)| steps[usize::from(byte)] |= 1 << state);
        let mut by_string = [0u64; MAX_LEN + 1];
        for string in strings.bounds.windows(2).map(|ends| &strings.text[ends[0] as usize..ends[1] as usize]) {
            let (Some(&first), Some(&last)) = (string.first(), string.last()) else {
                (0..len).for_each(|state| by_string[state] |= 1 << state);
                continue;
            };
            // A second byte rules out most of the places that an id's first or last digit would leave to compare.
            let (mut starts, mut ends) = (steps[usize::from(first)] >> 1, steps[usize::from(last)]);
            if let ([_, second, ..], [.., before_last, _]) = (string, string) {
                starts &= steps[usize::from(*second)] >> 2 | 1 << (len - 1);
                ends &= steps[usize::from(*before_last)] << 1 | 1 << 1;
            }
            for start in bits(starts) {
                let shared = string.len().min(len - start);
                by_string[start] |= u64::from(string[..shared] == literal[start..start + shared]) << (start + shared);
            }
            for end in bits(ends) {
                by_string[0] |= u64::from(string.ends_with(&literal[..end])) << end;
            }
        }
        let with_numbers = |sort: usize| {
            let ends = |start: usize| (start + 1..=len).filter(move |&end| may_be_number(&literal[start..end], sort));
            std::array::from_fn(|start| ends(start).fold(by_string[start], |states, end| states | 1 << end))
        };
        Self { steps, fields: std::array::from_fn(with_numbers), whole: 1 << len }
    }

    /// Whether any records of `templates`, in any order, could spell the literal.
    fn fits(&self, templates: &[u8]) -> Result<bool, Fault> {
        // A record may start where any other has ended, which takes another pass until nothing is added.
        let mut starts = 1;
        loop {
            let (mut state, mut ends, mut seen, mut sort) = (starts, starts, 0, 0);
            for_each_part(templates, |part| {
                let mut step = |byte: u8| {
                    state = state << 1 & self.steps[usize::from(byte)] | 1;
                    seen |= state;
                };
                match part {
                    Part::Literal(text) => text.iter().copied().for_each(step),
                    Part::Escape(byte @ ..FIRST_LITERAL) => step(byte),
                    Part::Escape(MAY_BE_HEX) => sort |= HEX,
                    Part::Escape(_) => sort |= STYLED,
                    Part::Field { .. } => {
                        let field = &self.fields[std::mem::take(&mut sort)];
                        state = bits(state).fold(1, |states, start| states | field[start]);
                        seen |= state;
                    }
                    Part::End => ends |= std::mem::replace(&mut state, starts),
                }
                Ok(())
            })?;
            if seen & self.whole != 0 || ends == starts {
                return Ok(seen & self.whole != 0);
            }
            starts = ends;
        }
    }
}

fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = mask.checked_ilog2()?;
        mask ^= 1 << bit;
        Some(bit as usize)
    })
}

/// Whether `part` could be in the spelling of one number. A styled one counts its own marks as digits.
fn may_be_number(part: &[u8], sort: usize) -> bool {
    let is_decimal = |byte: &u8| {
        byte.is_ascii_digit() || matches!(byte, b'.' | b':' | b',') || sort & STYLED != 0 && matches!(byte, b'"' | b'-')
    };
    let unsigned = part.strip_prefix(b"-").unwrap_or(part);
    unsigned.iter().all(is_decimal) || sort & HEX != 0 && part.len() <= 15 && part.iter().all(u8::is_ascii_hexdigit)
}
