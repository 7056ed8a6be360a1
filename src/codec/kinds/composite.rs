//! The kinds of block that were taken apart before the codec. `prefilter` writes and reads their payloads, which hold
//! payloads of the other kinds.

use super::{Kind, Prefilters};

pub(crate) const LONG: Kind = Kind {
    number: 24,
    name: "long",
    spec: "format/composite.md",
    prefilters: Prefilters { has_copies: true, is_inflated: false },
    ..Kind::BASIC
};

pub(crate) const RECOMPRESSED: Kind =
    Kind { number: 25, name: "recompressed", prefilters: Prefilters { has_copies: false, is_inflated: true }, ..LONG };

pub(crate) const LONG_RECOMPRESSED: Kind = Kind {
    number: 26,
    name: "long-recompressed",
    prefilters: Prefilters { has_copies: true, is_inflated: true },
    ..LONG
};
