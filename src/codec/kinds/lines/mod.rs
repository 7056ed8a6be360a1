//! The engine for line-shaped data. Text becomes records: a template, and the values of its fields.
//!
//! A record is a line or part of one. There are four streams: the templates, the records, the strings that fields
//! hold, and the packed characters of ids. A whole block may have a fifth, of blank lines.
//! `docs/codec/lines.md` gives their format.
//!
//! This is template extraction by a fixed syntax of variables, as in CLP. `table`, `names` and the sequence kinds use
//! it too.

mod blanks;
mod builder;
mod decode;
mod encode;
mod fold;
mod format;
mod interner;
mod line_cache;
mod spelling;
mod strings;
mod table;
mod tally;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use decode::{join, join_block};
#[cfg(test)]
pub(super) use encode::{Dialect, split};

use super::Kind;

pub(crate) const KIND: Kind =
    Kind { number: 3, name: "lines", spec: "codec/lines.md", encoder: None, decoder: join_block };
pub(crate) const TABLE: Kind = Kind { number: 8, name: "table", ..KIND };
pub(crate) const NAMES: Kind = Kind { number: 9, name: "names", ..KIND };
