//! Binary and mixed content: cuts a block where its content changes, and gathers like pieces into one stream.
//!
//! It is nearest to the segmentation by type of PAQ8, with the branch filters (BCJ) of xz.

mod branches;
mod class;
mod decode;
mod encode;
mod format;
mod pieces;
#[cfg(test)]
mod tests;
mod trial;

use super::{Kind, Splitter};

pub(crate) const KIND: Kind = Kind {
    number: 7,
    name: "binary",
    spec: "codec/binaries.md",
    encoder: Some(Splitter {
        detect: encode::is_likely,
        is_conclusive: false,
        sorts_most: true,
        split: |block, context| Some(encode::split(block, context)),
    }),
    decoder: |sources, block, _| decode::join(sources, block),
    ..Kind::BASIC
};
