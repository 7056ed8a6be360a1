//! The layout of Reed-Solomon parity, as `docs/format/parity.md` specifies it, and the encoder that writes it.
//!
//! A stream's bytes are divided into groups, and a group into shards. Each of a group's sections holds recovery shards,
//! and a share of the table of the shards' checksums. As in par2, the checksums tell which shards are lost, and find
//! those that have moved. Any recovery shard makes up for any lost one.
//!
//! Damaged archives are mended in `recover::parity`.

pub(crate) mod code;
pub(crate) mod layout;
mod plan;
mod protect;
#[cfg(test)]
mod tests;

pub(crate) use plan::parity_memory;
pub(crate) use protect::Protector;
