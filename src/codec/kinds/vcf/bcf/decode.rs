//! Reads each line of the sites and its row of samples, and writes their record.

use super::super::{alleles, cells};
use super::format::{
    END_OF_VECTOR, FLOAT_BITS, GENOTYPE, HEAD_LEN, LONG_COUNT, MAX_FRACTION, MAX_SAMPLES_LEN, MISSING, NARROWEST, SITE,
    SITE_AND_ALLELES, SITE_AND_CELLS, STRAY, Type, float_bits, max_sites,
};
use crate::codec::kinds::sequences::{fill_text, join_text};
use crate::codec::kinds::{Sink, Sources};
use crate::wire::bytes::Cursor;
use crate::wire::digits::POWERS_OF_TEN;
use crate::wire::{Fault, ensure};

const MALFORMED: &str = "a line of BCF is malformed";
/// No value is spelled in more than this many bytes for each of its own, with the separator after it.
const MAX_GROWTH: usize = 5;

pub(in super::super) fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (mut layout, mut strays, mut matrix) = (sources.take()?, sources.take()?, sources.take()?);
    let mut cells = cells::Joiner::new(sources)?;
    let sites = join_text(fill_text, sources, &mut layout, max_sites(block.len()))?;
    let (mut sites, mut sink) = (Cursor(&sites), Sink::new(block));
    let (mut record, mut row) = (Record::default(), Vec::new());
    while let Ok(step) = layout.byte() {
        if step == STRAY {
            sink.put(strays.take(layout.size(usize::MAX)?)?)?;
            continue;
        }
        let samples = record.start(Text(sites.until(b'\n')?))?;
        sink.put(&record.bytes)?;
        let bytes = sink.claim(record.samples_len)?;
        row.resize(row.len().max(MAX_GROWTH * bytes.len() + 64), 0);
        let mut text = Sink::new(&mut row);
        match step {
            SITE => ensure(bytes.is_empty(), MALFORMED)?,
            SITE_AND_ALLELES => alleles::join(&mut matrix, &mut text)?,
            SITE_AND_CELLS => cells.put_row(&mut text)?,
            _ => return Err(Fault::Damaged("a step of a layout is unknown")),
        }
        let len = text.len();
        record.fill_samples(Text(&row[..len]), samples, bytes)?;
    }
    sink.finish()
}

/// One key of FORMAT. Its values start at `start` among the samples' bytes, and take `len` for each sample.
struct Column {
    sort: Type,
    is_genotype: bool,
    head: std::ops::Range<usize>,
    start: usize,
    len: usize,
}

#[derive(Default)]
struct Record {
    /// All that comes before the samples.
    bytes: Vec<u8>,
    columns: Vec<Column>,
    /// The key and the descriptor of each column.
    heads: Vec<u8>,
    samples_len: usize,
    numbers: Vec<Number>,
}

impl Record {
    /// Reads a line of the sites, and gives the count of samples.
    fn start(&mut self, mut line: Text) -> Result<usize, Fault> {
        self.bytes.clear();
        self.bytes.resize(HEAD_LEN, 0);
        let (contig, position) = (line.cell().digits()?, line.cell().digits()?);
        let (id, reference, mut others) = (line.cell().0, line.cell().0, line.cell());
        put_string(&mut self.bytes, id);
        put_string(&mut self.bytes, reference);
        let (mut alleles, mut keys) = (1u32, 0u32);
        while !others.0.is_empty() {
            put_string(&mut self.bytes, others.until(b',').0);
            alleles += 1;
        }
        let quality = line.cell().number(Type::Float)?.value(Type::Float);
        self.vector(&mut line.cell())?;
        let mut info = line.cell();
        while !info.0.is_empty() {
            put_key(&mut self.bytes, info.key());
            self.vector(&mut info)?;
            keys += 1;
        }
        let span = line.cell().number(Type::Int32)?.value(Type::Int32).wrapping_add(reference.len() as i32);
        let (format, samples) = (line.cell(), line.digits()? as usize % (1 << 24));
        self.format(format, samples)?;
        let head = [
            self.bytes.len() as u32 - 8,
            self.samples_len as u32,
            contig as u32,
            position as u32,
            span as u32,
            quality as u32,
            alleles << 16 | keys,
            (self.columns.len() << 24 | samples) as u32,
        ];
        self.bytes[..HEAD_LEN].copy_from_slice(head.map(u32::to_le_bytes).as_flattened());
        Ok(samples)
    }

