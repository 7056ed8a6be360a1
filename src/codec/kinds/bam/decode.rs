//! Reads each line of the table, and writes its record.

use super::format::{REVERSE_STRAND, max_table, usual_bin};
use crate::codec::kinds::sam::{Alignment, Dialect, LineRestorer, ReadJoiner, max_reduced_table};
use crate::codec::kinds::sequences::{fill_text, join_text};
use crate::codec::kinds::{Sink, Sources};
use crate::codec::reference::Reference;
use crate::wire::bam::{BASES, HEAD_LEN, OPERATIONS, width_of};
use crate::wire::bytes::Cursor;
use crate::wire::digits::{digit_run, digits_value};
use crate::wire::{Fault, ensure};

const MALFORMED: Fault = Fault::Damaged("a line of BAM is malformed");

static CODES: [u8; 256] = {
    let (mut codes, mut code) = ([0; 256], 0);
    while code < BASES.len() {
        codes[BASES[code] as usize] = code as u8;
        code += 1;
    }
    codes
};

pub(super) fn join(reference: Option<&dyn Reference>, sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let mut restorer = reference.map(|reference| LineRestorer::new(sources, reference, Dialect::Bam)).transpose()?;
    let max_table = if restorer.is_some() { max_reduced_table(block.len()) } else { max_table(block.len()) };
    let (mut layout, mut strays, arrays) = (sources.take()?, sources.take()?, sources.take()?);
    let mut joiner = Joiner { reads: ReadJoiner::new(sources)?, arrays, cigar: vec![], tags: vec![], letters: vec![] };
    let table = join_text(fill_text, sources, &mut layout, max_table)?;
    let (mut rest, mut sink) = (Cursor(&table), Sink::new(block));
    while !layout.is_empty() {
        for _ in 0..layout.varint()? {
            let (start, line) = (table.len() - rest.0.len(), rest.until(b'\n')?);
            let scores = joiner.reads.scores.next_scores()?;
            if let Some(restorer) = &mut restorer {
                let reduced = (&table[..], start..start + line.len() + 1);
                let (line, bases) = restorer.restore(reduced, scores.len(), scores, &mut joiner.reads)?;
                joiner.put(Cursor(line).until(b'\n')?, Some(bases), scores, &mut sink)?;
            } else {
                joiner.put(line, None, scores, &mut sink)?;
            }
        }
        sink.put(strays.take(layout.size(usize::MAX)?)?)?;
    }
    sink.finish().and(restorer.map_or(Ok(()), LineRestorer::finish))
}

/// Takes the number that `text` starts with, and gives its low 32 bits.
#[inline(always)]
fn number(text: &mut Cursor) -> Result<u32, Fault> {
    let start = usize::from(text.0.first() == Some(&b'-'));
    let len = Some(digit_run(text.0, start)).filter(|&len| len > 0).ok_or(MALFORMED)?;
    let value = digits_value(text.0, start, len) as u32;
    text.take(start + len)?;
    Ok(if start == 1 { value.wrapping_neg() } else { value })
}

/// Takes a tab, and the number after it.
#[inline(always)]
fn cell(text: &mut Cursor) -> Result<u32, Fault> {
    text.byte()?;
    number(text)
}

/// Takes all before the next tab.
#[inline(always)]
fn string<'a>(text: &mut Cursor<'a>) -> Result<&'a [u8], Fault> {
    text.take(memchr::memchr(b'\t', text.0).unwrap_or(text.0.len()))
}

struct Joiner<'a> {
    reads: ReadJoiner<'a>,
    arrays: Cursor<'a>,
    cigar: Vec<[u8; 4]>,
    tags: Vec<u8>,
    letters: Vec<u8>,
}

