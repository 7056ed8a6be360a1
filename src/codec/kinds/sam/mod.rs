//! SAM: bases and qualities are taken out of their cells, and all the rest goes to the line engine as a table.
//!
//! It is nearest to CRAM with an embedded reference, which here is built from the reads as they come.

mod decode;
mod encode;
mod format;
mod overlap;
mod reads;

pub(super) use overlap::Alignment;
pub(super) use reads::{ReadJoiner, ReadSplitter};

pub(crate) use decode::join;

use super::sequences::fill_text;
use super::{Kind, Splitter};

pub(crate) const KIND: Kind = Kind {
    number: 14,
    name: "sam",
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
