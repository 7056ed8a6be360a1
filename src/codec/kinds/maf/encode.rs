//! Gathers the rows of each alignment, and takes its gaps, its case and its substitutions apart.

use std::hint::select_unpredictable;

use super::format::{GAP, MAX_ROWS, ROW, TEXT};
use super::marks::{Marks, Writer};
use crate::codec::kinds::sequences::letters::{Packer, are_bases, relative};
use crate::codec::kinds::sequences::{content, glance, layout_stream, split_text, take_line, votes};
use crate::codec::kinds::{Content, Stream};
use crate::wire::bytes::put_size;

pub(super) fn is_likely(block: &[u8]) -> bool {
    votes(block, is_near) >= 2
}

/// Whether one of the first lines of `text` is a row of bases.
fn is_near(text: &[u8]) -> bool {
    let mut text = glance(text);
    (0..8).map(|_| take_line(&mut text)).filter(|line| line.starts_with(b"s ")).any(|line| {
        let cells: Vec<&[u8]> = line.split(u8::is_ascii_whitespace).filter(|cell| !cell.is_empty()).take(8).collect();
        let [_, _, [b'0'..=b'9', ..], _, b"+" | b"-", _, row] = cells[..] else { return false };
        are_bases(&row.iter().copied().filter(|&letter| letter != GAP).take(256).collect::<Vec<_>>())
    })
}

pub(super) fn split(mut block: &[u8]) -> Vec<Stream<'static>> {
    let (mut layout, mut text, mut rows) = (Vec::new(), Vec::new(), Vec::<&[u8]>::new());
    let mut alignments = Alignments { packer: Packer::new(block.len()), ..Alignments::default() };
    while !block.is_empty() {
        let line = take_line(&mut block);
        let end = content(line).len();
        let space = if line.starts_with(b"s ") { memchr::memrchr(b' ', &line[..end]) } else { None };
        let start = space.map_or(end, |space| space + 1);
        let row = &line[start..end];
        let is_other_width = !row.is_empty() && rows.first().is_some_and(|first| first.len() != row.len());
        if line.starts_with(b"a") || is_other_width || rows.len() == MAX_ROWS {
            alignments.add(&mut rows);
        }
        rows.extend((!row.is_empty()).then_some(row));
        layout.push(if row.is_empty() { TEXT } else { ROW });
        text.extend_from_slice(&line[..start]);
        text.extend_from_slice(&line[end..]);
    }
    alignments.add(&mut rows);
    let mut streams = vec![layout_stream(text.len(), &layout), Stream::new(Content::Text, alignments.sizes)];
    alignments.packer.finish(&mut streams);
    alignments.writers.into_iter().for_each(|writer| writer.finish(&mut streams));
    split_text(text, None, &mut streams);
    streams
}

#[derive(Default)]
struct Alignments {
    sizes: Vec<u8>,
    packer: Packer,
    /// Of substitutions, lower case and gaps.
    marks: [Marks; 3],
    writers: [Writer; 3],
    /// The last row, in which each gap has the letter above it.
    filled: Vec<u8>,
    first: Vec<u8>,
}

impl Alignments {
    /// Takes `rows`, which have one width.
    fn add(&mut self, rows: &mut Vec<&[u8]>) {
        let Some(width) = rows.first().map(|row| row.len()) else { return };
        put_size(&mut self.sizes, rows.len());
        put_size(&mut self.sizes, width);
        // A gap in the first row has the first letter below it.
        self.filled.clear();
        self.filled.resize(width, b'A');
        for row in rows.iter().rev() {
            self.filled.iter_mut().zip(*row).for_each(|(old, &new)| *old = select_unpredictable(new == GAP, *old, new));
        }
        self.first.clone_from(&self.filled);
        self.first.make_ascii_uppercase();
        self.packer.push(&self.first);

        self.marks.iter_mut().for_each(|marks| marks.clear(rows.len(), width));
        let [substitutions, lower, gaps] = &mut self.marks;
        for (index, row) in rows.iter().enumerate() {
            let ((substitutions, bit), (lower, _), (gaps, _)) =
                (substitutions.row(index), lower.row(index), gaps.row(index));
            mark_row(row, &mut self.filled, bit, substitutions, lower, gaps);
        }
        self.writers[0].add(substitutions, |column, pattern| {
            let mut above = self.first[column];
            for row in substitutions.rows_set(column) {
                let letter = rows[row][column].to_ascii_uppercase();
                pattern.push(relative(letter, std::mem::replace(&mut above, letter)));
            }
        });
        for (runs, writer) in [lower, gaps].into_iter().zip(&mut self.writers[1..]) {
            runs.mark_changes(&mut self.filled);
            writer.add(runs, |_, _| {});
        }
        rows.clear();
    }
}

/// Sets `bit` in the marks of each column. As a function of its own it has slices that can't overlap, and so vectorises.
#[inline(never)]
fn mark_row(row: &[u8], filled: &mut [u8], bit: u8, substitutions: &mut [u8], lower: &mut [u8], gaps: &mut [u8]) {
    let mark = |is_set: bool| bit & u8::from(is_set).wrapping_neg();
    let marks = substitutions.iter_mut().zip(lower).zip(gaps);
    for ((&byte, above), ((substitution, lower), gap)) in row.iter().zip(filled).zip(marks) {
        let letter = select_unpredictable(byte == GAP, *above, byte);
        *substitution |= mark(!letter.eq_ignore_ascii_case(above));
        *lower |= mark(letter.is_ascii_lowercase());
        *gap |= mark(byte == GAP);
        *above = letter;
    }
}
