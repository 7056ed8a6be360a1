//! The stages of the codec: slices in, slices out.

pub(crate) mod bwt;
pub(crate) mod bytes;
mod fault;
pub(crate) mod memory;
mod statistics;

pub(crate) use fault::{Fault, ensure};
pub(crate) use statistics::{entropy_bits, histogram, log2_q8};
