//! Far copies: what a block repeats of earlier blocks, as in rzip and `zstd --long`.
//!
//! A block is split into *copies* and *literals*, and only the literals go to the codec. A copy of another block is
//! always of its literals, never of its copies. So the literals of every block decode alone and in parallel, a seek needs only the blocks
//! that its own block names, and what has to be kept for later is the data less its repeats.
//!
//! `docs/format/composite.md` gives the format.

mod anchors;
mod exact;
mod matcher;
mod store;

pub(crate) use exact::ExactCopies;
pub(crate) use matcher::{Matcher, Source, Tuning};
pub(crate) use store::{Literals, Store};

// FROZEN
/// The most other blocks that one may copy from, which bounds the cost of a seek.
pub(crate) const MAX_SOURCES: usize = 32;
