//! Restores each reduced line of the table, and its read's bases.

use std::ops::Range;

use hashbrown::HashMap;

use super::cigar::Cigar;
use super::edits::{AlignedRead, Edits, Form};
use super::line::*;
use super::long_cigars::CigarReader;
use crate::codec::entropy::rans::Decoder;
use crate::codec::kinds::Sources;
use crate::codec::kinds::sam::overlap::Alignment;
use crate::codec::kinds::sam::reads::ReadJoiner;
use crate::codec::kinds::sequences::qualities::Reads;
use crate::codec::reference::Reference;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::Fault;

const MALFORMED: Fault = Fault::Damaged("a reduced alignment is malformed");

pub(crate) struct LineRestorer<'a> {
    reference: &'a dyn Reference,
    dialect: Dialect,
    edits: Edits,
    coder: Decoder<'a>,
    original_scores: Reads<'a>,
    long_cigars: CigarReader<'a>,
    /// The sequence that each name for one stands for.
    sequences: HashMap<Vec<u8>, usize>,
    earlier: Vec<EarlierRecord>,
    scratch: Scratch,
}

/// Buffers for one record.
#[derive(Default)]
struct Scratch {
    line: Vec<u8>,
    letters: Vec<u8>,
    cigar: Cigar,
    tags: Vec<Range<usize>>,
    mate_tags: Vec<Range<usize>>,
    covered: Vec<u8>,
    turned_scores: Vec<u8>,
}

impl<'a> LineRestorer<'a> {
    pub(crate) fn new<'s: 'a>(
        sources: &mut Sources<'s>,
        reference: &'a dyn Reference,
        dialect: Dialect,
    ) -> Result<Self, Fault> {
        Ok(Self {
            reference,
            dialect,
            edits: Edits::new(dialect),
            coder: Decoder::new(sources.take()?.0)?,
            original_scores: Reads::new(sources.take()?)?,
            long_cigars: CigarReader::new(sources)?,
            sequences: HashMap::new(),
            earlier: Vec::new(),
            scratch: Scratch::default(),
        })
    }

    /// Gives the whole line and the `len` bases for the reduced line at `range` in `table`. The `scores` are as they
    /// are stored: one for each base in the order of sequencing, or none.
    pub(crate) fn restore(
        &mut self,
        (table, range): (&[u8], Range<usize>),
        len: usize,
        scores: &[u8],
        reads: &mut ReadJoiner,
    ) -> Result<(&[u8], &[u8]), Fault> {
        self.scratch.line.clear();
        self.scratch.letters.resize(len, 0);
        dispatch(Restore { restorer: self, table, range, scores, reads })?;
        Ok((&self.scratch.line, &self.scratch.letters))
    }

    pub(crate) fn finish(self) -> Result<(), Fault> {
        self.coder.finish()
    }
}

struct Restore<'a, 'b, 'c> {
    restorer: &'a mut LineRestorer<'b>,
    table: &'a [u8],
    range: Range<usize>,
    scores: &'a [u8],
    reads: &'a mut ReadJoiner<'c>,
}

