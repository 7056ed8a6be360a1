//! The engine for logs and tables. Text becomes records, each a template and the values of its fields, and the values
//! go to columns.
//!
//! Templates are mined online in a prefix tree, as in Drain, and are stored apart from their strings and numbers, as in
//! CLP, so that a search can rule a block out from those alone. Other kinds use `split` and `join` for their text.
//!
//! ```text
//! survey -> parse: repeats, recall, trie, scanner -> arrange -> templates, columns, strings, packed ids, repeats
//! ```

mod arrange;
mod decode;
mod detect;
mod encode;
mod field;
mod format;
mod interner;
mod numbers;
mod parse;
mod parsed;
mod parts;
mod probe;
mod recall;
mod repeats;
mod scanner;
mod spelling;
mod strings;
mod survey;
#[cfg(test)]
mod tests;
mod trie;

pub(super) use decode::join;
pub(super) use detect::{has_fields, separator};
pub(super) use encode::split;

use super::{Kind, Splitter};

/// How many values ahead a column is prefetched. A record visits more columns than the processor follows by itself.
const AHEAD: usize = 24;

pub(crate) const LOG: Kind = Kind {
    number: 10,
    name: "log",
    spec: "codec/fields.md",
    encoder: Some(Splitter {
        detect: |block| has_fields(block) && !separator(block).is_some_and(|byte| detect::is_dense_table(block, byte)),
        is_conclusive: false,
        sorts_most: false,
        split: |block, _| split(block, None),
    }),
    decoder: |sources, block, _| join(sources, block),
    probe: Some(probe::may_contain),
    ..Kind::BASIC
};

pub(crate) const CSV: Kind = Kind {
    number: 11,
    name: "csv",
    spec: "codec/fields.md",
    encoder: Some(Splitter {
        detect: |block| detect::is_text(block) && separator(block).is_some(),
        is_conclusive: false,
        sorts_most: false,
        split: |block, context| parts::split(block, separator(block)?, context.level),
    }),
    decoder: |sources, block, _| parts::join(sources, block),
    probe: Some(probe::may_contain),
    ..Kind::BASIC
};
