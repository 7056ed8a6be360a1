//! Writes each record as a line of the table, and takes out its bases, scores and arrays.

use super::format::{REVERSE_STRAND, max_table, usual_bin};
use crate::codec::kinds::sam::{Alignment, Dialect, LineReducer, ReadSplitter};
use crate::codec::kinds::sequences::{buffer, layout_stream, split_text};
use crate::codec::kinds::{Content, Stream};
use crate::codec::reference::Reference;
use crate::wire::bam::{BASES, OPERATIONS, Record, find_start, width_of};
use crate::wire::bytes::{put_size, word_at};
use crate::wire::digits::{Room, print_digits};

/// Text has no zeros, and so is ruled out at once. The search is long enough to pass the end of a long read.
pub(super) fn is_likely(block: &[u8]) -> bool {
    let is_near = |rest: &[u8]| {
        let has_zeros = || memchr::memchr(0, &rest[..rest.len().min(1 << 17)]).is_some();
        has_zeros() && find_start(rest, 1 << 17).is_some_and(|start| is_read(&rest[start..]))
    };
    block.starts_with(b"BAM\x01") || is_near(&block[block.len() / 2..]) && is_near(block)
}

fn is_read(bytes: &[u8]) -> bool {
    Record::parse(bytes).is_some_and(|record| record.name.iter().all(u8::is_ascii_graphic))
}

pub(super) fn split(block: &[u8], reference: Option<&dyn Reference>) -> Vec<Stream<'static>> {
    let mut reads = ReadSplitter::new(block.len() * 2 / 3);
    let reducer = reference.map(|reference| LineReducer::new(reference, Dialect::Bam, block.len()));
    let mut table = Table { text: buffer(block.len()), arrays: Vec::new(), letters: Vec::new(), room: [0; _], reducer };
    // The header, or the end of a cut record, might pass for one record by itself.
    let (head, mut rest) = block.split_at(find_start(block, block.len()).unwrap_or(0));
    let (mut layout, mut strays, mut records) = (vec![0], head.to_vec(), 0);
    put_size(&mut layout, head.len());
    while !rest.is_empty() {
        let (record, lens) = (Record::parse(rest), (table.text.len(), table.arrays.len()));
        let len = record
            .as_ref()
            .map_or_else(|| find_start(rest, rest.len()).unwrap_or(rest.len()), |record| record.whole.len());
        if record.and_then(|record| table.add(&record, max_table(block.len()), &mut reads)).is_some() {
            records += 1;
        } else {
            table.text.truncate(lens.0);
            table.arrays.truncate(lens.1);
            put_size(&mut layout, std::mem::take(&mut records));
            put_size(&mut layout, len);
            strays.extend_from_slice(&rest[..len]);
        }
        rest = &rest[len..];
    }
    put_size(&mut layout, records);
    put_size(&mut layout, 0);
    let mut streams = Vec::from_iter(table.reducer.into_iter().flat_map(LineReducer::finish));
    streams.push(layout_stream(table.text.len(), &layout));
    streams.extend([Stream::new(Content::Text, strays), Stream::new(Content::Text, table.arrays)]);
    reads.finish(&mut streams);
    split_text(table.text, Some(b'\t'), &mut streams);
    streams
}

struct Table<'a> {
    text: Vec<u8>,
    arrays: Vec<u8>,
    letters: Vec<u8>,
    room: Room,
    reducer: Option<LineReducer<'a>>,
}

impl Table<'_> {
    #[inline(always)]
    fn number(&mut self, number: i64) {
        if number < 0 {
            self.text.push(b'-');
        }
        let (len, start) = (print_digits(&mut self.room, 0, number.unsigned_abs(), 1), self.text.len());
        self.text.extend_from_slice(&self.room[..16]);
        self.text.truncate(start + len);
    }

    #[inline(always)]
    fn cell(&mut self, number: i64) {
        self.text.push(b'\t');
        self.number(number);
    }

    #[inline(always)]
    fn string(&mut self, string: &[u8]) -> Option<()> {
        self.text.extend_from_slice(string);
        string.iter().fold(true, |is_plain, &byte| is_plain & (byte >= b' ')).then_some(())
    }

    /// Adds `record`, unless a line cannot hold it, or the table would be longer than `limit`.
    #[inline(always)]
    fn add(&mut self, record: &Record, limit: usize, reads: &mut ReadSplitter) -> Option<()> {
        let (signed, flag) = (|index| i64::from(record.word(index) as i32), (record.word(4) >> 16) as u16);
        let start = self.text.len();
        self.string(record.name)?;
        [flag.into(), signed(1), signed(2), (record.word(3) >> 8 & 255).into()]
            .into_iter()
            .for_each(|cell| self.cell(cell));
        self.text.push(b'\t');
        let cigar_start = self.text.len();
        for step in record.cigar.iter().map(|&step| u32::from_le_bytes(step)) {
            self.number((step / 16).into());
            self.text.push(*OPERATIONS.get(step as usize % 16)?);
        }
        let cigar = cigar_start..self.text.len();
        let bin = (record.word(3) >> 16) as u16 ^ usual_bin(record.word(2), record.cigar);
        [signed(6), signed(7), signed(8), bin.into()].into_iter().for_each(|cell| self.cell(cell));
        let (tags_start, mut tags) = (self.text.len(), record.tags);
        while !tags.is_empty() {
            self.tag(&mut tags)?;
        }
        self.text.push(b'\n');

        self.letters.resize(2 * record.bases.len(), 0);
        for (pair, &byte) in self.letters.as_chunks_mut().0.iter_mut().zip(record.bases) {
            *pair = [BASES[usize::from(byte / 16)], BASES[usize::from(byte % 16)]];
        }
        let (letters, padding) = self.letters.split_at(record.scores.len());
        (matches!(padding, [] | [b'=']) && self.text.len() <= limit).then_some(())?;
        if let Some(reducer) = &mut self.reducer {
            reducer.reduce((&mut self.text, start), letters, record.scores, reads);
        } else {
            let (reference, position, tags) = (&record.whole[4..8], record.word(2), &self.text[tags_start..]);
            reads.add_bases(&Alignment { reference, position, cigar: &self.text[cigar], tags }, letters);
        }
        reads.add_scores(record.scores, flag & REVERSE_STRAND != 0);
        Some(())
    }

    /// Takes the first of `tags`.
    #[inline(always)]
    fn tag(&mut self, tags: &mut &[u8]) -> Option<()> {
        let &[first @ b'!'..=255, second @ b'!'..=255, sort] = tags.split_off(..3)? else { return None };
        self.text.extend([b'\t', first, second, b':', sort, b':']);
        match sort {
            b'A' => self.string(tags.split_off(..1)?),
            b'Z' | b'H' => {
                let len = memchr::memchr(0, tags)?;
                self.string(&tags.split_off(..=len)?[..len])
            }
            b'B' => {
                let &[sort, a, b, c, d] = tags.split_off(..5)? else { return None };
                let count = u32::from_le_bytes([a, b, c, d]);
                self.arrays.extend_from_slice(tags.split_off(..width_of(sort)?.checked_mul(count as usize)?)?);
                self.text.extend([sort, b',']);
                self.number(count.into());
                Some(())
            }
            _ => {
                let (word, unused) = (word_at(tags, 0), 64 - 8 * tags.split_off(..width_of(sort)?)?.len());
                self.number(if sort.is_ascii_lowercase() {
                    (word << unused) as i64 >> unused
                } else {
                    (word << unused >> unused) as i64
                });
                Some(())
            }
        }
    }
}