impl Kernel for Restore<'_, '_, '_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Result<(), Fault> {
        let Self { restorer, table, range, mut scores, reads } = self;
        let LineRestorer { reference, dialect, edits, coder, original_scores, sequences, earlier, scratch, .. } =
            restorer;
        let Scratch { line: out, letters, cigar, tags, mate_tags, covered, turned_scores } = scratch;
        let form = edits.code_form::<V>(coder, Form::Placed);
        if form == Form::Verbatim {
            out.extend_from_slice(&table[range]);
            return reads.fill_bases(&Alignment::NONE, letters);
        }
        let mut line = Line::split(&table[range.clone()]).ok_or(MALFORMED)?;
        let mut mate = None;
        if line.cells[NAME].is_empty() {
            let record = earlier.iter().nth_back(edits.code_mate::<V>(coder, 0));
            mate = Some(Mate::new::<V>(record.ok_or(MALFORMED)?, table, mate_tags).ok_or(MALFORMED)?);
        }
        let is_long = line.cells[CIGAR] == CIGAR_IS_LONG;
        let mut values = take_predictions(&mut line, mate.as_ref()).ok_or(MALFORMED)?;
        if is_long {
            restorer.long_cigars.take(letters.len(), &mut cigar.operations)?;
        } else {
            cigar.parse(line.cells[CIGAR]).ok_or(MALFORMED)?;
        }
        let lengths = cigar.lengths();
        if mate.is_none() && has_mate_nearby(&line, &values) {
            values[TEMPLATE_LEN] += usual_template_len(&values, values[MATE_POSITION], lengths.span);
            values[MATE_POSITION] += values[POSITION];
        }
        let cigar_text = put_cells(&line, &values, is_long.then_some(cigar), out);

        let name = line.cells[SEQUENCE];
        let mut distance = None;
        if form == Form::Unplaced {
            let (position, cigar) = (values[POSITION] as u32, &out[cigar_text]);
            reads.fill_bases(&Alignment { reference: name, position, cigar, tags: line.rest }, letters)?;
        } else {
            if let Form::PlacedOn(number) = form {
                sequences.insert(name.to_vec(), number);
            }
            let sequence = sequences.get(name).and_then(|&number| reference.sequences().get(number));
            let position = values[POSITION] - dialect.first_position();
            let place = sequence.and_then(|sequence| lengths.place(letters.len(), sequence, position));
            cigar.spell(*reference, place.ok_or(Fault::Damaged("an alignment is outside the reference"))?, covered);
            if is_reverse(&values) {
                scores.clone_into(turned_scores);
                turned_scores.reverse();
                scores = turned_scores;
            }
            let read = AlignedRead { cigar, covered, actual: &[], scores };
            let literal = |_, target: &mut [u8]| reads.fill_bases(&Alignment::NONE, target);
            distance = Some(edits.code_letters::<V>(coder, read, letters, literal)?);
        }

        line.find_tags::<V>(tags);
        let mut copied = 0;
        for tag in tags.iter().filter(|tag| tag.len() == BARE_TAG_LEN) {
            out.extend_from_slice(&line.rest[copied..tag.end]);
            out.push(b':');
            match (&line.rest[tag.start..][..2], distance) {
                (b"MD", Some(_)) => cigar.print_md(letters, covered, out),
                (b"NM", Some(distance)) => put_integer(out, distance as i64),
                (b"OQ", _) => {
                    let start = out.len();
                    out.extend_from_slice(original_scores.next_scores()?);
                    if is_reverse(&values) {
                        out[start..].reverse();
                    }
                }
                (name, _) => out.extend_from_slice(mate.as_ref().and_then(|mate| mate.tag(name)).ok_or(MALFORMED)?),
            }
            copied = tag.end;
        }
        out.extend_from_slice(&line.rest[copied..]);
        if mate.is_none() && range.len() <= MAX_MATE_LEN {
            earlier.push(EarlierRecord { line: range, values: NUMERIC_CELLS.map(|index| values[index]) });
        }
        Ok(())
    }
}

/// Fills in the cells of `line` that its mate predicts, but for the numeric ones, whose values it gives.
#[inline(always)]
fn take_predictions<'a>(line: &mut Line<'a>, mate: Option<&Mate<'a>>) -> Option<Values> {
    let mut values = Values::default();
    for (index, cell) in line.cells.iter_mut().enumerate() {
        let mark = if index == CIGAR { CIGAR_FROM_MATE } else { b"" };
        if NUMERIC_CELLS.contains(&index) {
            values[index] = if cell.is_empty() { mate?.values[index] } else { integer(cell, 11)? };
        } else if cell.iter().eq(mark) {
            *cell = mate?.cell(index)?;
        }
    }
    Some(values)
}

/// Appends the first nine cells, with tabs between them, and tells where the CIGAR is.
#[inline(always)]
fn put_cells(line: &Line, values: &Values, long: Option<&Cigar>, out: &mut Vec<u8>) -> Range<usize> {
    let mut cigar_text = 0..0;
    for (index, cell) in line.cells.iter().enumerate() {
        let start = out.len();
        match long {
            Some(cigar) if index == CIGAR => cigar.print(out),
            _ if NUMERIC_CELLS.contains(&index) => put_integer(out, values[index]),
            _ => out.extend_from_slice(cell),
        }
        cigar_text = if index == CIGAR { start..out.len() } else { cigar_text };
        out.push(b'\t');
    }
    out.pop();
    cigar_text
}
