//! FASTA, FASTQ and SAM with their text in the first line engine, and no contigs.

use super::lines;
use crate::codec::kinds::fastq::Placed;
use crate::codec::kinds::{Kind, fasta, fastq, sam};

pub(crate) const FASTA: Kind = Kind {
    number: 4,
    name: "fasta-1",
    spec: "codec/sequences.md",
    decoder: |sources, block, _| fasta::join(lines::join, sources, block),
    ..Kind::BASIC
};

pub(crate) const FASTQ: Kind = Kind {
    number: 5,
    name: "fastq-1",
    decoder: |sources, block, _| fastq::join(lines::join, Placed::none(), sources, block),
    ..FASTA
};

pub(crate) const SAM: Kind =
    Kind { number: 6, name: "sam-1", decoder: |sources, block, _| sam::join(lines::join, sources, block), ..FASTA };
