//! SAM: bases and qualities are taken out of their cells, and all the rest goes to the line engine as a table.

mod overlap;

use super::sequences::letters::{Packer, Unpacker};
use super::sequences::qualities::{Collector, Reads};
use super::sequences::{buffer, glance, join_text, take_line};
use crate::codec::kinds::lines::Dialect;
use crate::codec::kinds::{Content, Sink, Sources, Stream, lines};
use crate::wire::bytes::{put_size, word_at};
use crate::wire::{Fault, ensure};
use overlap::{Alignment, Predictor, Restorer};

/// The layout has a step for each line, which tells what was taken out of it.
const NOTHING: u8 = 0;
const BASES_AND_SCORES: u8 = 1;
/// Followed by their number.
const BASES: u8 = 2;

const REVERSE_STRAND: u32 = 16;

/// The cells of an alignment line that the splitter reads.
struct Record<'a> {
    /// All that is before SEQ.
    front: &'a [u8],
    is_reverse: bool,
    bases: &'a [u8],
    scores: &'a [u8],
    /// Its tags are all that is after QUAL.
    alignment: Alignment<'a>,
}

/// `line` without the LF or CRLF that ends it.
#[inline(always)]
fn content(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\n").map_or(line, |line| line.strip_suffix(b"\r").unwrap_or(line))
}

/// The places of the first nine tabs. The cells between them are too short to be worth a search each.
#[inline(always)]
fn first_tabs(line: &[u8]) -> Option<[usize; 9]> {
    const LOW_BITS: u64 = 0x7F7F_7F7F_7F7F_7F7F;
    let (mut tabs, mut found) = ([0; 9], 0);
    for at in (0..line.len()).step_by(8) {
        let others = word_at(line, at) ^ 0x0909_0909_0909_0909;
        let mut marks = !(((others & LOW_BITS) + LOW_BITS) | others | LOW_BITS);
        while marks != 0 {
            tabs[found] = at + marks.trailing_zeros() as usize / 8;
            (found, marks) = (found + 1, marks & (marks - 1));
            if found == tabs.len() {
                return Some(tabs);
            }
        }
    }
    None
}

#[inline(always)]
fn number(cell: &[u8]) -> Option<u32> {
    let digit = |byte: u8| byte.is_ascii_digit().then(|| u32::from(byte - b'0'));
    let value = cell.iter().try_fold(0u32, |value, &byte| Some(value.wrapping_mul(10).wrapping_add(digit(byte)?)));
    value.filter(|_| !cell.is_empty())
}

impl<'a> Record<'a> {
    /// Reads a whole line, with or without its SEQ and QUAL.
    #[inline(always)]
    fn parse(line: &'a [u8]) -> Option<Self> {
        let tabs = first_tabs(line)?;
        let cell = |index: usize| &line[tabs[index - 1] + 1..tabs[index]];
        let (flag, position) = (number(cell(1))?, number(cell(3))?);
        let (front, rest) = line.split_at(tabs[8] + 1);
        let (bases, rest) = rest.split_at(memchr::memchr(b'\t', rest)?);
        let rest = &rest[1..];
        let (scores, tags) = rest.split_at(memchr::memchr(b'\t', rest).unwrap_or_else(|| content(rest).len()));
        let alignment = Alignment { reference: cell(2), position, cigar: cell(5), tags };
        Some(Self { front, is_reverse: flag & REVERSE_STRAND != 0, bases, scores, alignment })
    }
}

/// Whether one of the first lines of `text` is an alignment with bases.
pub(super) fn is_near(text: &[u8]) -> bool {
    let mut text = glance(text);
    (0..6).filter_map(|_| Record::parse(take_line(&mut text))).any(|Record { bases, scores, alignment, .. }| {
        let is_cigar = matches!(alignment.cigar, b"*" | [b'0'..=b'9', .., b'=' | b'A'..=b'Z']);
        let has_bases = bases.first().is_some_and(u8::is_ascii_alphabetic);
        is_cigar && has_bases && (scores.len() == bases.len() || scores == b"*")
    })
}

pub(in crate::codec::kinds) fn split(mut block: &[u8], streams: &mut Vec<Stream>) {
    let (mut layout, mut table, mut predictor) = (Vec::new(), buffer(block.len()), Predictor::new());
    let (mut packer, mut qualities) = (Packer::new(block.len() / 2), Collector::new(block.len()));
    while !block.is_empty() {
        let line = take_line(&mut block);
        let Some(record) = Record::parse(line).filter(|record| record.bases.len() > 1) else {
            layout.push(NOTHING);
            table.extend_from_slice(line);
            continue;
        };
        predictor.put(&record.alignment, record.bases, &mut packer);
        table.extend_from_slice(record.front);
        table.push(b'\t');
        if record.scores.len() == record.bases.len() {
            layout.push(BASES_AND_SCORES);
            let scores = qualities.push(record.scores);
            if record.is_reverse {
                // Back in the order in which the machine read them.
                scores.reverse();
            }
        } else {
            layout.push(BASES);
            put_size(&mut layout, record.bases.len());
            table.extend_from_slice(record.scores);
        }
        table.extend_from_slice(record.alignment.tags);
    }
    let mut head = Vec::new();
    put_size(&mut head, table.len());
    head.extend_from_slice(&layout);
    streams.push(Stream::new(Content::Text, head));
    predictor.finish(streams);
    packer.finish(streams);
    streams.push(Stream::new(Content::Qualities, qualities.finish()));
    lines::split(&table, Dialect::Table(b'\t'), streams);
}

pub(in crate::codec::kinds) fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (mut layout, mut restorer) = (sources.take()?, Restorer::new(sources)?);
    let (mut bases, mut reads) = (Unpacker::new(sources)?, Reads::new(sources.take()?)?);
    let table = join_text(sources, &mut layout, block.len())?;
    let (mut table, mut sink) = (&table[..], Sink::new(block));
    while let Ok(step) = layout.byte() {
        let line = take_line(&mut table);
        if step == NOTHING {
            sink.put(line)?;
            continue;
        }
        ensure(step <= BASES, "a step of a layout is unknown")?;
        let record = Record::parse(line).ok_or(Fault::Damaged("an alignment lacks its cells"))?;
        let scores = if step == BASES { record.scores } else { reads.next_scores()? };
        let len = if step == BASES { layout.size(usize::MAX)? } else { scores.len() };
        sink.put(record.front)?;
        restorer.fill(&record.alignment, sink.claim(len)?, &mut bases)?;
        sink.put(b"\t")?;
        let cell = sink.claim(scores.len())?;
        cell.copy_from_slice(scores);
        if step == BASES_AND_SCORES && record.is_reverse {
            cell.reverse();
        }
        sink.put(record.alignment.tags)?;
    }
    sink.finish()
}
