//! Spells each record as a line of the sites and a row of samples.

use super::super::{alleles, cells};
use super::format::{
    END_OF_VECTOR, FLOAT_BITS, GENOTYPE, HEAD_LEN, MAX_FRACTION, MAX_SAMPLES_LEN, MISSING, NARROWEST, SITE,
    SITE_AND_ALLELES, SITE_AND_CELLS, STRAY, Type, float_bits, max_sites,
};
use super::record::{Fields, find_start, number, record_len};
use crate::codec::kinds::sequences::{buffer, layout_stream, split_text};
use crate::codec::kinds::{Content, Stream};
use crate::codec::level::Level;
use crate::codec::methods::genotypes;
use crate::wire::bytes::{put_size, word_at};
use crate::wire::digits::{POWERS_OF_TEN, Room, print_digits};

pub(in super::super) fn split(block: &[u8], level: &Level) -> Vec<Stream<'static>> {
    let mut splitter = RecordSplitter {
        sites: Text { bytes: buffer(block.len()), room: [0; _] },
        row: Text { bytes: Vec::new(), room: [0; _] },
        keys: Text { bytes: Vec::new(), room: [0; _] },
        columns: Vec::new(),
        matrix: buffer(block.len() / 2),
        cells: cells::Splitter::new(block.len()),
    };
    let (mut layout, mut strays, mut rest) = (Vec::new(), Vec::new(), block);
    while !rest.is_empty() {
        let (record_len, sites_len) = (record_len(rest), splitter.sites.bytes.len());
        let bytes;
        (bytes, rest) = rest.split_at(record_len.unwrap_or_else(|| find_start(rest)));
        match record_len.and_then(|_| splitter.add(bytes, max_sites(block.len()))) {
            Some(step) => layout.push(step),
            None => {
                splitter.sites.bytes.truncate(sites_len);
                layout.push(STRAY);
                put_size(&mut layout, bytes.len());
                strays.extend_from_slice(bytes);
            }
        }
    }
    let mut streams = vec![layout_stream(splitter.sites.bytes.len(), &layout), Stream::new(Content::Text, strays)];
    streams.push(Stream::new(Content::For(genotypes::METHOD), splitter.matrix));
    splitter.cells.finish(level, &mut streams);
    split_text(splitter.sites.bytes, Some(b'\t'), &mut streams);
    streams
}

/// One key of FORMAT: the values of every sample, `len` bytes for each.
struct Column<'a> {
    sort: Type,
    is_genotype: bool,
    len: usize,
    values: &'a [u8],
}

struct RecordSplitter<'a> {
    sites: Text,
    /// The current record's samples, and its FORMAT as `cells` needs it.
    row: Text,
    keys: Text,
    columns: Vec<Column<'a>>,
    matrix: Vec<u8>,
    cells: cells::Splitter,
}

impl<'a> RecordSplitter<'a> {
    /// Adds `record` and gives its step, unless text cannot hold it, or the sites would be longer than `limit`.
    fn add(&mut self, record: &'a [u8], limit: usize) -> Option<u8> {
        let word = |index: usize| word_at(record, 4 * index) as u32;
        let (site, samples) = record[HEAD_LEN..].split_at(8 + word(0) as usize - HEAD_LEN);
        let (count, keys) = (word(7) as usize % (1 << 24), word(7) >> 24);
        self.sites.site(std::array::from_fn(|index| word(2 + index)), Fields(site))?;
        self.format(Fields(samples), keys, count)?;
        self.sites.push(b'\t');
        self.sites.digits(count as u64, 1);
        self.sites.push(b'\n');
        (self.sites.bytes.len() <= limit && samples.len() <= MAX_SAMPLES_LEN).then_some(())?;
        if samples.is_empty() {
            return Some(SITE);
        }
        self.row.samples(&self.columns, count)?;
        // A row of alleles has two bytes for each sample, which would double a record of haploid calls.
        let has_calls_alone = matches!(&self.columns[..], [only] if only.is_genotype && only.len > 1);
        if has_calls_alone && alleles::split(&self.row.bytes, &mut self.matrix) {
            return Some(SITE_AND_ALLELES);
        }
        self.cells.add_row(&self.keys.bytes, &self.row.bytes).then_some(SITE_AND_CELLS)
    }

