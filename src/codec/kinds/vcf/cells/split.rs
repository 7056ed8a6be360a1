//! Finds the numbers of each cell, and numbers the shapes that are left.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::Known;
use crate::codec::kinds::sequences::buffer;
use crate::codec::kinds::{Content, Stream};
use crate::codec::level::Level;
use crate::codec::methods::genotypes::MAX_SAMPLES;
use crate::codec::methods::samples;
use crate::codec::methods::samples::shapes::{END, FIRST_LITERAL, LAST, MAX_DIGITS, MAX_LEN, NUMBER, SECOND_LAST, SUM};
use crate::wire::bytes::{put_size, put_sized, put_varint, word_at};
use crate::wire::digits::{POWERS_OF_TEN, digit_run, leading_digits, word_value};

/// A key has a column for each of its first values, and the rest share the last.
const COLUMNS_PER_KEY: usize = 4;
/// Among the shapes of `rows`, the end of a row.
const ROW_END: u32 = u32::MAX;

/// The columns of each key of the row's FORMAT.
#[derive(Default)]
struct Keys {
    format: Vec<u8>,
    /// The number of each key in `known`, or nothing for the genotype, which stays in the shape.
    numbers: Vec<Option<usize>>,
    known: Vec<Vec<u8>>,
}

impl Keys {
    fn set(&mut self, format: &[u8]) {
        format.clone_into(&mut self.format);
        self.numbers.clear();
        for key in format.split(|&byte| byte == b':').take(256) {
            let number = self.known.iter().position(|known| known == key).unwrap_or(self.known.len());
            if number == self.known.len() && number < 256 / COLUMNS_PER_KEY - 1 {
                self.known.push(key.to_vec());
            }
            // Where a block starts within a row, a cell stands in for the FORMAT.
            self.numbers.push((!matches!(key, b"GT" | b"PGT" | [_, b'/' | b'|', _])).then_some(number));
        }
    }
}

#[derive(Default)]
pub(in super::super) struct Splitter {
    keys: Keys,
    /// Each shape's number, in the order of first use.
    shapes: HashMap<Vec<u8>, u32>,
    shapes_len: usize,
    shape: Vec<u8>,
    rows: Vec<u32>,
    numbers: Vec<u8>,
}

/// The number whose digits start at `at`, how many of them are after the point, and where they end.
#[inline(always)]
fn number_at(text: &[u8], at: usize) -> (Option<(u32, u8)>, usize) {
    let word = word_at(text, at);
    let (len, is_padded) = (leading_digits(word), word as u8 == b'0');
    if len == MAX_DIGITS || is_padded && len > 1 {
        // Longer digits are cut into several numbers.
        return if is_padded { (None, at + 1) } else { (Some((word_value(word, len) as u32, 0)), at + len) };
    }
    let whole = word_value(word, len);
    let fraction = if (word >> (8 * len)) as u8 == b'.' { digit_run(text, at + len + 1) } else { 0 };
    if fraction == 0 {
        return (Some((whole as u32, 0)), at + len);
    }
    let fraction = fraction.min(MAX_DIGITS - len);
    let number = whole * POWERS_OF_TEN[fraction] + word_value(word_at(text, at + len + 1), fraction);
    (Some((number as u32, fraction as u8)), at + len + 1 + fraction)
}

impl Splitter {
    pub(in super::super) fn new(block_len: usize) -> Self {
        Self { numbers: buffer(block_len / 2), ..Self::default() }
    }

    /// Adds the cells of `samples`, unless they cannot be told as shapes.
    #[inline(always)]
    pub(in super::super) fn add_row(&mut self, format: &[u8], samples: &[u8]) -> bool {
        if format != self.keys.format || self.keys.numbers.is_empty() {
            self.keys.set(format);
        }
        let (rows_len, numbers_len, mut at) = (self.rows.len(), self.numbers.len(), 0);
        while at <= samples.len() {
            let cell = self.scan(samples, at).filter(|_| self.rows.len() - rows_len < MAX_SAMPLES);
            let Some((shape, end)) = cell.and_then(|end| Some((self.intern()?, end))) else {
                self.rows.truncate(rows_len);
                self.numbers.truncate(numbers_len);
                return false;
            };
            self.rows.push(shape);
            at = end + 1;
        }
        self.rows.push(ROW_END);
        true
    }

