//! A reference genome, as the kinds for reads see it. `docs/codec/reference.md` defines its places and its letters.

pub(crate) mod seeds;
#[cfg(any(test, fuzzing))]
pub(crate) mod testing;

use std::ops::Range;

/// The sequences of a genome, laid end to end. A *place* counts bases from the start of the first.
///
/// Decoders use only `sequences` and `spell`. The rest helps an encoder to search, and is no part of the format.
pub(crate) trait Reference: Sync {
    /// The places of each sequence, by its number.
    fn sequences(&self) -> &[Range<u64>];

    /// Fills `letters` with `A`, `C`, `G` and `T` from `place` on. They must end within the last sequence.
    fn spell(&self, place: u64, letters: &mut [u8]);

    /// Starts to load the bases around `place`, which may be any number.
    fn prefetch(&self, _place: u64) {}

    /// The number of the sequence that has this name in the FASTA file.
    fn number_named(&self, _name: &[u8]) -> Option<usize> {
        None
    }

    /// The number of the sequence that has `rank` others before it in the FASTA file.
    fn number_at(&self, _rank: usize) -> Option<usize> {
        None
    }

    /// The index of seeds. The first call may have to build it, which takes a minute for a human genome.
    fn seeds(&self) -> &[seeds::Bucket] {
        &[]
    }

    /// The place after the last base.
    fn end(&self) -> u64 {
        self.sequences().last().map_or(0, |last| last.end)
    }
}

// FROZEN
/// The letter of each two-bit code. A code xor 2 is its complement.
pub(crate) const LETTERS: &[u8; 4] = b"ACTG";

// FROZEN
/// The two-bit code of any letter, in either case.
#[inline(always)]
pub(crate) fn code_of(letter: u8) -> u8 {
    letter >> 1 & 3
}
