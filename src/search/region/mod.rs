//! Regions of a genomic file, as tabix and samtools print them.
//!
//! `extract` takes blocks in order, settles their format, and hands them to `table`, `fasta` or `bam`. Those look each
//! record up in `targets`, and write it through `spool`, so one pass serves any number of regions. `plan` picks the
//! blocks by their summaries, and `walk` reads those. The result never depends on the plan, or on the file being
//! sorted.

mod bam;
mod bed;
mod extract;
mod fasta;
mod format;
mod plan;
mod problem;
mod query;
mod sam;
mod spool;
mod table;
mod target;
mod targets;
mod walk;

pub use format::RegionColumns;
pub use query::Regions;
pub use target::{Region, RegionError};

pub use crate::summary::genome::Format as RegionFormat;
