//! The parser's fast path: a line takes the records of the last line that had its shape.
//!
//! The two lines are compared a vector at a time, and only the fields in which they differ are read again. That is
//! quicker than walking the trie, and most lines of a log have the shape of an earlier one.

use std::ops::Range;

use super::field::{Content, Field, Span, Text};
use super::parsed::Parsed;
use crate::codec::kinds::shapes::shape::{CHUNK, equal, low_bits, measure};
use crate::simd::Vector;
use crate::wire::bytes::window;

/// A longer line seldom has its shape again.
const MAX_LINE: usize = 1 << 13;
/// All lines are forgotten once their fields and chunks number this many, which keeps them within the cache.
const MAX_KEPT: usize = 1 << 17;
const MAX_SLOTS: usize = 1 << 14;

/// A recalled line earns one credit, up to the most, and any other line costs one. With none left, the next lines are
/// parsed without a look at their shapes, since a miss adds a third to a line's time.
const MAX_CREDIT: u32 = 4096;
const FRESH_CREDIT: u32 = 512;
const PAUSE: usize = 256 << 10;

/// The last line of some shape.
#[derive(Clone, Default)]
struct Line {
    shape: u32,
    start: u32,
    len: u32,
    /// Its records and its values among all that were parsed.
    records: Range<u32>,
    values: Range<u32>,
    first_chunk: u32,
    first_field: u32,
}

/// One bit for each byte of a chunk of a line.
#[derive(Clone, Copy)]
struct Chunk {
    /// The bytes that are in no field.
    literal: u64,
    /// The first byte of each field.
    starts: u64,
}

/// A field that is not empty, with its place in its line, its place among the line's values, and its template's part.
struct LineField {
    field: Field,
    start: u16,
    end: u16,
    value: u16,
    part: u32,
}

pub(super) struct Recall {
    by_shape: Vec<Line>,
    chunks: Vec<Chunk>,
    fields: Vec<LineField>,
    /// The line that was not recalled, while the parser is in it.
    missed: Option<Line>,
    /// The fields that the parser has found since that line began.
    pub spans: Vec<Span>,
    /// No line that starts before this place is looked at.
    next_look: usize,
    credit: u32,
}

impl Recall {
    pub(super) fn new(text_len: usize) -> Self {
        Self {
            by_shape: vec![Line::default(); (text_len / 512).next_power_of_two().min(MAX_SLOTS)],
            chunks: Vec::new(),
            fields: Vec::new(),
            missed: None,
            spans: Vec::new(),
            next_look: 0,
            credit: MAX_CREDIT,
        }
    }

    /// Adds the records of the line at `at` to `parsed` and gives the line's end, if an earlier line shows what they are.
    #[inline(always)]
    pub(super) fn parse<V: Vector>(&mut self, text: &Text, at: usize, parsed: &mut Parsed) -> Option<usize> {
        if at < self.next_look {
            return None;
        }
        let (len, shape) = measure::<V>(text.bytes, at);
        let (records, values) = (parsed.records.len() as u32, parsed.values.len() as u32);
        let slot = shape as usize & (self.by_shape.len() - 1);
        let line = &self.by_shape[slot];
        if line.shape == shape && line.len as usize == len && self.read_changes::<V>(line, text, at, parsed).is_some() {
            let line = &mut self.by_shape[slot];
            for record in line.records.clone() {
                let template = parsed.records[record as usize];
                parsed.records.push(template);
                parsed.templates[template as usize].uses += 1;
            }
            (line.start, line.values) = (at as u32, values..parsed.values.len() as u32);
            self.credit = MAX_CREDIT.min(self.credit + 1);
            return Some(at + len);
        }
        parsed.values.truncate(values as usize);
        (self.next_look, self.credit) = match self.credit {
            0 => (at + len.max(PAUSE), FRESH_CREDIT),
            credit => (at + len, credit - 1),
        };
        let (start, records, values) = (at as u32, records..records, values..values);
        self.missed =
            (len <= MAX_LINE).then(|| Line { shape, start, len: len as u32, records, values, ..Line::default() });
        self.spans.clear();
        None
    }

