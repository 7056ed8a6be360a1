//! The first engine for line-shaped data. Text is records: a template, and the values of its fields.
//!
//! A record is a line or part of one. There are four streams: the templates, the records, the strings that fields
//! hold, and the packed characters of ids. A whole block may have a fifth, of blank lines.
//! `docs/codec/lines.md` gives their format.
//!
//! This is template extraction by a fixed syntax of variables, as in CLP. The first sequence kinds use it too.

mod blanks;
mod decode;
mod format;
mod spelling;
mod strings;

pub(super) use decode::join;

use crate::codec::kinds::Kind;
use decode::join_block;

pub(crate) const KIND: Kind = Kind {
    number: 3,
    name: "lines",
    spec: "codec/lines.md",
    decoder: |sources, block, _| join_block(sources, block),
    ..Kind::BASIC
};
pub(crate) const TABLE: Kind = Kind { number: 8, name: "table", ..KIND };
pub(crate) const NAMES: Kind = Kind { number: 9, name: "names", ..KIND };
