//! MAF: each alignment as its first row and the columns where the other rows depart from it.
//!
//! Species that are related depart together, so a column's pattern of rows recurs, and the sort learns the tree. Such
//! column-wise coding is that of CoMSA and MAFCO. All but the aligned letters goes to the line engine.

mod decode;
mod encode;
mod format;
mod marks;

use super::{Kind, Splitter};

pub(crate) const KIND: Kind = Kind {
    number: 16,
    name: "maf",
    spec: "codec/alignments.md",
    encoder: Some(Splitter {
        detect: encode::is_likely,
        is_conclusive: true,
        sorts_most: false,
        split: |block, _| Some(encode::split(block)),
    }),
    decoder: |sources, block, _| decode::join(sources, block),
    ..Kind::BASIC
};
