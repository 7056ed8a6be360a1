//! FASTA: headers, line widths and the unwrapped sequence apart.
//!
//! The streams are nearest to those of NAF, the Nucleotide Archival Format.

mod decode;
mod encode;
mod format;

pub(crate) use decode::join;

use super::sequences::fill_text;
use super::{Kind, Splitter};

pub(crate) const KIND: Kind = Kind {
    number: 12,
    name: "fasta",
    spec: "codec/sequences.md",
    encoder: Some(Splitter {
        detect: encode::is_likely,
        is_conclusive: true,
        sorts_most: false,
        split: |block, _| Some(encode::split(block)),
    }),
    decoder: |sources, block, _| join(fill_text, sources, block),
    ..Kind::BASIC
};
