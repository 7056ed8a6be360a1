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
        split: |block, _| Some(encode::split(block, None)),
    }),
    decoder: |sources, block, _| decode::join(None, sources, block),
    with_reference: Some(&REFERENCED),
    ..Kind::BASIC
};

pub(crate) const REFERENCED: Kind = Kind {
    number: 38,
    name: "bam-ref",
    spec: "codec/reference.md",
    encoder: Some(Splitter {
        detect: |_| false,
        is_conclusive: true,
        sorts_most: false,
        split: |block, context| Some(encode::split(block, Some(context.reference?))),
    }),
    decoder: |sources, block, context| decode::join(Some(context.required_reference()?), sources, block),
    ..Kind::BASIC
};
