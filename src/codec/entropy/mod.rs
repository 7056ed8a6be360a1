//! Entropy coders, the adaptive models that drive them, and estimates of what data would cost.
//!
//! It may use `simd` and `wire`, and knows nothing of what its symbols stand for.

pub(crate) mod blend;
pub(crate) mod classes;
pub(crate) mod context_codes;
pub(crate) mod context_tables;
pub(crate) mod mixer;
pub(crate) mod noise;
pub(crate) mod numbers;
pub(crate) mod prefix_code;
pub(crate) mod range;
pub(crate) mod rans;
pub(crate) mod segments;
mod statistics;

pub(crate) use statistics::{entropy_bits, histogram};
