//! The kinds: each splits a block into streams by its structure, joins them again, and defines its row of the registry.
//!
//! They may use each other, `methods` and what is under those. `sequences` is what the genomic kinds share.

pub(crate) mod adaptive;
pub(crate) mod bam;
pub(crate) mod binary;
pub(crate) mod cells;
pub(crate) mod composite;
pub(crate) mod fasta;
pub(crate) mod fastq;
pub(crate) mod fields;
pub(crate) mod gfa;
pub(crate) mod maf;
pub(crate) mod markup;
pub(crate) mod plain;
mod row;
pub(crate) mod sam;
mod sequences;
pub(crate) mod shapes;
pub(crate) mod stored;
mod stream;
#[cfg(any(test, fuzzing))]
pub(crate) mod testing;
pub(crate) mod utf16;
pub(crate) mod vcf;
pub(crate) mod words;

pub(crate) use row::{Kind, LazyStreams, Prefilters, Splitter};
pub(crate) use sequences::letters::are_bases;
pub(crate) use stream::{Content, MAX_STREAMS, Sink, Sources, Stream, counted_len, max_total};
