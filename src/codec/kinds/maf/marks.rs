//! A bit for each row and column of an alignment, kept as the few columns that have any set.

use crate::codec::kinds::{Content, Sources, Stream};
use crate::wire::Fault;
use crate::wire::bytes::{Cursor, put_size, word_at};

/// The bits. Each eight rows have a byte for each column.
#[derive(Default)]
pub(super) struct Marks {
    pub bytes: Vec<u8>,
    width: usize,
}

impl Marks {
    /// `width` is not 0.
    pub(super) fn clear(&mut self, rows: usize, width: usize) {
        self.bytes.clear();
        self.bytes.resize(rows.div_ceil(8) * width, 0);
        self.width = width;
    }

    /// The bytes that hold `row`, and its bit in them.
    #[inline(always)]
    pub(super) fn row(&mut self, row: usize) -> (&mut [u8], u8) {
        (&mut self.bytes[row / 8 * self.width..][..self.width], 1 << (row % 8))
    }

    /// The rows that are marked in `column`, from the top.
    #[inline(always)]
    pub(super) fn rows_set(&self, column: usize) -> impl Iterator<Item = usize> {
        self.bytes[column..].iter().step_by(self.width).enumerate().flat_map(|(group, &bits)| {
            let without_lowest = |bits: &u8| Some(bits & bits.wrapping_sub(1));
            let lowest = move |bits: u8| 8 * group + bits.trailing_zeros() as usize;
            std::iter::successors(Some(bits), without_lowest).take_while(|&bits| bits != 0).map(lowest)
        })
    }

    /// Leaves set only the bits that differ from those on their left, so that a run is marked at its two ends.
    pub(super) fn mark_changes(&mut self, scratch: &mut Vec<u8>) {
        scratch.clone_from(&self.bytes);
        for (marks, before) in self.bytes.chunks_mut(self.width).zip(scratch.chunks(self.width)) {
            marks[1..].iter_mut().zip(before).for_each(|(mark, before)| *mark ^= before);
        }
    }
}

// FROZEN
/// For each marked column: how many were unmarked since the last, in any alignment, and its bytes.
#[derive(Default)]
pub(super) struct Writer {
    distances: Vec<u8>,
    pub patterns: Vec<u8>,
    unmarked: usize,
    any: Vec<u8>,
}

impl Writer {
    /// Adds the marked columns, and lets `visit` add to the pattern of each.
    #[inline(always)]
    pub(super) fn add(&mut self, marks: &Marks, mut visit: impl FnMut(usize, &mut Vec<u8>)) {
        self.any.clear();
        self.any.resize(marks.width, 0);
        for group in marks.bytes.chunks(marks.width) {
            self.any.iter_mut().zip(group).for_each(|(any, marks)| *any |= marks);
        }
        let mut done = 0;
        for start in (0..marks.width).step_by(8) {
            let mut word = word_at(&self.any, start);
            while word != 0 {
                let place = word.trailing_zeros() as usize / 8;
                let column = start + place;
                put_size(&mut self.distances, std::mem::take(&mut self.unmarked) + column - done);
                self.patterns.extend(marks.bytes[column..].iter().step_by(marks.width));
                visit(column, &mut self.patterns);
                (done, word) = (column + 1, word & !(0xFF << (8 * place)));
            }
        }
        self.unmarked += marks.width - done;
    }

    pub(super) fn finish(mut self, streams: &mut Vec<Stream>) {
        put_size(&mut self.distances, self.unmarked);
        streams.extend([self.distances, self.patterns].map(|bytes| Stream::new(Content::Text, bytes)));
    }
}

pub(super) struct Reader<'a> {
    distances: Cursor<'a>,
    pub patterns: Cursor<'a>,
    unmarked: usize,
}

impl<'a> Reader<'a> {
    pub(super) fn new(sources: &mut Sources<'a>) -> Result<Self, Fault> {
        let (mut distances, patterns) = (sources.take()?, sources.take()?);
        Ok(Self { unmarked: distances.size(usize::MAX)?, distances, patterns })
    }

    /// The first marked column from `from` on, and its bytes, unless the alignment ends before it.
    #[inline(always)]
    pub(super) fn next(&mut self, rows: usize, width: usize, from: usize) -> Result<Option<(usize, &'a [u8])>, Fault> {
        if self.unmarked >= width - from {
            self.unmarked -= width - from;
            return Ok(None);
        }
        let column = from + std::mem::replace(&mut self.unmarked, self.distances.size(usize::MAX)?);
        Ok(Some((column, self.patterns.take(rows.div_ceil(8))?)))
    }

    /// Fills `marks` with the runs whose ends are marked.
    pub(super) fn read_runs(&mut self, rows: usize, width: usize, marks: &mut Marks) -> Result<(), Fault> {
        marks.clear(rows, width);
        let (mut state, mut start, mut from) = (vec![0; rows.div_ceil(8)], 0, 0);
        loop {
            let next = self.next(rows, width, from)?;
            let end = next.map_or(width, |(column, _)| column);
            marks.bytes.chunks_mut(width).zip(&state).for_each(|(group, &state)| group[start..end].fill(state));
            let Some((column, changes)) = next else { return Ok(()) };
            state.iter_mut().zip(changes).for_each(|(state, change)| *state ^= change);
            (start, from) = (column, column + 1);
        }
    }
}
