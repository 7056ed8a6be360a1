//! The places of genomic records: reading them from lines, and what a block keeps of them.

mod bam;
mod cells;
mod fasta;
mod record;
mod regions;
mod survey;
mod vcf;

pub(crate) use cells::{BYTE_ORDER_MARK, trim_line};
pub(crate) use fasta::{count_residues, is_residue, sequence_name};
pub use record::Format;
pub(crate) use record::{Columns, Layout, Line, Locus};
pub(crate) use regions::Regions;
pub(crate) use survey::{Doubt, Finding, Survey, is_bcf_or_cram};
