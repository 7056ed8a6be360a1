//! Finds the fields of tables: cells, `key=value` lists, typed tags, and samples named by a list of keys.

use std::ops::Range;

use super::builder::Builder;
use super::spelling;
use super::tally::scanned;
use super::text::{scan, span};
use crate::simd::{AsciiSet, Vector};
use crate::wire::bytes::window;

const KEY: AsciiSet = AsciiSet::EMPTY.with_range(b'0', b'9').with_range(b'a', b'z').with_range(b'A', b'Z').with(b"_.");
const GENOTYPE: AsciiSet = AsciiSet::EMPTY.with_range(b'0', b'9').with(b"./|");
const NUMERIC: AsciiSet = AsciiSet::EMPTY.with_range(b'0', b'9').with(b".,-");

/// Columns are labelled below this, the keys of samples from it, and the last label is for text that names itself.
const COLUMN_LABELS: usize = 160;
const SELF_NAMED: u8 = u8::MAX;
/// In a variant file, this column lists the keys of the samples after it.
const KEYS_COLUMN: usize = 8;
/// A wide row is cut into records of this many fields.
const MAX_FIELDS: usize = 64;

pub(super) struct Table<'a> {
    text: &'a [u8],
    separator: u8,
    /// For each column: how many more of its recent cells had long numbers inside other text than did not.
    structured: [i8; COLUMN_LABELS],
    keys: Vec<&'a [u8]>,
    /// The current list of keys, and the label of each.
    key_list: &'a [u8],
    key_labels: Vec<u8>,
}

impl<'a> Table<'a> {
    pub(super) fn new(text: &'a [u8], separator: u8) -> Self {
        Self { text, separator, structured: [0; _], keys: Vec::new(), key_list: &[], key_labels: Vec::new() }
    }

    /// Adds every line. Stops early if the builder is overgrown.
    #[inline(always)]
    pub(super) fn scan<V: Vector>(&mut self, builder: &mut Builder) {
        let (text, mut at) = (self.text, 0);
        while at < text.len() && !builder.is_overgrown(text.len()) {
            let next = memchr::memchr(b'\n', &text[at..]).map_or(text.len(), |len| at + len + 1);
            let line = &text[at..next];
            let end = at + line.strip_suffix(b"\r\n").or(line.strip_suffix(b"\n")).unwrap_or(line).len();
            self.row::<V>(builder, at..end);
            builder.literal(&text[end..next]);
            builder.end_record();
            at = next;
        }
    }

    #[inline(always)]
    fn row<V: Vector>(&mut self, builder: &mut Builder, Range { start: mut at, end }: Range<usize>) {
        let (text, mut has_samples) = (self.text, false);
        let is_comment = text[at] == b'#';
        for column in 0.. {
            let cell = at..if is_comment { end } else { self.cell_end::<V>(at, end) };
            let bytes = &text[cell.clone()];
            let stands_alone = if has_samples {
                self.sample::<V>(builder, cell.clone());
                true
            } else if column == KEYS_COLUMN && self.set_keys::<V>(cell.clone()) {
                builder.literal(bytes);
                has_samples = true;
                true
            } else {
                self.cell::<V>(builder, cell.clone(), column % COLUMN_LABELS, is_comment)
            };
            if cell.end == end {
                return;
            }
            builder.literal(&[self.separator]);
            if stands_alone || builder.field_count() >= MAX_FIELDS {
                builder.end_record();
                if builder.is_overgrown(text.len()) {
                    return;
                }
            }
            at = cell.end + 1;
        }
    }

    /// The first `byte` in `at..end`, or `end`.
    #[inline(always)]
    fn find<V: Vector>(&self, byte: u8, mut at: usize, end: usize) -> usize {
        while at < end {
            let len = V::equal_mask(&window(self.text, at), &[byte; 32]).trailing_zeros() as usize;
            at += scanned(len);
            if len < 32 {
                break;
            }
        }
        at.min(end)
    }

    #[inline(always)]
    fn cell_end<V: Vector>(&self, at: usize, end: usize) -> usize {
        let is_quoted = at < end && self.text[at] == b'"';
        self.find::<V>(self.separator, if is_quoted { self.find::<V>(b'"', at + 1, end) } else { at }, end)
    }

    /// Adds one cell, and tells whether its shape varies so much that the record should end after it.
    #[inline(always)]
    fn cell<V: Vector>(&mut self, builder: &mut Builder, cell: Range<usize>, column: usize, is_text: bool) -> bool {
        let (text, bytes) = (self.text, &self.text[cell.clone()]);
        let key = span::<V>(text, cell.start, &KEY).min(bytes.len());
        match bytes[key..] {
            _ if is_text => {}
            [b':', b'A'..=b'z', b':', ..] if key == 2 => {
                builder.label(SELF_NAMED);
                builder.literal(&bytes[..5]);
                self.value::<V>(builder, cell.start + 5..cell.end);
                return false;
            }
            [b'=' | b';', ..] | [b' ', b'"', ..] if key > 0 && self.separator == b'\t' => {
                self.pairs::<V>(builder, cell);
                return true;
            }
            _ => {
                builder.label(column as u8);
                if self.number(builder, cell.clone()) {
                    return false;
                }
                let has_long_number = bytes.windows(4).any(|four| four.iter().all(u8::is_ascii_digit));
                let structured = &mut self.structured[column];
                *structured = (*structured + if has_long_number { 1 } else { -1 }).clamp(-100, 100);
                if *structured < 0 {
                    builder.string(bytes);
                    return false;
                }
            }
        }
        scan::<V>(builder, text, cell.start, cell.end);
        bytes.len() > 48
    }

