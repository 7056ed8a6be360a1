//! The stages of the codec: slices in, slices out.

pub(crate) mod bases;
pub(crate) mod bits;
mod blend;
pub(crate) mod bwt;
pub(crate) mod bytes;
mod classes;
pub(crate) mod columns;
mod context_tables;
pub(crate) mod copies;
mod fault;
pub(crate) mod memory;
mod mixer;
pub(crate) mod mtf;
pub(crate) mod noise;
mod numbers;
pub(crate) mod patches;
pub(crate) mod prefix_code;
pub(crate) mod qualities;
mod rans;
pub(crate) mod records;
pub(crate) mod repeats;
pub(crate) mod run_model;
pub(crate) mod run_tables;
pub(crate) mod segments;
pub(crate) mod simd;
mod statistics;

pub(crate) use fault::{Fault, ensure};
pub(crate) use statistics::{entropy_bits, histogram};

/// The multipliers of every hash: odd numbers near the word's range over the golden ratio. They are part of the format.
pub(crate) const GOLDEN_64: u64 = 0x9E37_79B9_7F4A_7C15;
pub(crate) const GOLDEN_32: u32 = 0x9E37_79B1;
