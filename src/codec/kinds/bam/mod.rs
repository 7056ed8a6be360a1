//! BAM, once it is inflated: each record becomes a line much like SAM's, and then takes SAM's models.

mod decode;
mod encode;
mod format;

use super::{Kind, Splitter};

pub(crate) const KIND: Kind = Kind {
    number: 18,
    name: "bam",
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