    /// Adds `key=value` or `key "value"` items with semicolons between, a record each.
    #[inline(always)]
    fn pairs<V: Vector>(&self, builder: &mut Builder, Range { start: mut at, end }: Range<usize>) {
        let text = self.text;
        while !builder.is_overgrown(text.len()) {
            builder.end_record();
            builder.label(SELF_NAMED);
            let item_end = self.find::<V>(b';', at, end);
            let start = at + usize::from(at < item_end && text[at] == b' ');
            let key_end = (start + span::<V>(text, start, &KEY)).min(item_end);
            let (value_start, value_end) = match text[key_end..item_end] {
                [b' ', b'"', .., b'"'] => (key_end + 2, item_end - 1),
                [b'=' | b' ', ..] => (key_end + 1, item_end),
                _ => (key_end, item_end),
            };
            builder.literal(&text[at..value_start]);
            self.value::<V>(builder, value_start..value_end);
            builder.literal(&text[value_end..(item_end + 1).min(end)]);
            at = item_end + 1;
            if at >= end {
                return;
            }
        }
    }

    /// Takes `cell` as the list of keys of the samples after it, if it is one.
    #[inline(always)]
    fn set_keys<V: Vector>(&mut self, cell: Range<usize>) -> bool {
        let list = &self.text[cell];
        if list == self.key_list {
            return !list.is_empty();
        }
        let is_key =
            |key: &[u8]| key.first().is_some_and(u8::is_ascii_uppercase) && key.iter().all(|&byte| KEY.contains(byte));
        let keys = list.split(|&byte| byte == b':');
        if list.len() > 255 || !(list == b"GT" || list.contains(&b':')) || !keys.clone().all(is_key) {
            return false;
        }
        self.key_list = list;
        self.key_labels.clear();
        for key in keys {
            if !self.keys.contains(&key) && COLUMN_LABELS + self.keys.len() < SELF_NAMED.into() {
                self.keys.push(key);
            }
            self.key_labels.push((COLUMN_LABELS + self.keys.iter().position(|&old| old == key).unwrap_or(0)) as u8);
        }
        true
    }

    /// Adds a sample's values, with colons between. The genotype is template, as it decides what the rest look like.
    #[inline(always)]
    fn sample<V: Vector>(&self, builder: &mut Builder, Range { start: mut at, end }: Range<usize>) {
        for (index, &label) in self.key_labels.iter().enumerate() {
            let value_end = if index + 1 < self.key_labels.len() { self.find::<V>(b':', at, end) } else { end };
            builder.label(label);
            if index == 0 && self.key_list.starts_with(b"GT") && at + span::<V>(self.text, at, &GENOTYPE) >= value_end {
                builder.literal(&self.text[at..value_end]);
            } else {
                self.value::<V>(builder, at..value_end);
            }
            if value_end == end {
                return;
            }
            builder.literal(b":");
            at = value_end + 1;
        }
    }

    /// Adds numbers with commas between, or else a string.
    #[inline(always)]
    fn value<V: Vector>(&self, builder: &mut Builder, Range { start: mut at, end }: Range<usize>) {
        if end - at > 4 * MAX_FIELDS || at + span::<V>(self.text, at, &NUMERIC) < end {
            return builder.string(&self.text[at..end]);
        }
        while at < end {
            let number_end = self.find::<V>(b',', at, end);
            if !self.number(builder, at..number_end) {
                builder.literal(&self.text[at..number_end]);
            }
            if number_end < end {
                builder.literal(b",");
            }
            at = number_end + 1;
        }
    }

    /// Adds `cell` if all of it is one number.
    #[inline(always)]
    fn number(&self, builder: &mut Builder, cell: Range<usize>) -> bool {
        let negative = self.text.get(cell.start) == Some(&b'-');
        let start = cell.start + usize::from(negative);
        let len = spelling::digit_run(self.text, start);
        let number = match len {
            0 => None,
            _ => spelling::decimal(self.text, start, len, negative),
        };
        let is_padded = !negative && (1..=spelling::MAX_DIGITS).contains(&len) && len == cell.len();
        match number {
            Some((value, end)) if end == cell.end => builder.field(value),
            None if is_padded => builder.field(spelling::integer(self.text, start, len)),
            _ => return false,
        }
        true
    }
}
