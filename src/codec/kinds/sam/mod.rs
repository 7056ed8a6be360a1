//! SAM: bases and qualities are taken out of their cells, and all the rest goes to the line engine as a table.
//!
//! It is nearest to CRAM with an embedded reference, which here is built from the reads as they come.

mod decode;
mod encode;
mod format;
mod overlap;
mod reads;
mod referenced;

pub(super) use overlap::Alignment;
pub(super) use reads::{ReadJoiner, ReadSplitter};
pub(super) use referenced::{Dialect, LineReducer, LineRestorer, max_reduced_table};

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
        split: |block, _| Some(encode::split(block, None)),
    }),
    decoder: |sources, block, _| join(fill_text, sources, block),
    with_reference: Some(&REFERENCED),
    ..Kind::BASIC
};

pub(crate) const REFERENCED: Kind = Kind {
    number: 37,
    name: "sam-ref",
    spec: "codec/reference.md",
    encoder: Some(Splitter {
        detect: |_| false,
        is_conclusive: true,
        sorts_most: false,
        split: |block, context| Some(encode::split(block, Some(context.reference?))),
    }),
    decoder: |sources, block, context| decode::join_referenced(context.required_reference()?, sources, block),
    ..Kind::BASIC
};
