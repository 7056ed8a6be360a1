//! CSV, TSV, VCF, GFF and BED: the line engine, with a field for each cell.

use super::lines::Dialect;
use super::{Kind, Splitter, lines};

pub(crate) const KIND: Kind = Kind {
    number: 8,
    name: "table",
    spec: "codec/lines.md",
    encoder: Some(Splitter {
        detect: |block| lines::separator(block).is_some(),
        is_conclusive: false,
        sorts_most: false,
        split: |block, _| lines::split_block(block, Dialect::Table(lines::separator(block)?)),
    }),
    decoder: lines::join_block,
};
