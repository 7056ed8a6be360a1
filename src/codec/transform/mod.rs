//! Reversible rearrangements of bytes, which make them easier to code: slices in, slices out.
//!
//! It may use `entropy`, for counts and estimates, and the layers under the codec.

pub(crate) mod bwt;
pub(crate) mod copies;
pub(crate) mod mtf;
pub(crate) mod repeats;
pub(crate) mod sample;
pub(crate) mod transpose;
