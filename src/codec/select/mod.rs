//! The encoder's choices: a block's end and kind, and a stream's method. All tuning, no format.
//!
//! It may use the registry, `streams` and all that is under them.

pub(crate) mod cut;
pub(super) mod fastest;
pub(super) mod kind;
pub(crate) mod method;
mod sample;
pub(crate) mod settings;