impl Joiner<'_> {
    /// Writes the record of `line`. Its `bases` are predicted from the reads before it, unless they are given.
    #[inline(always)]
    fn put(&mut self, line: &[u8], bases: Option<&[u8]>, scores: &[u8], sink: &mut Sink) -> Result<(), Fault> {
        let line = &mut Cursor(line);
        let (name, flag, reference, position, quality) =
            (string(line)?, cell(line)?, cell(line)?, cell(line)?, cell(line)?);
        line.byte()?;
        let cigar = string(line)?;
        self.read_cigar(Cursor(cigar))?;
        let (mate_reference, mate_position, span) = (cell(line)?, cell(line)?, cell(line)?);
        let bin = cell(line)? ^ u32::from(usual_bin(position, &self.cigar));
        let tags = line.0;
        self.read_tags(line)?;

        self.letters.clear();
        self.letters.resize(scores.len().next_multiple_of(2), BASES[0]);
        let alignment = Alignment { reference: &reference.to_le_bytes(), position, cigar, tags };
        match bases {
            Some(bases) => self.letters[..scores.len()].copy_from_slice(bases),
            None => self.reads.fill_bases(&alignment, &mut self.letters[..scores.len()])?,
        }
        ensure(name.len() < 255, "a read's name is too long")?;
        let len = HEAD_LEN - 4
            + name.len()
            + 1
            + 4 * self.cigar.len()
            + self.letters.len() / 2
            + scores.len()
            + self.tags.len();
        let (sizes, counts) =
            (bin << 16 | (quality % 256) << 8 | (name.len() as u32 + 1), flag << 16 | self.cigar.len() as u32);
        let head =
            [len as u32, reference, position, sizes, counts, scores.len() as u32, mate_reference, mate_position, span];
        sink.put(head.map(u32::to_le_bytes).as_flattened())?;
        sink.put(name)?;
        sink.put(&[0])?;
        sink.put(self.cigar.as_flattened())?;
        for (byte, &[high, low]) in sink.claim(self.letters.len() / 2)?.iter_mut().zip(self.letters.as_chunks().0) {
            *byte = CODES[usize::from(high)] << 4 | CODES[usize::from(low)];
        }
        let cell = sink.claim(scores.len())?;
        cell.copy_from_slice(scores);
        if flag as u16 & REVERSE_STRAND != 0 {
            cell.reverse();
        }
        sink.put(&self.tags)
    }

    #[inline(always)]
    fn read_cigar(&mut self, mut text: Cursor) -> Result<(), Fault> {
        self.cigar.clear();
        while !text.is_empty() {
            let (count, letter) = (number(&mut text)?, text.byte()?);
            let operation = OPERATIONS.iter().position(|&operation| operation == letter).ok_or(MALFORMED)?;
            ensure(self.cigar.len() < 65535, "a CIGAR is too long")?;
            self.cigar.push((count << 4 | operation as u32).to_le_bytes());
        }
        Ok(())
    }

    #[inline(always)]
    fn read_tags(&mut self, text: &mut Cursor) -> Result<(), Fault> {
        self.tags.clear();
        while !text.is_empty() {
            let &[_, first, second, _, sort, _] = text.take(6)? else { return Err(MALFORMED) };
            self.tags.extend([first, second, sort]);
            match sort {
                b'A' => self.tags.push(text.byte()?),
                b'Z' | b'H' => {
                    self.tags.extend_from_slice(string(text)?);
                    self.tags.push(0);
                }
                b'B' => {
                    let (sort, count) = (text.byte()?, cell(text)?);
                    self.tags.push(sort);
                    self.tags.extend(count.to_le_bytes());
                    let len = width_of(sort).ok_or(MALFORMED)?.saturating_mul(count as usize);
                    self.tags.extend_from_slice(self.arrays.take(len)?);
                }
                _ => {
                    let end = self.tags.len() + width_of(sort).ok_or(MALFORMED)?;
                    self.tags.extend(number(text)?.to_le_bytes());
                    self.tags.truncate(end);
                }
            }
        }
        Ok(())
    }
}
