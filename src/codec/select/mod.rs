//! The encoder's choices: a block's end and kind, and a stream's method. All tuning, no format.
//!
//! It may use the registry, `streams` and all that is under them.

pub(crate) mod cut;
pub(crate) mod kind;
pub(crate) mod method;
pub(crate) mod settings;
