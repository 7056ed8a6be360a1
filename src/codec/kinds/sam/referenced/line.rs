//! A line of the table, and what both directions predict for its cells and its tags.
//!
//! FROZEN: all of this is part of the format.

use std::ops::Range;

use crate::codec::kinds::sequences::substitutions::{ScoreClasses, last_window};
use crate::codec::kinds::sequences::{content, first_tabs};
use crate::simd::Vector;
use crate::wire::digits::{ZEROS, eight_digits};

pub(super) const NAME: usize = 0;
pub(super) const FLAG: usize = 1;
pub(super) const SEQUENCE: usize = 2;
pub(super) const POSITION: usize = 3;
pub(super) const QUALITY: usize = 4;
pub(super) const CIGAR: usize = 5;
pub(super) const MATE_SEQUENCE: usize = 6;
pub(super) const MATE_POSITION: usize = 7;
pub(super) const TEMPLATE_LEN: usize = 8;
pub(super) const CELLS: usize = 9;
pub(super) const NUMERIC_CELLS: [usize; 4] = [FLAG, POSITION, MATE_POSITION, TEMPLATE_LEN];

/// In place of a CIGAR: it is the mate's `MC` tag, or it is the next of the long CIGARs.
pub(super) const CIGAR_FROM_MATE: &[u8] = b"<";
pub(super) const CIGAR_IS_LONG: &[u8] = b">";

/// These two limits keep the work for a record in proportion to its length.
const MAX_TAGS: usize = 32;
pub(super) const MAX_MATE_LEN: usize = 4096;

/// The most bytes that the reduced table of a block of `len` bytes may have.
pub(crate) fn max_reduced_table(len: usize) -> usize {
    3 * len + 1024
}

/// The format that a table was made from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    Sam,
    Bam,
}

impl Dialect {
    pub(super) fn first_position(self) -> i64 {
        i64::from(self == Self::Sam)
    }

    pub(super) fn score_classes(self) -> ScoreClasses {
        if self == Self::Sam { ScoreClasses::TEXT } else { ScoreClasses::BINARY }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub cells: [&'a [u8]; CELLS],
    /// All from the tab after those cells to the end of the line.
    pub rest: &'a [u8],
}

impl<'a> Line<'a> {
    #[inline(always)]
    pub(super) fn split(line: &'a [u8]) -> Option<Self> {
        let (tabs, mut start) = (first_tabs::<CELLS>(line)?, 0);
        let cells = tabs.map(|tab| &line[std::mem::replace(&mut start, tab + 1)..tab]);
        Some(Self { cells, rest: &line[start - 1..] })
    }

    /// Where the first cells of `rest` that look like tags are: those that start with two bytes, `:` and a type.
    #[inline(always)]
    pub(super) fn find_tags<V: Vector>(&self, tags: &mut Vec<Range<usize>>) {
        tags.clear();
        let (rest, mut start) = (content(self.rest), 0);
        let mut end_cell = |end: usize| {
            if matches!(rest[start..end], [_, _, b':', _] | [_, _, b':', _, b':', ..]) && tags.len() < MAX_TAGS {
                tags.push(start..end);
            }
            start = end + 1;
        };
        for at in (0..rest.len()).step_by(32) {
            let (bytes, shift) = last_window(rest, at);
            let mut tabs = V::equal_mask(&bytes, &[b'\t'; 32]) >> shift;
            while tabs != 0 {
                end_cell(at + tabs.trailing_zeros() as usize);
                tabs &= tabs - 1;
            }
        }
        end_cell(rest.len());
    }
}

/// A tag that is derived is cut to its name and its type, such as `MD:Z`.
pub(super) const BARE_TAG_LEN: usize = 4;

/// The values of a line's numeric cells, at their places. The others are 0.
pub(super) type Values = [i64; CELLS];

pub(super) fn is_reverse(values: &Values) -> bool {
    values[FLAG] & 16 != 0
}

/// Whether the mate's position and the template's length are stored as differences, in a record with no earlier mate.
pub(super) fn has_mate_nearby(line: &Line, values: &Values) -> bool {
    values[FLAG] & 1 != 0 && [&b"="[..], line.cells[SEQUENCE]].contains(&line.cells[MATE_SEQUENCE])
}

/// The template's length if the mate starts `distance` ahead, and covers as much of the reference as this read does.
pub(super) fn usual_template_len(values: &Values, distance: i64, span: u64) -> i64 {
    let span = span.min(u32::MAX.into()) as i64;
    if is_reverse(values) { distance - span } else { distance + span }
}

/// A record that a later one may name as its mate.
pub(super) struct EarlierRecord {
    /// Where its reduced line is in the table.
    pub line: Range<usize>,
    /// The values of its `NUMERIC_CELLS`.
    pub values: [i64; 4],
}

/// What an earlier record predicts for its mate.
pub(super) struct Mate<'a> {
    line: Line<'a>,
    tags: &'a [Range<usize>],
    pub values: Values,
}

impl<'a> Mate<'a> {
    #[inline(always)]
    pub(super) fn new<V: Vector>(
        earlier: &EarlierRecord,
        table: &'a [u8],
        tags: &'a mut Vec<Range<usize>>,
    ) -> Option<Self> {
        let line = Line::split(table.get(earlier.line.clone())?)?;
        line.find_tags::<V>(tags);
        let ([flag, position, mate_position, template_len], mut values) = (earlier.values, Values::default());
        // These are the bits for unmapped, reverse and first. Each changes places with its twin for the mate.
        const OWN: i64 = 4 | 16 | 64;
        values[FLAG] = flag & !(3 * OWN) | (flag & OWN) << 1 | flag >> 1 & OWN;
        (values[POSITION], values[MATE_POSITION], values[TEMPLATE_LEN]) = (mate_position, position, -template_len);
        Some(Self { line, tags, values })
    }

