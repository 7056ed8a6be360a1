//! What every format here is made of: varints, packed bits, checked reading, and the faults that reading finds.
//!
//! It uses nothing else in the crate.

pub(crate) mod bam;
pub(crate) mod bits;
pub(crate) mod bytes;
pub(crate) mod digits;
mod fault;
pub(crate) mod filler;

pub(crate) use fault::{Fault, ensure};

// FROZEN
/// The multipliers of every hash: odd numbers near the word's range over the golden ratio. They are part of the format.
pub(crate) const GOLDEN_64: u64 = 0x9E37_79B9_7F4A_7C15;
pub(crate) const GOLDEN_32: u32 = 0x9E37_79B1;