    /// Takes a type, its values, and any semicolon after them.
    #[inline(always)]
    fn vector(&mut self, text: &mut Text) -> Result<(), Fault> {
        let letter = text.byte();
        ensure(text.skip(b'='), MALFORMED)?;
        let mut sort = if letter == NARROWEST { Type::Int32 } else { type_of(letter)? };
        if sort == Type::Char {
            put_string(&mut self.bytes, text.until(b';').0);
            return Ok(());
        }
        self.numbers.clear();
        while !text.0.is_empty() && !text.skip(b';') {
            self.numbers.push(text.number(sort)?);
            text.skip(b',');
        }
        if letter == NARROWEST {
            let values = self.numbers.iter().map(|number| if let Number::Value(value) = *number { value } else { 0 });
            let (least, most) = values.fold((0, 0), |(least, most), value| (value.min(least), value.max(most)));
            sort = Type::narrowest(least, most);
        }
        put_descriptor(&mut self.bytes, sort, self.numbers.len());
        self.numbers.iter().for_each(|number| put_number(&mut self.bytes, sort, number.value(sort)));
        Ok(())
    }

    fn format(&mut self, mut text: Text, samples: usize) -> Result<(), Fault> {
        self.columns.clear();
        self.heads.clear();
        self.samples_len = 0;
        while !text.0.is_empty() {
            let (key, letter, count, head_start) = (text.key(), text.byte(), text.key() as usize, self.heads.len());
            text.skip(b':');
            let sort = if letter == GENOTYPE { Type::Int8 } else { type_of(letter)? };
            put_key(&mut self.heads, key);
            put_descriptor(&mut self.heads, sort, count);
            let (head, len) = (head_start..self.heads.len(), count.saturating_mul(sort.width()));
            let start = self.samples_len + head.len();
            self.samples_len = len.saturating_mul(samples).saturating_add(start);
            ensure(
                start < self.samples_len && self.samples_len <= MAX_SAMPLES_LEN && self.columns.len() < 255,
                MALFORMED,
            )?;
            self.columns.push(Column { sort, is_genotype: letter == GENOTYPE, head, start, len });
        }
        Ok(())
    }

    /// The text has a sample at a time, and BCF has a key at a time.
    fn fill_samples(&self, mut row: Text, samples: usize, bytes: &mut [u8]) -> Result<(), Fault> {
        for column in &self.columns {
            bytes[column.start - column.head.len()..column.start].copy_from_slice(&self.heads[column.head.clone()]);
        }
        for sample in 0..if self.columns.is_empty() { 0 } else { samples } {
            for column in &self.columns {
                let values = &mut bytes[column.start + sample * column.len..][..column.len];
                match column.sort {
                    Type::Char => values.fill_with(|| if row.is_at_field_end() { 0 } else { row.byte() }),
                    _ if column.is_genotype => row.fill_genotype(values)?,
                    Type::Int8 => row.fill_numbers::<1>(column.sort, values)?,
                    Type::Int16 => row.fill_numbers::<2>(column.sort, values)?,
                    _ => row.fill_numbers::<4>(column.sort, values)?,
                }
                ensure(row.is_at_field_end(), MALFORMED)?;
                row.byte();
            }
        }
        ensure(row.0.is_empty(), MALFORMED)
    }
}

fn type_of(letter: u8) -> Result<Type, Fault> {
    Type::ALL.into_iter().find(|sort| sort.letter() == letter).ok_or(Fault::Damaged(MALFORMED))
}

#[inline(always)]
fn put_number(out: &mut Vec<u8>, sort: Type, number: i32) {
    out.extend(number.to_le_bytes());
    out.truncate(out.len() - 4 + sort.width());
}

#[inline(always)]
fn put_key(out: &mut Vec<u8>, key: u32) {
    let sort = Type::narrowest(0, key as i32);
    out.push(16 + sort as u8);
    put_number(out, sort, key as i32);
}

#[inline(always)]
fn put_descriptor(out: &mut Vec<u8>, sort: Type, count: usize) {
    out.push(16 * count.min(LONG_COUNT) as u8 + sort as u8);
    if count >= LONG_COUNT {
        put_key(out, count as u32);
    }
}

#[inline(always)]
fn put_string(out: &mut Vec<u8>, string: &[u8]) {
    put_descriptor(out, Type::Char, string.len());
    out.extend_from_slice(string);
}

