//! The kinds of block that were taken apart before the codec. `prefilter` writes and reads their payloads, which hold
//! payloads of the other kinds.

use super::{Kind, Prefilters};

pub(crate) const RECOMPRESSED: Kind = Kind {
    number: 25,
    name: "recompressed",
    spec: "format/composite.md",
    prefilters: Prefilters { is_inflated: true, ..Prefilters::NONE },
    ..Kind::BASIC
};

pub(crate) const COPIED: Kind = Kind {
    number: 27,
    name: "copied",
    prefilters: Prefilters { has_script: true, ..Prefilters::NONE },
    ..RECOMPRESSED
};

pub(crate) const COPIED_RECOMPRESSED: Kind = Kind {
    number: 28,
    name: "copied-recompressed",
    prefilters: Prefilters { is_inflated: true, ..COPIED.prefilters },
    ..RECOMPRESSED
};

pub(crate) const LONG: Kind =
    Kind { number: 29, name: "long", prefilters: Prefilters { has_copies: true, ..COPIED.prefilters }, ..RECOMPRESSED };

pub(crate) const LONG_RECOMPRESSED: Kind = Kind {
    number: 31,
    name: "long-recompressed",
    prefilters: Prefilters { is_inflated: true, ..LONG.prefilters },
    ..RECOMPRESSED
};

// These two are only read.

pub(crate) const EXACT_LONG: Kind = Kind {
    number: 24,
    name: "exact-long",
    prefilters: Prefilters { has_copies: true, ..Prefilters::NONE },
    ..RECOMPRESSED
};

pub(crate) const EXACT_LONG_RECOMPRESSED: Kind = Kind {
    number: 26,
    name: "exact-long-recompressed",
    prefilters: Prefilters { is_inflated: true, ..EXACT_LONG.prefilters },
    ..RECOMPRESSED
};
