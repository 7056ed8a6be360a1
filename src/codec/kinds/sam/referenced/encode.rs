//! Reduces each line of the table, and codes its read's bases.

use std::ops::Range;

use super::cigar::Cigar;
use super::edits::{AlignedRead, Edits, Form};
use super::line::*;
use super::locate::{Claim, Locator};
use super::long_cigars::{CigarWriter, max_operations};
use crate::codec::entropy::rans::Encoder;
use crate::codec::kinds::sam::overlap::Alignment;
use crate::codec::kinds::sam::reads::ReadSplitter;
use crate::codec::kinds::sequences::qualities::Collector;
use crate::codec::kinds::{Content, Stream};
use crate::codec::methods::qualities;
use crate::codec::reference::Reference;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::GOLDEN_64;
use crate::wire::bytes::word_at;

/// A CIGAR with more operations is unlikely to occur twice, and so is taken out of the table.
const MAX_TABLED_OPERATIONS: usize = 8;
const NAME_BITS: u32 = 17;
const VALID: &str = "the alignment was checked against its read";

pub(crate) struct LineReducer<'a> {
    reference: &'a dyn Reference,
    dialect: Dialect,
    locator: Locator<'a>,
    edits: Edits,
    coder: Encoder,
    original_scores: Collector,
    long_cigars: CigarWriter,
    earlier: Vec<EarlierRecord>,
    /// By the hash of a read's name, the last earlier record that had it.
    by_name: Vec<u32>,
    scratch: Scratch,
}

/// Buffers for one record.
#[derive(Default)]
struct Scratch {
    reduced: Vec<u8>,
    cigar: Cigar,
    tags: Vec<Range<usize>>,
    mate_tags: Vec<Range<usize>>,
    covered: Vec<u8>,
    letters: Vec<u8>,
    derived: Vec<u8>,
}

impl<'a> LineReducer<'a> {
    pub(crate) fn new(reference: &'a dyn Reference, dialect: Dialect, block_len: usize) -> Self {
        Self {
            reference,
            dialect,
            locator: Locator::new(reference, dialect, block_len),
            edits: Edits::new(dialect),
            coder: Encoder::new(),
            original_scores: Collector::new(0),
            long_cigars: CigarWriter::new(),
            earlier: Vec::new(),
            by_name: vec![u32::MAX; 1 << NAME_BITS],
            scratch: Scratch::default(),
        }
    }

    /// Reduces the last line of `table`, which starts at `start`. There is one of `scores` for each of `bases`, or none.
    pub(crate) fn reduce(
        &mut self,
        (table, start): (&mut Vec<u8>, usize),
        bases: &[u8],
        scores: &[u8],
        reads: &mut ReadSplitter,
    ) {
        if dispatch(Reduce { reducer: self, table, start, bases, scores, reads }) {
            table.truncate(start);
            table.extend_from_slice(&self.scratch.reduced);
        }
    }

    pub(crate) fn finish(self) -> [Stream<'static>; 5] {
        let (mut edits, [runs, operations, counts]) = (Vec::new(), self.long_cigars.finish());
        self.coder.finish(&mut edits);
        let original_scores = Stream::new(Content::For(qualities::METHOD), self.original_scores.finish());
        [Stream::new(Content::Noise, edits), original_scores, runs, operations, counts]
    }
}

struct Reduce<'a, 'b> {
    reducer: &'a mut LineReducer<'b>,
    table: &'a [u8],
    start: usize,
    bases: &'a [u8],
    scores: &'a [u8],
    reads: &'a mut ReadSplitter,
}

impl Kernel for Reduce<'_, '_> {
    /// Whether the line was reduced.
    type Output = bool;