/// A number before its type is known. A float is its bits.
#[derive(Clone, Copy)]
enum Number {
    Missing,
    EndOfVector,
    Value(i32),
}

impl Number {
    #[inline(always)]
    fn value(self, sort: Type) -> i32 {
        match self {
            Self::Missing => sort.missing(),
            Self::EndOfVector => sort.missing() + 1,
            Self::Value(value) => value,
        }
    }
}

/// The unread part of a line or of a row.
struct Text<'a>(&'a [u8]);

impl Text<'_> {
    /// Takes the next byte, or gives zero at the end.
    #[inline(always)]
    fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    /// Takes `byte` if it is next.
    #[inline(always)]
    fn skip(&mut self, byte: u8) -> bool {
        let is_next = self.0.first() == Some(&byte);
        self.0 = &self.0[is_next.into()..];
        is_next
    }

    /// Takes all through the next `end` or to the end, and gives what came before it.
    #[inline(always)]
    fn until(&mut self, end: u8) -> Self {
        let before;
        (before, self.0) = self.0.split_at(memchr::memchr(end, self.0).unwrap_or(self.0.len()));
        self.byte();
        Self(before)
    }

    #[inline(always)]
    fn cell(&mut self) -> Self {
        self.until(b'\t')
    }

    #[inline(always)]
    fn is_at_field_end(&self) -> bool {
        matches!(self.0, [] | [b':' | b'\t', ..])
    }

    #[inline(always)]
    fn key(&mut self) -> u32 {
        let (mut key, mut unit) = (0u32, 1u32);
        while let [letter @ b'A'..=b'Z', rest @ ..] = self.0 {
            (key, unit, self.0) =
                (key.wrapping_add(unit.wrapping_mul((letter - b'A').into())), unit.wrapping_mul(26), rest);
        }
        key
    }

    /// Takes one digit or more.
    #[inline(always)]
    fn digits(&mut self) -> Result<u64, Fault> {
        let (mut number, len) = (0u64, self.0.len());
        while let [digit @ b'0'..=b'9', rest @ ..] = self.0 {
            (number, self.0) = (number.wrapping_mul(10).wrapping_add((digit - b'0').into()), rest);
        }
        ensure(self.0.len() < len, MALFORMED).map(|()| number)
    }

    #[inline(always)]
    fn number(&mut self, sort: Type) -> Result<Number, Fault> {
        if self.skip(MISSING) {
            return Ok(Number::Missing);
        } else if self.skip(END_OF_VECTOR) {
            return Ok(Number::EndOfVector);
        }
        let is_integer = sort != Type::Float || self.skip(FLOAT_BITS);
        let (is_negative, mut digits, mut fraction) = (self.skip(b'-'), self.digits()?, 0);
        if is_integer {
            return Ok(Number::Value(if is_negative { digits.wrapping_neg() } else { digits } as i32));
        }
        if self.skip(b'.') {
            let (len, low) = (self.0.len(), self.digits()?);
            fraction = len - self.0.len();
            ensure(fraction <= MAX_FRACTION, MALFORMED)?;
            digits = digits.wrapping_mul(POWERS_OF_TEN[fraction]).wrapping_add(low);
        }
        Ok(Number::Value((float_bits(digits, fraction) | u32::from(is_negative) << 31) as i32))
    }

    #[inline(always)]
    fn fill_numbers<const WIDTH: usize>(&mut self, sort: Type, values: &mut [u8]) -> Result<(), Fault> {
        for value in values.as_chunks_mut::<WIDTH>().0 {
            let number = if self.is_at_field_end() { Number::EndOfVector } else { self.number(sort)? };
            value.copy_from_slice(&number.value(sort).to_le_bytes()[..WIDTH]);
            self.skip(b',');
        }
        Ok(())
    }

    #[inline(always)]
    fn fill_genotype(&mut self, alleles: &mut [u8]) -> Result<(), Fault> {
        for allele in alleles {
            if self.is_at_field_end() {
                *allele = Number::EndOfVector.value(Type::Int8) as u8;
                continue;
            }
            let is_phased = !self.skip(b'/') && self.skip(b'|');
            let next = if self.skip(MISSING) { 0 } else { (self.digits()? as u8).wrapping_add(1) };
            *allele = next << 1 | u8::from(is_phased);
        }
        Ok(())
    }
}
