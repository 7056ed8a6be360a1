//! VCF: the sites go to the line engine as a table, and the samples' cells to coders of their own.
//!
//! It is nearest to VCFShark. Rows that hold genotypes alone are a matrix of `alleles`, and the rest are `cells`.

mod alleles;
mod bcf;
mod cells;
mod decode;
mod encode;
mod format;
#[cfg(test)]
mod tests;

use super::{Kind, Splitter};

pub(crate) const KIND: Kind = Kind {
    number: 15,
    name: "vcf",
    spec: "codec/variants.md",
    encoder: Some(Splitter {
        detect: encode::is_likely,
        is_conclusive: true,
        sorts_most: false,
        split: |block, context| Some(encode::split(block, context.level)),
    }),
    decoder: |sources, block, _| decode::join(sources, block),
    ..Kind::BASIC
};

pub(crate) const BCF: Kind = Kind {
    number: 42,
    name: "bcf",
    spec: "codec/variants.md",
    encoder: Some(Splitter {
        detect: bcf::is_likely,
        is_conclusive: true,
        sorts_most: false,
        split: |block, context| Some(bcf::split(block, context.level)),
    }),
    decoder: |sources, block, _| bcf::join(sources, block),
    ..Kind::BASIC
};