    /// Finds the columns, and spells the key, the type and the count of each.
    fn format(&mut self, mut fields: Fields<'a>, keys: u32, samples: usize) -> Option<()> {
        self.columns.clear();
        self.keys.bytes.clear();
        for index in 0..keys {
            let (key, (sort, count)) = (fields.key()?, fields.descriptor()?);
            let values = fields.values(sort, count.checked_mul(samples)?).filter(|values| !values.is_empty())?;
            let is_genotype = index == 0 && sort == Type::Int8 && are_genotypes(values, count);
            if index > 0 {
                self.sites.push(b':');
                self.keys.push(b':');
            }
            self.sites.key(key);
            self.sites.push(if is_genotype { GENOTYPE } else { sort.letter() });
            // Digits would each become a field, where the whole cell is one of a few strings.
            self.sites.key(count as u32);
            if is_genotype {
                self.keys.bytes.extend(b"GT")
            } else {
                self.keys.key(key)
            }
            self.columns.push(Column { sort, is_genotype, len: count * sort.width(), values });
        }
        fields.0.is_empty().then_some(())
    }
}

/// Only the header names the keys, but GT is always the first. Without it, that is most often a single depth.
fn are_genotypes(values: &[u8], count: usize) -> bool {
    let (most, end) = (if count == 1 { 15 } else { 127 }, (Type::Int8.missing() + 1) as u8);
    let is_call = |call: &[u8]| call.iter().skip_while(|&&value| value <= most).all(|&value| value == end);
    values.iter().fold(0, |highest, &value| value.max(highest)) <= most || values.chunks(count).all(is_call)
}

struct Text {
    bytes: Vec<u8>,
    room: Room,
}

impl Text {
    #[inline(always)]
    fn push(&mut self, byte: u8) {
        self.bytes.push(byte);
    }

    /// Spells the cells of a site before FORMAT, with a tab after each.
    fn site(&mut self, [contig, position, span, quality, counts]: [u32; 5], mut fields: Fields) -> Option<()> {
        for number in [contig, position] {
            self.digits(number.into(), 1);
            self.push(b'\t');
        }
        let mut string = || fields.vector().filter(|(sort, _)| *sort == Type::Char).map(|(_, string)| string);
        self.string(string()?, b'\t')?;
        self.push(b'\t');
        let reference = string()?;
        self.string(reference, b'\t')?;
        self.push(b'\t');
        for index in 1..counts >> 16 {
            self.bytes.extend((index > 1).then_some(b','));
            self.string(string().filter(|allele| !allele.is_empty())?, b',')?;
        }
        self.push(b'\t');
        self.value(Type::Float, quality as i32);
        self.push(b'\t');
        self.vector(fields.vector()?)?;
        self.push(b'\t');
        for index in 0..counts & 0xFFFF {
            self.bytes.extend((index > 0).then_some(b';'));
            self.key(fields.key()?);
            self.vector(fields.vector()?)?;
        }
        self.push(b'\t');
        self.integer(span.wrapping_sub(reference.len() as u32) as i32);
        self.push(b'\t');
        fields.0.is_empty().then_some(())
    }

    fn samples(&mut self, columns: &[Column], count: usize) -> Option<()> {
        self.bytes.clear();
        for sample in 0..count {
            for column in columns {
                let (sort, mut values) = (column.sort, &column.values[sample * column.len..][..column.len]);
                let padding = if sort == Type::Char { 0 } else { sort.missing() + 1 };
                while let Some(last) = values.len().checked_sub(sort.width())
                    && number(&values[last..]) == padding
                {
                    values = &values[..last];
                }
                match sort {
                    Type::Char => self.string(values, b':')?,
                    _ if column.is_genotype => self.genotype(values),
                    _ => self.values(sort, values),
                }
                self.push(b':');
            }
            *self.bytes.last_mut()? = b'\t';
        }
        self.bytes.pop().map(drop)
    }