    /// Appends the values of the line at `at`, unless it differs from `line` by more than the contents of its fields.
    #[inline(always)]
    fn read_changes<V: Vector>(&self, line: &Line, text: &Text, at: usize, parsed: &mut Parsed) -> Option<()> {
        let (len, first_value, mut passed) = (line.len as usize, parsed.values.len(), line.first_field as usize);
        parsed.values.extend_from_within(line.values.start as usize..line.values.end as usize);
        for (index, chunk) in self.chunks[line.first_chunk as usize..][..len.div_ceil(CHUNK)].iter().enumerate() {
            let base = CHUNK * index;
            let (own, earlier) = (window(text.bytes, at + base), window(text.bytes, line.start as usize + base));
            let mut changed = !equal::<V>(&own, &earlier) & low_bits(len - base);
            if changed & chunk.literal != 0 {
                return None;
            }
            while changed != 0 {
                let field = &self.fields[passed + (chunk.starts & (changed ^ (changed - 1))).count_ones() as usize - 1];
                let (content, end) = text.read::<V>(field.field, at + usize::from(field.start))?;
                if end != at + usize::from(field.end) {
                    return None;
                }
                let value = match content {
                    Content::Number(value) => value,
                    Content::String(range) => parsed.strings.intern(text.bytes, range),
                };
                parsed.values[first_value + usize::from(field.value)] = value;
                parsed.variations[field.part as usize].add(value);
                changed &= !low_bits(usize::from(field.end) - base);
            }
            passed += chunk.starts.count_ones() as usize;
        }
        Some(())
    }

    /// Takes note that the parser has ended a record at `at`. If that ends the missed line, the line is kept.
    #[inline(always)]
    pub(super) fn end_record(&mut self, at: usize, parsed: &Parsed) {
        match self.missed.take_if(|line| at >= (line.start + line.len) as usize) {
            Some(line) if at == (line.start + line.len) as usize => self.keep(line, parsed),
            _ if self.missed.is_none() => self.spans.clear(),
            _ => {}
        }
    }

    /// Takes note that some text was passed over as a repeat, so that the records of a missed line do not cover it.
    pub(super) fn abandon_line(&mut self) {
        self.missed = None;
    }

    fn keep(&mut self, mut line: Line, parsed: &Parsed) {
        if self.chunks.len() + self.fields.len() > MAX_KEPT {
            self.by_shape.fill(Line::default());
            self.chunks.clear();
            self.fields.clear();
        }
        (line.records.end, line.values.end) = (parsed.records.len() as u32, parsed.values.len() as u32);
        (line.first_chunk, line.first_field) = (self.chunks.len() as u32, self.fields.len() as u32);
        let blank = Chunk { literal: u64::MAX, starts: 0 };
        self.chunks.extend(std::iter::repeat_n(blank, (line.len as usize).div_ceil(CHUNK)));
        let chunks = &mut self.chunks[line.first_chunk as usize..];
        let templates = &parsed.records[line.records.start as usize..];
        let parts = templates.iter().flat_map(|&template| parsed.templates[template as usize].parts.clone());
        for ((value, span), part) in (0..).zip(&self.spans).zip(parts).filter(|((_, span), _)| !span.place.is_empty()) {
            let (start, end) = ((span.place.start - line.start) as usize, (span.place.end - line.start) as usize);
            let (field, part) = (span.field, part as u32);
            self.fields.push(LineField { field, start: start as u16, end: end as u16, value, part });
            chunks[start / CHUNK].starts |= 1 << (start % CHUNK);
            let mut at = start;
            while at < end {
                chunks[at / CHUNK].literal &= !(low_bits(end - at) << (at % CHUNK));
                at += CHUNK - at % CHUNK;
            }
        }
        let slot = line.shape as usize & (self.by_shape.len() - 1);
        self.by_shape[slot] = line;
    }
}
