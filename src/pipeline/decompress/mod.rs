//! Decoding blocks in parallel.

pub(super) mod blocks;
pub(super) mod decoder;
