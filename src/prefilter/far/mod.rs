//! Far copies: what a block repeats of earlier blocks, as in rzip and `zstd --long`.
//!
//! A block is split into *copies* and *literals*, and only the literals go to the codec. A copy is always of literals,
//! never of another copy. So the literals of every block decode alone and in parallel, a seek needs only the blocks
//! that its own block names, and what has to be kept for later is the data less its repeats.
//!
//! `docs/format/composite.md` gives the format.

mod anchors;
mod copies;
mod matcher;
mod store;

pub(crate) use copies::{Copies, MAX_SOURCES};
pub(crate) use matcher::{Matched, Matcher, Source, Tuning};
pub(crate) use store::{Literals, Store};
