//! The ways in which a caller names a file's format.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::target::RegionError;
use crate::summary::genome::{Columns, Format};

impl Format {
    /// The format that a file's name or a URL suggests, as `peaks.bed.bwz` does BED.
    pub(super) fn by_file_name(path: &Path) -> Option<Self> {
        let path = path.to_string_lossy().to_ascii_lowercase();
        let path = if path.contains("://") { path.split(['?', '#']).next()? } else { &path };
        let (_, extensions) = path.rsplit(['/', '\\']).next()?.split_once('.')?;
        match extensions.rsplit('.').find(|extension| !matches!(*extension, "bwz" | "gz" | "bgz" | "txt" | "tsv"))? {
            "bedpe" | "bedgraph" | "bdg" | "bedmethyl" | "narrowpeak" | "broadpeak" | "gappedpeak" => Some(Self::Bed),
            "gvcf" => Some(Self::Vcf),
            extension => extension.parse().ok(),
        }
    }
}

/// Reads `vcf`, `bed`, `gff`, `gff3`, `gtf`, `sam`, `bam` or `fasta`, in either case.
impl FromStr for Format {
    type Err = RegionError;

    fn from_str(name: &str) -> Result<Self, RegionError> {
        if name.eq_ignore_ascii_case("gff3") || name.eq_ignore_ascii_case("gtf") {
            return Ok(Self::Gff);
        }
        let format = Self::ALL.into_iter().find(|format| format.to_string().eq_ignore_ascii_case(name));
        format.ok_or(RegionError("expected vcf, bed, gff, gtf, sam, bam or fasta"))
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Vcf => "VCF",
            Self::Bed => "BED",
            Self::Gff => "GFF",
            Self::Sam => "SAM",
            Self::Fasta => "FASTA",
            Self::Bam => "BAM",
        })
    }
}

/// The columns that place the records of a tab-separated table, as tabix's `-s`, `-b` and `-e` name them.
///
/// Columns and positions count from 1, and the end is included. As text it is `SEQ,START` or `SEQ,START,END`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RegionColumns(pub(super) Columns);

impl RegionColumns {
    /// With no `end`, each record covers one position.
    pub fn new(sequence: usize, start: usize, end: Option<usize>) -> Result<Self, RegionError> {
        let index = |column: usize| column.checked_sub(1).ok_or(RegionError("columns count from 1"));
        let (sequence, start, end) = (index(sequence)?, index(start)?, index(end.unwrap_or(start))?);
        if sequence == start || sequence == end {
            return Err(RegionError("the sequence needs a column of its own"));
        }
        Ok(Self(Columns { sequence, start, end }))
    }
}

impl FromStr for RegionColumns {
    type Err = RegionError;

    fn from_str(text: &str) -> Result<Self, RegionError> {
        match text.split(',').map(|column| column.trim().parse()).collect::<Result<Vec<usize>, _>>().as_deref() {
            Ok(&[sequence, start]) => Self::new(sequence, start, None),
            Ok(&[sequence, start, end]) => Self::new(sequence, start, Some(end)),
            _ => Err(RegionError("expected two or three column numbers, such as 1,2 or 1,4,5")),
        }
    }
}
