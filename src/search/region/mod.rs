//! A region of a genomic file, as tabix and samtools print it.
//!
//! `plan` picks the blocks by their summaries. `extract` takes lines from those, or from all the blocks of a stream, so
//! the result never depends on the plan, or on the file being sorted.

mod bam;
mod extract;
mod plan;
mod query;
mod sam;
mod target;

pub use query::Regions;
pub use target::{Region, RegionError};