    #[inline(always)]
    fn genotype(&mut self, alleles: &[u8]) {
        for (index, &allele) in alleles.iter().enumerate() {
            if index > 0 || allele % 2 == 1 {
                self.push(if allele % 2 == 1 { b'|' } else { b'/' });
            }
            match allele / 2 {
                0 => self.push(MISSING),
                next @ 1..=10 => self.push(b'0' + next - 1),
                next => self.digits(u64::from(next) - 1, 1),
            }
        }
    }

    /// Spells a number in base 26 with capitals, the lowest first, so that it is part of a template.
    #[inline(always)]
    fn key(&mut self, mut key: u32) {
        loop {
            self.push(b'A' + (key % 26) as u8);
            key /= 26;
            if key == 0 {
                return;
            }
        }
    }

    #[inline(always)]
    fn vector(&mut self, (sort, values): (Type, &[u8])) -> Option<()> {
        let is_narrowest = sort.is_integer() && {
            let numbers = values.chunks_exact(sort.width()).map(number).filter(|&value| value > sort.missing() + 1);
            let (least, most) = numbers.fold((0, 0), |(least, most), value| (value.min(least), value.max(most)));
            Type::narrowest(least, most) == sort
        };
        self.bytes.extend([if is_narrowest { NARROWEST } else { sort.letter() }, b'=']);
        match sort {
            Type::Null => {}
            Type::Char => self.string(values, b';')?,
            _ => self.values(sort, values),
        }
        Some(())
    }

    /// Adds `string`, unless it has a control character or the byte that ends it.
    #[inline(always)]
    fn string(&mut self, string: &[u8], end: u8) -> Option<()> {
        self.bytes.extend_from_slice(string);
        string.iter().fold(true, |is_plain, &byte| is_plain & (byte >= b' ') & (byte != end)).then_some(())
    }

    #[inline(always)]
    fn values(&mut self, sort: Type, mut values: &[u8]) {
        while let Some(value) = values.split_off(..sort.width()) {
            self.value(sort, number(value));
            if !values.is_empty() {
                self.push(b',');
            }
        }
    }

    #[inline(always)]
    fn value(&mut self, sort: Type, value: i32) {
        match value.wrapping_sub(sort.missing()) {
            0 => self.push(MISSING),
            1 => self.push(END_OF_VECTOR),
            _ if sort == Type::Float => self.float(value as u32),
            _ => self.integer(value),
        }
    }

    #[inline(always)]
    fn integer(&mut self, number: i32) {
        if number < 0 {
            self.push(b'-');
        }
        self.digits(number.unsigned_abs().into(), 1);
    }

    /// Spells the decimal with the fewest digits that gives `bits`, which is nearly always the one in the VCF.
    fn float(&mut self, bits: u32) {
        const MAX_DIGITS: u64 = 1_000_000_000;
        let size = f32::from_bits(bits).abs();
        let decimals = (0..=MAX_FRACTION)
            .map(|fraction| ((f64::from(size) * POWERS_OF_TEN[fraction] as f64 + 0.5) as u64, fraction));
        let mut decimals = decimals.take_while(|&(digits, _)| digits < MAX_DIGITS);
        let Some((digits, fraction)) =
            decimals.find(|&(digits, fraction)| float_bits(digits, fraction) == size.to_bits())
        else {
            self.push(FLOAT_BITS);
            return self.digits(bits.into(), 1);
        };
        if bits >> 31 == 1 {
            self.push(b'-');
        }
        self.digits(digits, fraction + 1);
        if fraction > 0 {
            self.bytes.insert(self.bytes.len() - fraction, b'.');
        }
    }

    /// Spells `number` with `width` digits or more. Neither takes more than 16.
    #[inline(always)]
    fn digits(&mut self, number: u64, width: usize) {
        let (len, start) = (print_digits(&mut self.room, 0, number, width), self.bytes.len());
        self.bytes.extend_from_slice(&self.room[..16]);
        self.bytes.truncate(start + len);
    }
}
