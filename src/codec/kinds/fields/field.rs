//! The sorts of field, and reading one.

use std::ops::Range;

use super::numbers;
use super::spelling::STYLES;
pub(super) use crate::codec::kinds::shapes::shape::GAPS;
use crate::codec::methods::columns::value::Value;
use crate::simd::{AsciiSet, Vector};
use crate::wire::bytes::window;
use crate::wire::digits::digit_run;

const LINE_ENDS: AsciiSet = AsciiSet::EMPTY.with(b"\0\r\n");
const QUOTED_ENDS: AsciiSet = LINE_ENDS.with(b"\"");

const MAY_START_NUMBER: AsciiSet = numbers::HEX.with(b"-");

/// A word this long is one string, whatever it holds.
pub(super) const MAX_WORD: usize = 64;

/// A quoted cell may hold line breaks, so a quote that is never closed must not take all the rest.
const MAX_QUOTED_CELL: usize = 1 << 16;

/// How a field's end is found. Of two that fit, the earlier is tried first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Field {
    Number,
    /// Hex digits, after `0x`.
    Hex,
    /// An id or a name.
    Word,
    /// Up to the next quote in the line, less the backslashes before that.
    Quoted,
    /// Up to the next separator or line end.
    Cell,
    /// Up to the next quote that is not doubled.
    QuotedCell,
    /// A cell, with any quotes around it. In a column that only some cells need quotes in, that spares templates.
    AnyCell,
    /// A cell, with any quotes around it, whose numbers are in this one of the styles.
    Styled(u8),
}

/// A field, and the literal text before it.
#[derive(Clone)]
pub(super) struct Part {
    pub literal: Range<usize>,
    pub field: Field,
    /// The cell that it is in, from 1, or else 0.
    pub cell: u8,
}

/// A field of a record, and its place in the text.
pub(super) struct Span {
    pub field: Field,
    pub place: Range<u32>,
}

/// What a field holds. After a tag of one byte a value would be copied in overlapping pieces, and reading it back
/// would stall the processor for longer than finding it took.
#[repr(u64)]
pub(super) enum Content {
    Number(Value),
    String(Range<usize>),
}

/// A block of text, and what divides its cells if it is a table.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub bytes: &'a [u8],
    pub separator: Option<u8>,
    cell_ends: AsciiSet,
}

impl<'a> Text<'a> {
    pub(super) fn new(bytes: &'a [u8], separator: Option<u8>) -> Self {
        Self { bytes, separator, cell_ends: LINE_ENDS.with(separator.as_slice()) }
    }

    #[inline(always)]
    pub(super) fn byte(&self, at: usize) -> u8 {
        self.bytes.get(at).copied().unwrap_or(0)
    }

    /// The first place from `at` that has a byte of `ends`, which has zero and so stops at the end of the text.
    #[inline(always)]
    pub(super) fn find<V: Vector>(&self, mut at: usize, ends: &AsciiSet) -> usize {
        loop {
            let len = V::member_mask(&window(self.bytes, at), ends).trailing_zeros() as usize;
            at += len;
            if len < 32 {
                return at;
            }
        }
    }

    #[inline(always)]
    pub(super) fn number<V: Vector>(&self, at: usize) -> Option<(Value, usize)> {
        numbers::number::<V>(self.bytes, at, self.separator.unwrap_or(0))
    }

    /// Where a field of this sort ends that starts at `at`. It is not one of numbers alone.
    #[inline(always)]
    pub(super) fn end_of<V: Vector>(&self, field: Field, at: usize) -> usize {
        match field {
            Field::Number | Field::Hex | Field::Word => self.find::<V>(at, &GAPS),
            Field::Quoted => {
                let mut end = self.find::<V>(at, &QUOTED_ENDS);
                while end > at && self.bytes[end - 1] == b'\\' {
                    end -= 1;
                }
                end
            }
            Field::QuotedCell => self.closing_quote(at).unwrap_or(at),
            Field::AnyCell | Field::Styled(_) if self.byte(at) == b'"' => {
                self.closing_quote(at + 1).map_or(at, |end| end + 1)
            }
            Field::Cell | Field::AnyCell | Field::Styled(_) => self.find::<V>(at, &self.cell_ends),
        }
    }

    /// The quote that ends a cell whose contents start at `at`.
    pub(super) fn closing_quote(&self, at: usize) -> Option<usize> {
        let mut quotes = memchr::memchr_iter(b'"', &self.bytes[at..self.bytes.len().min(at + MAX_QUOTED_CELL)]);
        loop {
            let quote = at + quotes.next()?;
            if self.byte(quote + 1) != b'"' {
                return Some(quote);
            }
            quotes.next();
        }
    }

    /// What the field at `at` holds, and where it ends, unless there is none of this sort.
    #[inline(always)]
    pub(super) fn read<V: Vector>(&self, field: Field, at: usize) -> Option<(Content, usize)> {
        // Most cells of most tables are these, and need no search for their end.
        if field == Field::Cell
            && let Some((value, end, after)) = numbers::short_integer(self.bytes, at)
            && Some(after) == self.separator
        {
            return Some((Content::Number(value), end));
        }
        let end = match field {
            Field::Number => return self.number::<V>(at).map(|(value, end)| (Content::Number(value), end)),
            Field::Hex => return numbers::hex::<V>(self.bytes, at).map(|(value, end)| (Content::Number(value), end)),
            Field::Cell if self.byte(at) == b'"' && self.closing_quote(at + 1).is_some() => return None,
            _ => self.end_of::<V>(field, at),
        };
        let string = Content::String(at..end);
        let content = match field {
            // Digits alone are better as numbers, which another template will have.
            Field::Word if end - at < MAX_WORD && digit_run(self.bytes, at) == end - at => return None,
            Field::Styled(style) => {
                numbers::styled(&self.bytes[at..end], STYLES[usize::from(style)]).map_or(string, Content::Number)
            }
            // Most strings are told from numbers by their length or their first byte.
            _ if end - at > 26 || !MAY_START_NUMBER.contains(self.byte(at)) => string,
            _ => match self.number::<V>(at) {
                Some((value, stop)) if stop == end => Content::Number(value),
                _ => string,
            },
        };
        Some((content, end))
    }
}
