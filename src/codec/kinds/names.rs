//! Logs that are full of names: the line engine, with rare words as fields too.

use super::lines::Dialect;
use super::{Kind, Splitter, lines};

pub(crate) const KIND: Kind = Kind {
    number: 9,
    name: "names",
    spec: "codec/lines.md",
    encoder: Some(Splitter {
        detect: lines::has_fields,
        is_conclusive: false,
        sorts_most: false,
        split: |block, _| lines::split_block(block, Dialect::Names),
    }),
    decoder: lines::join_block,
};
