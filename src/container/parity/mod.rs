//! Reed-Solomon parity, as `docs/format/parity.md` specifies it.
//!
//! A stream's bytes are divided into groups, and a group into shards. Each of a group's sections holds recovery shards,
//! and a share of the table of the shards' checksums. As in par2, the checksums tell which shards are lost, and find
//! those that have moved. Any recovery shard makes up for any lost one.
//!
//! `protect` makes the sections as a stream is written. `mend` puts a damaged archive together again, from what
//! `restore` gets back of each group. They may use the container's records and marks, but not its readers or writer.

mod code;
mod find;
mod gather;
mod layout;
mod mend;
mod patchwork;
mod plan;
mod protect;
mod restore;
mod rolling;
mod seam;
#[cfg(test)]
mod tests;

pub(crate) use mend::Mended;
pub(crate) use plan::parity_memory;
pub(super) use protect::Protector;
