//! The decoders of what is no longer written. Golden archives hold them.
//!
//! They may use `kinds` and what is under that. Only the registry uses them.

pub(super) mod lines;
pub(super) mod records;
pub(super) mod sequences;
