//! Finds the sequence of the reference that a record's name for a sequence stands for.
//!
//! A block has no header to tell that, and one file's `chr1` is another's `1`. So the name is only the first guess, and
//! the read's own bases decide.

use hashbrown::HashMap;

use super::cigar::{Cigar, Lengths};
use super::edits::Form;
use super::line::{Dialect, integer};
use crate::codec::reference::Reference;

/// How many aligned bases of a read are compared.
const COMPARED: usize = 64;
/// A sequence that is found by trying them all must agree on this many, lest it be found by chance.
const MIN_EVIDENCE: usize = 24;
/// A block may try one sequence for each so many of its bytes, which keeps its time linear.
const BYTES_PER_TRY: usize = 64;

pub(super) struct Locator<'a> {
    reference: &'a dyn Reference,
    dialect: Dialect,
    names: HashMap<Vec<u8>, NameState>,
    /// The number of the sequence that was found last, which a search starts from.
    last_found: usize,
    tries_left: usize,
}

#[derive(Clone, Copy, Default)]
struct NameState {
    number: Option<usize>,
    /// How many records in a row have not agreed with it.
    failures: usize,
}

/// A record's alignment.
#[derive(Clone, Copy)]
pub(super) struct Claim<'a> {
    /// From 0.
    pub position: i64,
    pub cigar: &'a Cigar,
    pub lengths: Lengths,
    pub bases: &'a [u8],
}

impl<'a> Locator<'a> {
    pub(super) fn new(reference: &'a dyn Reference, dialect: Dialect, block_len: usize) -> Self {
        let tries_left = block_len / BYTES_PER_TRY + reference.sequences().len();
        Self { reference, dialect, names: HashMap::new(), last_found: 0, tries_left }
    }

    /// The form and the place of a record that agrees with the reference.
    pub(super) fn locate(&mut self, name: &[u8], claim: Claim) -> Option<(Form, u64)> {
        if claim.lengths.covered == 0 || claim.lengths.read != claim.bases.len() as u64 {
            return None;
        }
        let (reference, state) = (self.reference, self.names.entry_ref(name).or_default());
        // Past two bases in five, substitutions cost more than the bases would.
        let plausible = |number| compare(reference, number, claim).filter(|found| 5 * found.wrong <= 2 * found.count);
        if let Some(found) = state.number.and_then(plausible) {
            state.failures = 0;
            return Some((Form::Placed, found.place));
        }
        state.failures += 1;
        let guess = match self.dialect {
            Dialect::Sam => reference.number_named(name),
            Dialect::Bam => integer(name, 10).and_then(|rank| reference.number_at(rank.try_into().ok()?)),
        };
        let mut found = guess.and_then(|number| Some((number, plausible(number)?)));
        // One poor read does not unseat a sequence, and a name that is not in the reference is tried ever more seldom.
        if found.is_none() && state.failures.is_power_of_two() && (state.number.is_none() || state.failures >= 4) {
            let count = reference.sequences().len();
            found = (0..count.min(self.tries_left)).find_map(|step| {
                self.tries_left -= 1;
                let number = (self.last_found + step) % count;
                let found = compare(reference, number, claim)?;
                (found.count >= MIN_EVIDENCE && 8 * found.wrong <= found.count).then_some((number, found))
            });
        }
        let (number, found) = found?;
        (*state, self.last_found) = (NameState { number: Some(number), failures: 0 }, number);
        Some((Form::PlacedOn(number), found.place))
    }
}

struct Comparison {
    place: u64,
    count: usize,
    wrong: usize,
}

/// Compares the first aligned bases of `claim` with a sequence, if the alignment fits in that.
fn compare(reference: &dyn Reference, number: usize, claim: Claim) -> Option<Comparison> {
    let place = claim.lengths.place(claim.bases.len(), &reference.sequences()[number], claim.position)?;
    let (mut found, mut bases, mut next) = (Comparison { place, count: 0, wrong: 0 }, claim.bases, place);
    for operation in claim.cigar.operations.iter().take(COMPARED) {
        let len = operation.read_len().min(operation.covered_len()).min(COMPARED - found.count);
        if len > 0 {
            let expected = &mut [0; COMPARED][..len];
            reference.spell(next, expected);
            found.wrong += usize::from(expected.iter().zip(bases).map(|(a, b)| u8::from(a != b)).sum::<u8>());
            found.count += len;
        }
        (bases, next) = (&bases[operation.read_len()..], next + operation.span() as u64);
    }
    Some(found)
}
