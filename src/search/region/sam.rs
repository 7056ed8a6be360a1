//! BAM's header and records, spelled as `samtools view` spells them.

use std::io::{self, Write};

use crate::wire::bam::{BASES, Header, OPERATIONS, Record, take_word, width_of};

pub(super) fn write_header(header: &Header, output: &mut impl Write) -> io::Result<()> {
    output.write_all(header.text)?;
    if header.text.last().is_some_and(|&last| last != b'\n') {
        output.write_all(b"\n")?;
    }
    if !header.text.split(|&byte| byte == b'\n').any(|line| line.starts_with(b"@SQ\t")) {
        for (name, len) in header.references() {
            output.write_all(b"@SQ\tSN:")?;
            output.write_all(name)?;
            writeln!(output, "\tLN:{len}")?;
        }
    }
    Ok(())
}

/// The names are those of its own sequence and its mate's.
pub(super) fn write_record(
    record: &Record,
    [own, mates]: [&[u8]; 2],
    tags: Tags,
    output: &mut impl Write,
) -> io::Result<()> {
    const SOFT_CLIP: u32 = 4;
    let place = |index: usize| i64::from(record.word(index) as i32) + 1;
    // A placed read keeps a CIGAR of 2^16 steps or more in a tag, and in its place is one that clips the whole read.
    let is_clipped = record.cigar.first() == Some(&(record.word(5) << 4 | SOFT_CLIP).to_le_bytes());
    let may_have_long_cigar = is_clipped && place(1) > 0 && place(2) > 0;
    let long_cigar = tags.clone().find(|tag| may_have_long_cigar && tag.name == b"CG");
    let long_cigar =
        long_cigar.filter(|tag| matches!(tag.sorts, b"BI" | b"Bi") && tag.value.len() / 4 >= record.cigar.len());
    let cigar = long_cigar.as_ref().map_or(record.cigar, |tag| tag.value.as_chunks().0);

    output.write_all(record.name)?;
    write!(output, "\t{}\t", record.word(4) >> 16)?;
    output.write_all(own)?;
    write!(output, "\t{}\t{}\t{}", place(2), record.word(3) >> 8 & 0xFF, if cigar.is_empty() { "*" } else { "" })?;
    for step in cigar.iter().map(|&step| u32::from_le_bytes(step)) {
        write!(output, "{}{}", step / 16, operation(step as usize % 16))?;
    }
    output.write_all(b"\t")?;
    output.write_all(if record.word(6) == record.word(1) && own != b"*" { b"=" } else { mates })?;
    write!(output, "\t{}\t{}\t", place(7), record.word(8) as i32)?;

    let bases = record.bases.iter().flat_map(|&pair| [pair / 16, pair % 16]).take(record.scores.len());
    write_or_star(bases.map(|code| BASES[usize::from(code)]), output)?;
    output.write_all(b"\t")?;
    let scores = if record.scores.first() == Some(&0xFF) { &[] } else { record.scores };
    write_or_star(scores.iter().map(|score| score.wrapping_add(b'!')), output)?;
    for tag in tags.filter(|tag| long_cigar.as_ref() != Some(tag)) {
        tag.write(output)?;
    }
    output.write_all(b"\n")
}

/// htslib also knows `B`, a step back, which SAM's specification never took up.
fn operation(code: usize) -> char {
    OPERATIONS.iter().chain(b"B").nth(code).map_or('?', |&letter| letter.into())
}

fn write_or_star(letters: impl Iterator<Item = u8>, output: &mut impl Write) -> io::Result<()> {
    let mut letters = letters.peekable();
    if letters.peek().is_none() { output.write_all(b"*") } else { letters.try_for_each(|it| output.write_all(&[it])) }
}

/// The tags of a record, all of which are well formed.
#[derive(Clone)]
pub(super) struct Tags<'a>(&'a [u8]);

#[derive(PartialEq)]
pub(super) struct Tag<'a> {
    name: &'a [u8],
    /// Its type, and for an array that of the items too.
    sorts: &'a [u8],
    value: &'a [u8],
}

impl<'a> Tags<'a> {
    pub(super) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let mut rest = Self(bytes);
        rest.by_ref().for_each(drop);
        // samtools passes over padding that is too short to be a tag.
        (rest.0.len() < 4).then_some(Self(bytes))
    }
}

impl<'a> Iterator for Tags<'a> {
    type Item = Tag<'a>;

    fn next(&mut self) -> Option<Tag<'a>> {
        let (name, rest) = self.0.split_at_checked(2)?;
        let (sorts, mut rest) = rest.split_at_checked(if rest.starts_with(b"B") { 2 } else { 1 })?;
        let (len, ending) = match *sorts {
            [b'A'] => (1, 0),
            [b'd'] => (8, 0),
            [b'Z' | b'H'] => (memchr::memchr(0, rest)?, 1),
            [b'B', sort] => (take_word(&mut rest)?.checked_mul(width_of(sort)?)?, 0),
            _ => (width_of(sorts[0])?, 0),
        };
        let value = rest.split_off(..len)?;
        self.0 = &rest[ending..];
        Some(Tag { name, sorts, value })
    }
}

impl Tag<'_> {
    fn write(&self, output: &mut impl Write) -> io::Result<()> {
        let shown = if matches!(self.sorts[0], b'A' | b'B' | b'H' | b'Z' | b'd' | b'f') { self.sorts[0] } else { b'i' };
        output.write_all(&[b'\t', self.name[0], self.name[1], b':', shown, b':'])?;
        match *self.sorts {
            [b'A' | b'H' | b'Z'] => output.write_all(self.value),
            [b'B', sort] => {
                output.write_all(&[sort])?;
                let mut items = self.value.chunks(width_of(sort).unwrap_or(1));
                items.try_for_each(|item| write!(output, ",{}", number(sort, item, true)))
            }
            _ => output.write_all(number(self.sorts[0], self.value, false).as_bytes()),
        }
    }
}

fn number(sort: u8, bytes: &[u8], is_item: bool) -> String {
    let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    match sort {
        b'c' => (bits as i8).to_string(),
        b's' => (bits as i16).to_string(),
        b'i' => (bits as i32).to_string(),
        b'f' => six_digits(f32::from_bits(bits as u32).into(), is_item),
        b'd' => six_digits(f64::from_bits(bits), false),
        _ => bits.to_string(),
    }
}

/// As C's `%g`. In an array, htslib rounds a half up where it needs no exponent.
fn six_digits(number: f64, is_item: bool) -> String {
    let trim = |text: &str| text.trim_end_matches('0').trim_end_matches('.').to_owned();
    let number = if is_item && (1e-4..=999_999.0).contains(&number.abs()) { number * (1.0 + 1e-15) } else { number };
    let scientific = format!("{number:.5e}");
    match scientific.split_once('e').and_then(|(digits, exponent)| Some((digits, exponent.parse::<i32>().ok()?))) {
        None if number.is_nan() && number.is_sign_negative() => "-nan".into(),
        None => scientific.to_lowercase(),
        Some((_, 5)) => format!("{number:.0}"),
        Some((_, exponent @ -4..5)) => trim(&format!("{number:.*}", (5 - exponent) as usize)),
        Some((digits, exponent)) => format!("{}e{exponent:+03}", trim(digits)),
    }
}
