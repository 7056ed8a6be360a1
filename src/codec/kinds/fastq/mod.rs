//! FASTQ: names, bases and qualities apart. Lines that belong to no record are kept as they are.
//!
//! This is the usual split of FASTQ compressors, such as fqzcomp and DSRC.

mod decode;
mod encode;
mod format;

pub(crate) use encode::last_record_end;

use super::{Kind, Splitter};

pub(crate) const KIND: Kind = Kind {
    number: 5,
    name: "fastq",
    spec: "codec/sequences.md",
    encoder: Some(Splitter {
        detect: encode::is_likely,
        is_conclusive: true,
        sorts_most: false,
        split: |block, _| Some(encode::split(block)),
    }),
    decoder: decode::join,
};
