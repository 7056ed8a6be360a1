//! Follows the layout, and builds each alignment when its first row is wanted.

use std::hint::select_unpredictable;

use super::format::{GAP, LOWER, MAX_ROWS, ROW, TEXT};
use super::marks::{Marks, Reader};
use crate::codec::kinds::sequences::letters::{Unpacker, relative};
use crate::codec::kinds::sequences::{content, fill_text, join_text, put_ending, take_line};
use crate::codec::kinds::{Sink, Sources};
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

pub(super) fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (mut layout, sizes, bases) = (sources.take()?, sources.take()?, Unpacker::new(sources)?);
    let readers = [Reader::new(sources)?, Reader::new(sources)?, Reader::new(sources)?];
    let text = join_text(fill_text, sources, &mut layout, block.len())?;
    let mut alignment = Alignment { sizes, bases, readers, letters: Vec::new(), width: 0, runs: Default::default() };
    let (len, mut text, mut sink, mut row) = (block.len(), &text[..], Sink::new(block), 0);
    for &step in layout.0 {
        let line = take_line(&mut text);
        if step == TEXT {
            sink.put(line)?;
            continue;
        }
        ensure(step == ROW, "a step of a layout is unknown")?;
        if row * alignment.width == alignment.letters.len() {
            alignment.read(len - sink.len())?;
            row = 0;
        }
        let (front, ending) = line.split_at(content(line).len());
        sink.put(front)?;
        alignment.fill(row, sink.claim(alignment.width)?);
        put_ending(&mut sink, ending)?;
        row += 1;
    }
    sink.finish()
}

struct Alignment<'a> {
    sizes: Cursor<'a>,
    bases: Unpacker<'a>,
    /// Of substitutions, lower case and gaps.
    readers: [Reader<'a>; 3],
    /// All rows, in upper case and without gaps.
    letters: Vec<u8>,
    width: usize,
    runs: [Marks; 2],
}

impl Alignment<'_> {
    /// Reads the next alignment, which has at most `room` letters.
    fn read(&mut self, room: usize) -> Result<(), Fault> {
        let rows = self.sizes.size(MAX_ROWS)?;
        let width = self.sizes.size(room / rows.max(1))?;
        ensure(rows * width > 0, "an alignment is empty")?;
        self.width = width;
        self.letters.resize(width, 0);
        self.bases.fill(&mut self.letters)?;
        (1..rows).for_each(|_| self.letters.extend_from_within(..width));

        let ([substitutions, lower, gaps], mut from) = (&mut self.readers, 0);
        while let Some((column, pattern)) = substitutions.next(rows, width, from)? {
            let mut letter = self.letters[column];
            for row in 0..rows {
                if pattern[row / 8] >> (row % 8) & 1 != 0 {
                    letter = relative(substitutions.patterns.byte()?, letter);
                }
                self.letters[row * width + column] = letter;
            }
            from = column + 1;
        }
        lower.read_runs(rows, width, &mut self.runs[0])?;
        gaps.read_runs(rows, width, &mut self.runs[1])
    }

    fn fill(&mut self, row: usize, text: &mut [u8]) {
        let ([(lower, bit), (gaps, _)], letters) =
            (self.runs.each_mut().map(|runs| runs.row(row)), &self.letters[row * self.width..]);
        spell_row(letters, bit, lower, gaps, text);
    }
}

/// Gives `letters` the case and the gaps that `bit` marks. As a function of its own it vectorises, like `mark_row`.
#[inline(never)]
fn spell_row(letters: &[u8], bit: u8, lower: &[u8], gaps: &[u8], text: &mut [u8]) {
    for (((byte, &letter), lower), gap) in text.iter_mut().zip(letters).zip(lower).zip(gaps) {
        let case = LOWER & u8::from(lower & bit != 0).wrapping_neg();
        *byte = select_unpredictable(gap & bit != 0, GAP, letter | case);
    }
}
