//! Finding the fields of a record that no known template fits. All tuning: any cut that it makes joins exactly.

use std::ops::Range;

use hashbrown::HashMap;

use super::field::{Field, GAPS, MAX_WORD, Part, Text};
use super::numbers::{self, ALPHANUMERIC, DIGITS, HEX};
use super::strings::is_id;
use super::survey::{self, Slot, Survey, Treatment, hash};
use crate::simd::Vector;
use crate::wire::GOLDEN_64;
use crate::wire::bytes::window;

/// A record ends after this many fields, so that no line needs memory in proportion to its length.
const MAX_FIELDS: usize = 64;
const MAX_CELLS: usize = 220;
/// A longer cell is one string, whatever it holds.
const MAX_SPLIT_CELL: usize = 1024;
/// A record with this many fields ends where a JSON object does.
const MIN_OBJECT_FIELDS: usize = 6;
/// A word is a name once so many others have stood between the same text, which has at least so many bytes.
const MIN_NAME_VARIETY: u8 = 48;
const MIN_NAME_CONTEXT: usize = 5;
const NAME_SLOT_BITS: u32 = 16;

pub(super) struct Scanner<'a> {
    text: Text<'a>,
    treatments: HashMap<Slot, Treatment>,
    /// By the text before them, the digits that seem never to change. They are quicker to compare than to read.
    constants: HashMap<u64, u64>,
    /// By a hash of the text on both sides of a word: how many different words have stood there.
    variety: Vec<u8>,
    /// One bit for each such place and word that has been seen.
    seen: Vec<u64>,
    /// The last two names, which are names wherever they come next.
    names: [Range<usize>; 2],
    pub parts: Vec<Part>,
    /// Where the literal text after the last field starts.
    pub tail: usize,
    cell: u8,
}

impl<'a> Scanner<'a> {
    #[inline(always)]
    pub(super) fn new<V: Vector>(text: Text<'a>) -> Self {
        let (variety, seen) = (vec![0; 1 << NAME_SLOT_BITS], vec![0; 1 << 14]);
        let (treatments, constants) = Survey::of::<V>(&text);
        Self { text, treatments, constants, variety, seen, names: [0..0, 0..0], parts: Vec::new(), tail: 0, cell: 0 }
    }

    /// Finds the parts of the record at `start`, and gives where it ends.
    #[inline(always)]
    pub(super) fn scan<V: Vector>(&mut self, start: usize) -> usize {
        self.parts.clear();
        (self.tail, self.cell) = (start, 0);
        let (text, mut at) = (self.text, start);
        loop {
            let mut free = at..text.bytes.len();
            if text.separator.is_some() {
                self.cell += 1;
                free = self.cell::<V>(at);
            }
            at = self.free_text::<V>(free);
            let Some(separator) = text.separator else { return at };
            if text.byte(at) == b'"' {
                at = text.end_of::<V>(Field::Cell, at);
            }
            if text.byte(at) != separator {
                return self.line_end(at);
            }
            at += 1;
            if self.parts.len().max(self.cell.into()) >= MAX_CELLS {
                return at;
            }
        }
    }

    /// Just past the byte at `at`, and past the line feed after it if it is a carriage return.
    fn line_end(&self, at: usize) -> usize {
        self.text.bytes.len().min(at + 1 + usize::from(self.text.byte(at) == b'\r' && self.text.byte(at + 1) == b'\n'))
    }

    #[inline(always)]
    fn push(&mut self, field: Field, place: Range<usize>) -> usize {
        self.parts.push(Part { literal: self.tail..place.start, field, cell: self.cell });
        self.tail = place.end;
        place.end
    }

    /// Takes the cell at `at` as one field, or else gives its contents to be scanned.
    #[inline(always)]
    fn cell<V: Vector>(&mut self, at: usize) -> Range<usize> {
        let treatment = self.treatments.get(&Slot::from(self.cell - 1)).copied().unwrap_or(Treatment::Whole);
        let (field, start) = match treatment {
            Treatment::PartlyQuoted => (Field::AnyCell, at),
            Treatment::Styled(style) => (Field::Styled(style), at),
            _ if self.text.byte(at) == b'"' && self.text.closing_quote(at + 1).is_some() => (Field::QuotedCell, at + 1),
            _ => (Field::Cell, at),
        };
        let end = self.text.end_of::<V>(field, start);
        if treatment == Treatment::Split && end - start <= MAX_SPLIT_CELL {
            return start..end;
        }
        self.push(field, start..end)..end
    }

    /// Scans `range`, and gives where it stopped. Outside a table, that is at the end of a record.
    #[inline(always)]
    fn free_text<V: Vector>(&mut self, Range { start: mut at, end }: Range<usize>) -> usize {
        let (text, is_cell) = (self.text, self.cell > 0);
        while at < end && (is_cell || self.parts.len() < MAX_FIELDS) {
            let byte = text.bytes[at];
            if !GAPS.contains(byte) {
                at = self.word::<V>(at..text.find::<V>(at, &GAPS));
                continue;
            }
            at += 1;
            match byte {
                _ if is_cell => {}
                b'\n' | b'\r' => return self.line_end(at - 1),
                b'"' => {
                    if let Some((slot, stop)) = survey::quoted::<V>(&text, at) {
                        let is_phrase = || text.bytes[at..stop].iter().filter(|&&byte| byte == b' ').nth(3).is_some();
                        if self.treatments.get(&slot).map_or_else(|| !is_phrase(), |&how| how == Treatment::Whole) {
                            at = self.push(Field::Quoted, at..stop);
                            at += text.bytes[at..].iter().take_while(|&&byte| byte == b'\\').count() + 1;
                        }
                    }
                }
                // JSON objects recur in many combinations.
                b'}' if self.parts.len() >= MIN_OBJECT_FIELDS
                    && !matches!(text.byte(at), b'}' | b']' | b'\r' | b'\n') =>
                {
                    break;
                }
                b'}' if !self.parts.is_empty() && text.byte(at) == b',' && text.byte(at + 1) == b'{' => break,
                b',' if self.ends_list() => break,
                _ => {}
            }
        }
        at
    }

