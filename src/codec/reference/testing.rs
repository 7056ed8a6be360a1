//! A reference in memory, and a check of the kinds that use one, for tests and the fuzzer.

use std::ops::Range;

use super::{LETTERS, Reference, code_of, seeds};
use crate::codec::Context;
use crate::codec::kinds::testing::check_split_in;
use crate::codec::registry::KINDS;

struct Letters {
    letters: Vec<u8>,
    places: [Range<u64>; 1],
    seeds: Vec<seeds::Bucket>,
}

impl Reference for Letters {
    fn sequences(&self) -> &[Range<u64>] {
        &self.places
    }

    fn spell(&self, place: u64, letters: &mut [u8]) {
        letters.copy_from_slice(&self.letters[place as usize..][..letters.len()]);
    }

    fn seeds(&self) -> &[seeds::Bucket] {
        &self.seeds
    }
}

/// Asserts that `block` joins exactly as each kind that splits it against the one sequence `letters`, and that damaged
/// streams join without a panic. Gives the names of those kinds.
pub(crate) fn check_splits(letters: &[u8], block: &[u8], damaged_copies: usize) -> Vec<&'static str> {
    let letters = Vec::from_iter(letters.iter().map(|&letter| LETTERS[usize::from(code_of(letter))]));
    let mut reference =
        Letters { places: std::array::from_fn(|_| 0..letters.len() as u64), letters, seeds: Vec::new() };
    reference.seeds = seeds::build(&reference, |_, _| {});
    let context = Context { reference: Some(&reference), ..Context::default() };
    let kinds = KINDS.iter().filter_map(|kind| kind.with_reference);
    kinds.filter(|&&kind| check_split_in(context, kind, block, damaged_copies)).map(|kind| kind.name).collect()
}

#[test]
fn referenced_kinds_join_exactly_and_survive_damage() {
    use crate::testing::{Rng, sequences};

    let genome = sequences::letters(&mut Rng(1), 20 * 60 + 100);
    let fastq = sequences::deep_fastq(&mut Rng(2), &genome, 60);
    // These two begin by drawing the same genome, and both count its positions from 0.
    let (sam, bam) = (sequences::sam(&mut Rng(1), 60), sequences::bam(&mut Rng(1), 60));
    for (block, first, kind) in [(fastq, 0, "fastq-ref"), (sam, 1, "sam-ref"), (bam, 0, "bam-ref")] {
        assert!(check_splits(&genome[first..], &block, 300).contains(&kind));
    }
}
