//! Mending a damaged archive from its Reed-Solomon parity, as `docs/format/parity.md` describes.
//!
//! `gather` sorts the surviving parity sections into groups. For each group, `find` locates the data shards that are
//! left, and `restore` has `solve` compute the others. `mend` joins the groups into a `patchwork`, and `seam` decides
//! what to keep of the bytes between them.

mod find;
mod gather;
mod mend;
mod patchwork;
mod restore;
mod rolling;
mod seam;
mod solve;
#[cfg(test)]
mod tests;

pub(crate) use mend::Mended;
pub(super) use patchwork::{has_at, without_zeros};
