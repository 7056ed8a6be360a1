//! The methods: each codes one stream to bytes and back, and defines its row of the registry.
//!
//! They may use each other, `transform`, `entropy` and what is under those. They know nothing of blocks or kinds.

pub(crate) mod bases;
pub(crate) mod columns;
pub(crate) mod copies;
pub(crate) mod genotypes;
pub(crate) mod lz77;
pub(crate) mod mixed;
pub(crate) mod patches;
pub(crate) mod qualities;
pub(crate) mod residues;
mod row;
pub(crate) mod samples;
pub(crate) mod sorted;
pub(crate) mod stored;
pub(crate) mod transposed;
pub(crate) mod zstandard;

pub(crate) use row::Method;
