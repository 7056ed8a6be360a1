//! The models of what a reduced line does not hold. Each codes in both directions: a decoder's arguments are ignored.
//!
//! FROZEN: all of this is part of the format.

use std::ops::Range;

use super::cigar::Cigar;
use super::line::Dialect;
use crate::codec::entropy::numbers::{Numbers, half_octave};
use crate::codec::entropy::rans::Coder;
use crate::codec::kinds::sequences::substitutions::{Substitutions, Tokens};
use crate::codec::reference::code_of;
use crate::simd::Vector;
use crate::wire::Fault;

/// How a record is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// It is copied from the sequence that its name for a sequence last stood for.
    Placed,
    /// It is copied from the sequence of this number, which the name stands for from now on.
    PlacedOn(usize),
    /// Its line is reduced, but its bases are coded as they are without a reference.
    Unplaced,
    /// Its line is not reduced either, because something in it is unusual.
    Verbatim,
}

/// The letters of longer insertions go with the clipped bases, where they can match each other.
const MAX_MODELLED_INSERTION: usize = 16;

pub(super) struct Edits {
    forms: Tokens,
    last_form: usize,
    sequences: Numbers,
    mate_distances: Numbers,
    last_mate_distance: usize,
    insertions: Tokens,
    substitutions: Substitutions,
}

/// A read, and the reference's letters that it covers.
#[derive(Clone, Copy)]
pub(super) struct AlignedRead<'a> {
    pub cigar: &'a Cigar,
    pub covered: &'a [u8],
    /// A decoder has none.
    pub actual: &'a [u8],
    /// One for each base, or none.
    pub scores: &'a [u8],
}

impl Edits {
    pub(super) fn new(dialect: Dialect) -> Self {
        Self {
            forms: Tokens::new(),
            last_form: 0,
            sequences: Numbers::new(),
            mate_distances: Numbers::new(),
            last_mate_distance: 0,
            insertions: Tokens::new(),
            substitutions: Substitutions::new(dialect.score_classes()),
        }
    }

    #[inline(always)]
    pub(super) fn code_form<V: Vector>(&mut self, coder: &mut impl Coder, form: Form) -> Form {
        let (token, number) = match form {
            Form::Placed => (0, 0),
            Form::PlacedOn(number) => (1, number),
            Form::Unplaced => (2, 0),
            Form::Verbatim => (3, 0),
        };
        self.last_form = self.forms.code::<V>(coder, self.last_form, token);
        match self.last_form {
            0 => Form::Placed,
            1 => Form::PlacedOn(self.sequences.code::<V>(coder, [0, 0], number)),
            2 => Form::Unplaced,
            _ => Form::Verbatim,
        }
    }

    /// Codes how many earlier records are after the mate.
    #[inline(always)]
    pub(super) fn code_mate<V: Vector>(&mut self, coder: &mut impl Coder, distance: usize) -> usize {
        let contexts = [half_octave(self.last_mate_distance), 0];
        self.last_mate_distance = self.mate_distances.code::<V>(coder, contexts, distance);
        self.last_mate_distance
    }

    /// Fills `letters` with the read, and gives its edit distance. `literal` fills a range that is not modelled here.
    #[inline(always)]
    pub(super) fn code_letters<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        AlignedRead { cigar, covered, actual, scores }: AlignedRead,
        letters: &mut [u8],
        mut literal: impl FnMut(Range<usize>, &mut [u8]) -> Result<(), Fault>,
    ) -> Result<usize, Fault> {
        let (mut done, mut passed, mut distance, mut matched) = (0, 0, 0, None::<Range<usize>>);
        for &operation in &cigar.operations {
            let range = done..done + operation.read_len();
            match operation.letter {
                b'M' | b'=' => {
                    // Most runs in a long read are short, and a copy of fixed size takes no call. Whatever it writes
                    // past the run is overwritten by the operations that follow.
                    match (letters[done..].first_chunk_mut::<32>(), covered[passed..].first_chunk()) {
                        (Some(target), Some(source)) if range.len() <= 32 => *target = *source,
                        _ => letters[range.clone()].copy_from_slice(&covered[passed..][..range.len()]),
                    }
                    matched = Some(matched.map_or(done, |matched| matched.start)..range.end);
                }
                b'I' | b'X' if range.len() <= MAX_MODELLED_INSERTION => {
                    // Aligners move an insertion as far left as it goes, so it seldom ends with the letter before it.
                    let code_at = |at: usize| covered.get(at).map_or(0, |&letter| usize::from(code_of(letter)));
                    let sort = if operation.letter == b'X' { 128 } else { 0 };
                    let context = sort + 4 * code_at(passed.wrapping_sub(1)) + code_at(passed);
                    for at in range.clone() {
                        let context = context + 16 * usize::from(at == done) + 32 * usize::from(at + 1 == range.end);
                        let letter = actual.get(at).copied().unwrap_or(0);
                        letters[at] = self.insertions.code_letter::<V>(coder, context, letter);
                    }
                }
                b'I' | b'X' | b'S' => literal(range.clone(), &mut letters[range.clone()])?,
                _ => {}
            }
            distance += if matches!(operation.letter, b'I' | b'D' | b'X') { operation.count as usize } else { 0 };
            (done, passed) = (range.end, passed + operation.covered_len());
        }
        let matched = matched.unwrap_or_default();
        let [actual, scores] = [actual, scores].map(|bytes| bytes.get(matched.clone()).unwrap_or_default());
        Ok(distance + self.substitutions.code::<V>(coder, &mut letters[matched], actual, scores)?)
    }
}
