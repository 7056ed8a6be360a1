//! Every kind and every method, a row each. `CONTRIBUTING.md` tells how to add one.

use super::kinds::Kind;
use super::methods::Method;
use super::{kinds, methods, retired};

/// In the order in which they are offered a block: the most specific first.
pub(crate) const KINDS: &[Kind] = &[
    kinds::bam::KIND,
    kinds::vcf::BCF,
    kinds::sam::KIND,
    kinds::vcf::KIND,
    kinds::maf::KIND,
    kinds::gfa::KIND,
    kinds::fastq::KIND,
    kinds::fasta::KIND,
    kinds::utf16::KIND,
    kinds::binary::KIND,
    kinds::fields::CSV,
    kinds::fields::LOG,
    kinds::markup::KIND,
    kinds::words::KIND,
    kinds::plain::KIND,
    kinds::shapes::KIND,
    kinds::cells::KIND,
    kinds::stored::KIND,
    kinds::composite::COPIED,
    kinds::composite::COPIED_RECOMPRESSED,
    kinds::adaptive::CONTINUED,
    kinds::adaptive::FRAMED,
    kinds::fastq::REFERENCED,
    kinds::sam::REFERENCED,
    kinds::bam::REFERENCED,
    kinds::composite::LONG,
    kinds::composite::RECOMPRESSED,
    kinds::composite::LONG_RECOMPRESSED,
    kinds::composite::EXACT_LONG,
    kinds::composite::EXACT_LONG_RECOMPRESSED,
    retired::lines::KIND,
    retired::lines::TABLE,
    retired::lines::NAMES,
    retired::sequences::FASTA,
    retired::sequences::FASTQ,
    retired::sequences::SAM,
];

pub(crate) const METHODS: &[Method] = &[
    methods::stored::METHOD,
    methods::sorted::METHOD,
    methods::sorted::REVERSED,
    retired::records::METHOD,
    methods::lz77::METHOD,
    methods::columns::METHOD,
    methods::bases::METHOD,
    methods::qualities::METHOD,
    methods::genotypes::METHOD,
    methods::samples::METHOD,
    methods::samples::QUICK,
    methods::residues::METHOD,
    methods::patches::METHOD,
    methods::transposed::METHOD,
    methods::copies::METHOD,
    methods::patches::REVERSED,
    methods::zstandard::METHOD,
    methods::mixed::METHOD,
];

pub(crate) fn kind(number: u8) -> Option<Kind> {
    KINDS.iter().copied().find(|kind| kind.number == number)
}

pub(crate) fn method(number: u8) -> Option<Method> {
    METHODS.iter().copied().find(|method| method.number == number)
}

/// The kinds that a quick look at `block` suggests, the most specific first.
pub(crate) fn candidates(block: &[u8]) -> Vec<Kind> {
    let mut found = Vec::new();
    for &kind in KINDS {
        let Some(splitter) = kind.encoder.filter(|splitter| (splitter.detect)(block)) else { continue };
        found.push(kind);
        if splitter.is_conclusive {
            break;
        }
    }
    found
}

#[cfg(test)]
mod tests;
