//! The places of genomic records: reading them from lines, and what a block keeps of them.

mod fasta;
mod record;
mod regions;

pub(crate) use fasta::{count_residues, is_residue, sequence_name};
pub(crate) use record::{Format, Locus};
pub(crate) use regions::Regions;
