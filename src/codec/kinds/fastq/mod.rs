//! FASTQ: names, bases and qualities apart. Lines that belong to no record are kept as they are.
//!
//! This is the usual split of FASTQ compressors, such as fqzcomp and DSRC. At the highest levels, reads that
//! overlap are assembled into contigs.

mod assembly;
mod contigs;
mod decode;
mod encode;
mod format;
mod referenced;

pub(crate) use encode::last_record_end;

pub(crate) use contigs::Placed;
pub(crate) use decode::join;

use super::sequences::fill_text;
use super::{Kind, Splitter};

pub(crate) const KIND: Kind = Kind {
    number: 13,
    name: "fastq",
    spec: "codec/sequences.md",
    encoder: Some(Splitter {
        detect: encode::is_likely,
        is_conclusive: true,
        sorts_most: false,
        split: |block, context| Some(encode::split(block, context.level, None)),
    }),
    decoder: |sources, block, _| join(fill_text, Placed::new(sources, block.len())?, sources, block),
    with_reference: Some(&REFERENCED),
    ..Kind::BASIC
};

pub(crate) const REFERENCED: Kind = Kind {
    number: 36,
    name: "fastq-ref",
    spec: "codec/reference.md",
    encoder: Some(Splitter {
        detect: |_| false,
        is_conclusive: true,
        sorts_most: false,
        split: |block, context| encode::split_referenced(block, context.level, context.reference?),
    }),
    decoder: |sources, block, context| decode::join_referenced(context.required_reference()?, sources, block),
    ..Kind::BASIC
};