    #[inline(always)]
    fn run<V: Vector>(self) -> bool {
        let Self { reducer, table, start, bases, scores, reads } = self;
        let LineReducer {
            reference, dialect, locator, edits, coder, original_scores, earlier, by_name, scratch, ..
        } = reducer;
        let Scratch { reduced, cigar, tags, mate_tags, covered, letters, derived } = scratch;
        let Some((line, values)) = parse::<V>(&table[start..], cigar, tags) else {
            edits.code_form::<V>(coder, Form::Verbatim);
            reads.add_bases(&Alignment::NONE, bases);
            return false;
        };
        let (lengths, position) = (cigar.lengths(), values[POSITION] - dialect.first_position());
        let located = locator.locate(line.cells[SEQUENCE], Claim { position, cigar, lengths, bases });
        edits.code_form::<V>(coder, located.map_or(Form::Unplaced, |located| located.0));

        let slot = &mut by_name[name_slot(line.cells[NAME])];
        let has_name = |record: &&EarlierRecord| {
            table[record.line.clone()].strip_prefix(line.cells[NAME]).is_some_and(|rest| rest.starts_with(b"\t"))
        };
        let mate = match earlier.get(*slot as usize).filter(has_name) {
            Some(record) => Mate::new::<V>(record, table, mate_tags),
            None => None,
        };
        if mate.is_some() {
            edits.code_mate::<V>(coder, earlier.len() - 1 - *slot as usize);
        }
        let is_long = (MAX_TABLED_OPERATIONS + 1..=max_operations(bases.len())).contains(&cigar.operations.len());
        if is_long {
            reducer.long_cigars.put(&cigar.operations);
        }
        reduced.clear();
        reduce_cells(&line, &values, mate.as_ref(), lengths.span, is_long, reduced);

        let mut distance = None;
        if let Some((_, place)) = located {
            cigar.spell(*reference, place, covered);
            letters.resize(bases.len(), 0);
            let read = AlignedRead { cigar, covered, actual: bases, scores };
            let literal = |range: Range<usize>, target: &mut [u8]| {
                target.copy_from_slice(&bases[range]);
                reads.add_bases(&Alignment::NONE, target);
                Ok(())
            };
            distance = Some(edits.code_letters::<V>(coder, read, letters, literal).expect(VALID));
        }

        let (rest_start, mut copied) = (reduced.len(), 0);
        for tag in tags.iter() {
            let (head, value) = line.rest[tag.clone()].split_at(BARE_TAG_LEN + 1);
            derived.clear();
            let is_derived = match (head, distance) {
                ([b'M', b'D', ..], Some(_)) => {
                    cigar.print_md(bases, covered, derived);
                    derived == value
                }
                ([b'N', b'M', ..], Some(distance)) => integer(value, 10) == Some(distance as i64),
                ([b'O', b'Q', ..], _) => {
                    let stored = original_scores.push(value);
                    if is_reverse(&values) {
                        stored.reverse();
                    }
                    true
                }
                // Numbers often agree with the mate's by chance, and the table's columns code those better.
                ([_, _, _, b'Z', _] | [b'M', b'Q', ..], _) => {
                    mate.as_ref().is_some_and(|mate| mate.tag(&head[..2]) == Some(value))
                }
                _ => false,
            };
            if is_derived {
                reduced.extend_from_slice(&line.rest[copied..tag.start + BARE_TAG_LEN]);
                copied = tag.end;
            }
        }
        reduced.extend_from_slice(&line.rest[copied..]);

        if located.is_none() {
            let (reference, cigar, tags) = (line.cells[SEQUENCE], line.cells[CIGAR], &reduced[rest_start..]);
            reads.add_bases(&Alignment { reference, position: values[POSITION] as u32, cigar, tags }, bases);
        }
        if mate.is_none() && reduced.len() <= MAX_MATE_LEN {
            *slot = earlier.len() as u32;
            let values = NUMERIC_CELLS.map(|index| values[index]);
            earlier.push(EarlierRecord { line: start..start + reduced.len(), values });
        }
        true
    }
}

/// Takes `line` apart, unless something in it would be mistaken for the marks of a reduced line, or spelled otherwise.
#[inline(always)]
fn parse<'a, V: Vector>(line: &'a [u8], cigar: &mut Cigar, tags: &mut Vec<Range<usize>>) -> Option<(Line<'a>, Values)> {
    let (line, mut values) = (Line::split(line)?, Values::default());
    for index in NUMERIC_CELLS {
        values[index] = integer(line.cells[index], 10)?;
    }
    cigar.parse(line.cells[CIGAR])?;
    line.find_tags::<V>(tags);
    let has_empty_cell = [NAME, SEQUENCE, QUALITY, MATE_SEQUENCE].iter().any(|&index| line.cells[index].is_empty());
    // A tag that ends in CR would join the line's ending if it were the last and lost its value.
    let is_ambiguous = |tag: &Range<usize>| tag.len() == BARE_TAG_LEN || line.rest[tag.start + 3] == b'\r';
    (!has_empty_cell && !tags.iter().any(is_ambiguous)).then_some((line, values))
}

fn name_slot(name: &[u8]) -> usize {
    let starts = (0..name.len()).step_by(8).map(|at| at.min(name.len().saturating_sub(8)));
    let hash = starts.fold(0u64, |hash, at| (hash.rotate_left(29) ^ word_at(name, at)).wrapping_mul(GOLDEN_64));
    (hash >> (64 - NAME_BITS)) as usize
}

/// Appends the first nine cells of a reduced line, with tabs between them.
fn reduce_cells(line: &Line, values: &Values, mate: Option<&Mate>, span: u64, is_long: bool, out: &mut Vec<u8>) {
    let distance = values[MATE_POSITION] - values[POSITION];
    let is_relative = mate.is_none() && has_mate_nearby(line, values);
    for (index, &cell) in line.cells.iter().enumerate() {
        let is_predicted = mate.is_some_and(|mate| match NUMERIC_CELLS.contains(&index) {
            true => mate.values[index] == values[index],
            false => mate.cell(index) == Some(cell),
        });
        match index {
            CIGAR if is_long => out.extend_from_slice(CIGAR_IS_LONG),
            CIGAR if is_predicted => out.extend_from_slice(CIGAR_FROM_MATE),
            _ if is_predicted => {}
            MATE_POSITION if is_relative => put_integer(out, distance),
            TEMPLATE_LEN if is_relative => put_integer(out, values[index] - usual_template_len(values, distance, span)),
            _ => out.extend_from_slice(cell),
        }
        out.push(b'\t');
    }
    out.pop();
}