    /// Whether the last field is an item of a list: the text before it has a comma, and came before other fields too.
    /// Ending the record there lets lists of all lengths share a few templates.
    fn ends_list(&self) -> bool {
        let before = |part: &Part| &self.text.bytes[part.literal.clone()];
        let Some((last, earlier)) = self.parts.split_last() else { return false };
        let (last, earlier) = (before(last), &earlier[earlier.len().saturating_sub(8)..]);
        let repeats = earlier.iter().filter(|part| before(part) == last).count();
        repeats >= if last.len() <= 4 { 2 } else { 1 } && last.contains(&b',')
    }

    /// Takes the fields of a word, and gives where the last of them or the word ends.
    #[inline(always)]
    fn word<V: Vector>(&mut self, Range { start, end }: Range<usize>) -> usize {
        let (text, bytes) = (self.text, window(self.text.bytes, start));
        let word = &text.bytes[start..end];
        let has_digit =
            (V::member_mask(&bytes, &DIGITS).trailing_zeros() as usize) < word.len().min(32) || word.len() > 32;
        let is_number = matches!(word, [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]);
        if word.len() >= MAX_WORD
            || is_id(word)
            || !is_number && !self.is_dumped(start..end) && self.is_name(start..end)
        {
            return self.push(Field::Word, start..end);
        }
        let is_dumped = self.is_dumped(start..end);
        let mut at = if has_digit || is_dumped { start } else { end };
        while at < end {
            let (byte, is_first) = (text.bytes[at], at == start || !ALPHANUMERIC.contains(text.bytes[at - 1]));
            if byte == b'0' && text.byte(at + 1) == b'x' && HEX.contains(text.byte(at + 2)) {
                at += 2;
                while let Some((_, stop)) = numbers::hex::<V>(text.bytes, at) {
                    at = self.push(Field::Hex, at..stop);
                }
            } else if (byte.is_ascii_digit()
                || is_first && HEX.contains(byte) && (is_dumped || end - at >= 6)
                || at == start && is_number)
                && let Some((_, stop)) = text.number::<V>(at)
            {
                at = if self.is_constant(at..stop) { stop } else { self.push(Field::Number, at..stop) };
            } else {
                at += 1;
            }
        }
        at
    }

    /// Whether a word has two characters and comes just after a field of two, as in a hex dump or a MAC address.
    fn is_dumped(&self, word: Range<usize>) -> bool {
        let follows_pair = self.parts.last().is_some_and(|part| part.literal.end + 2 == self.tail);
        word.len() == 2 && self.tail + 1 == word.start && follows_pair
    }

    fn is_constant(&self, mut number: Range<usize>) -> bool {
        while let Some(at) = number.find(|&at| self.text.bytes[at] != b'.') {
            let (place, digits, len) = survey::digits_at(self.text.bytes, at);
            if len > 8 || self.constants.get(&place) != Some(&digits) {
                return false;
            }
            number.start = at + len;
        }
        true
    }

    /// Whether so many different words have stood between the same text that it must be a name. Left in templates,
    /// names would make nearly every line a template of its own.
    #[inline(always)]
    fn is_name(&mut self, word: Range<usize>) -> bool {
        let letters = &self.text.bytes[word.clone()];
        if self.names.iter().any(|name| self.text.bytes[name.clone()] == *letters) && letters.len() >= 3 {
            return true;
        }
        let before = &self.text.bytes[self.tail.max(word.start.saturating_sub(8))..word.start];
        let mut after = window::<4>(self.text.bytes, word.end);
        let len = after.iter().position(|byte| matches!(byte, b'0'..=b'9' | b'\n' | b'\r')).unwrap_or(4);
        after[len..].fill(0);
        if before.len() + len < MIN_NAME_CONTEXT || after.starts_with(b"\":") {
            return false;
        }
        let place = (u64::from_le_bytes(window(before, 0)).wrapping_mul(GOLDEN_64).rotate_left(32)
            ^ u64::from(u32::from_le_bytes(after)))
        .wrapping_mul(GOLDEN_64);
        let variety = &mut self.variety[(place >> (64 - NAME_SLOT_BITS)) as usize];
        if *variety >= MIN_NAME_VARIETY {
            self.names = [word, self.names[0].clone()];
            return true;
        }
        let letters = letters.iter().copied().filter(|byte| !byte.is_ascii_digit());
        let bit = (letters.fold(place, hash) >> 44) as usize;
        *variety += u8::from(self.seen[bit / 64] >> (bit % 64) & 1 == 0);
        self.seen[bit / 64] |= 1 << (bit % 64);
        false
    }
}