    /// The prediction for a cell that is not numeric.
    pub(super) fn cell(&self, index: usize) -> Option<&'a [u8]> {
        match index {
            QUALITY => self.own_tag(b"MQ"),
            CIGAR => self.own_tag(b"MC"),
            _ => Some(self.line.cells[index]),
        }
    }

    /// The prediction for the value of the tag `name`.
    pub(super) fn tag(&self, name: &[u8]) -> Option<&'a [u8]> {
        match name {
            b"MQ" => Some(self.line.cells[QUALITY]),
            b"MC" => Some(self.line.cells[CIGAR]),
            _ => self.own_tag(name),
        }
    }

    fn own_tag(&self, name: &[u8]) -> Option<&'a [u8]> {
        let mut tags = self.tags.iter().map(|tag| &self.line.rest[tag.clone()]);
        tags.find(|tag| [tag[0], tag[1]] == name)?.get(BARE_TAG_LEN + 1..)
    }
}

/// The value of `cell`, if it has up to `max_digits` digits and `put_integer` would spell it so.
#[inline(always)]
pub(super) fn integer(cell: &[u8], max_digits: usize) -> Option<i64> {
    let digits = cell.strip_prefix(b"-").unwrap_or(cell);
    ((1..=max_digits).contains(&digits.len()) && (digits[0] != b'0' || cell.len() == 1)).then_some(())?;
    let add = |sum: i64, digit: &u8| digit.is_ascii_digit().then(|| 10 * sum + i64::from(digit - b'0'));
    digits.iter().try_fold(0, add).map(|magnitude| if digits.len() < cell.len() { -magnitude } else { magnitude })
}

#[inline(always)]
pub(super) fn put_integer(text: &mut Vec<u8>, value: i64) {
    if !(0..100_000_000).contains(&value) {
        return put_long_integer(text, value);
    }
    let (digits, start) = (eight_digits(value as u64), text.len());
    let len = (8 - digits.trailing_zeros() as usize / 8).max(1);
    text.extend_from_slice(&((digits | ZEROS) >> (64 - 8 * len)).to_le_bytes());
    text.truncate(start + len);
}

fn put_long_integer(text: &mut Vec<u8>, value: i64) {
    if value < 0 {
        text.push(b'-');
        put_integer(text, -value);
    } else {
        put_integer(text, value / 100_000_000);
        text.extend_from_slice(&(eight_digits(value as u64 % 100_000_000) | ZEROS).to_le_bytes());
    }
}