    /// Takes the cell at `at` apart into `shape` and `numbers`, and gives its end.
    #[inline(always)]
    fn scan(&mut self, text: &[u8], mut at: usize) -> Option<usize> {
        self.shape.clear();
        let (mut known, mut field, mut place) = (Known::default(), 0, 0);
        let mut key = self.keys.numbers[0];
        loop {
            match (text.get(at).copied().unwrap_or(b'\t'), key) {
                (b'\t', _) => return Some(at),
                (..FIRST_LITERAL, _) => return None,
                (b'0'..=b'9', Some(key)) => {
                    let (number, end) = number_at(text, at);
                    match number {
                        None | Some((0, _)) => self.shape.extend(text[at..end].iter().copied()),
                        Some((number, fraction)) => {
                            let mark = match fraction {
                                0 if number == known.sums[1] => SUM,
                                0 if number == known.last[0] => LAST,
                                0 if number == known.last[1] => SECOND_LAST,
                                _ => NUMBER,
                            };
                            self.shape.push(mark);
                            if mark == NUMBER {
                                let column = COLUMNS_PER_KEY * key + place.min(COLUMNS_PER_KEY - 1);
                                self.shape.extend([column as u8, fraction]);
                                put_varint(&mut self.numbers, number.into());
                            }
                            known.add(number, mark != NUMBER);
                        }
                    }
                    (at, place) = (end, place + 1);
                }
                (byte, _) => {
                    if byte == b':' {
                        known.end_field();
                        (field, place) = (field + 1, 0);
                        key = self.keys.numbers.get(field).copied().unwrap_or(Some(0));
                    }
                    self.shape.push(byte);
                    at += 1;
                }
            }
        }
    }

    /// The number of the shape just scanned, unless there is no room for it.
    #[inline(always)]
    fn intern(&mut self) -> Option<u32> {
        if let Some(&number) = self.shapes.get(&self.shape) {
            return Some(number);
        }
        let number = self.shapes.len() as u32;
        self.shapes_len = Some(self.shapes_len + self.shape.len() + 1).filter(|&len| len <= MAX_LEN)?;
        self.shapes.insert(self.shape.clone(), number);
        Some(number)
    }

    /// Appends the shapes, with the commonest first, and the cells.
    pub(in super::super) fn finish(self, level: &Level, streams: &mut Vec<Stream>) {
        let mut uses = vec![0u32; self.shapes.len()];
        self.rows.iter().filter(|&&shape| shape != ROW_END).for_each(|&shape| uses[shape as usize] += 1);
        let mut shapes: Vec<(Vec<u8>, u32)> = self.shapes.into_iter().collect();
        shapes.sort_unstable_by(|(a, first), (b, second)| {
            (Reverse(uses[*first as usize]), a).cmp(&(Reverse(uses[*second as usize]), b))
        });
        let (mut text, mut ranks, mut rows) = (Vec::new(), vec![0; shapes.len()], Vec::new());
        for (rank, (shape, number)) in shapes.into_iter().enumerate() {
            text.extend(shape.into_iter().chain([END]));
            ranks[number as usize] = rank;
        }
        for row in self.rows.split(|&shape| shape == ROW_END).filter(|row| !row.is_empty()) {
            put_size(&mut rows, row.len());
            row.iter().for_each(|&shape| put_size(&mut rows, ranks[shape as usize]));
        }
        let (mut cells, mut head) = (self.numbers, Vec::new());
        put_sized(&mut head, &rows);
        cells.splice(..0, head);
        let is_quick = level.sorts && !level.has_strong_models && samples::suits_quick(&cells, &text);
        streams.push(Stream::new(Content::Text, text));
        streams.push(match level.sorts {
            // The model takes longer than all the rest of a block.
            false => Stream::new(Content::Text, cells),
            true => Stream::guided(Content::For(if is_quick { samples::QUICK } else { samples::METHOD }), cells),
        });
    }
}
