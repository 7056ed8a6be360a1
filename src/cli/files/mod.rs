//! Inputs, outputs that are whole or absent, and the signals that would leave them otherwise.
//!
//! It may use `terminal`.

pub(super) mod bases;
pub(super) mod compressed;
pub(super) mod file_list;
pub(super) mod input;
pub(super) mod output;
pub(super) mod signals;
pub(super) mod stdio;
pub(super) mod urls;
