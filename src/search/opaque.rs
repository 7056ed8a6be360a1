//! Notices data in which a pattern can't be found, because it is still compressed or is binary.

use super::text::foreign_format;
use crate::summary::genome::is_bcf_or_cram;
use crate::wire::bam;
use crate::{BlockInfo, Error};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Opaque {
    Deflated,
    Compressed,
    Bam,
    BcfOrCram,
}

impl Opaque {
    pub(super) fn of_block(block: &BlockInfo) -> Option<Self> {
        if block.prefilters().is_inflated { Some(Self::Deflated) } else { (block.kind() == "bam").then_some(Self::Bam) }
    }

    /// Judges a file by its first bytes.
    pub(super) fn of_start(bytes: &[u8]) -> Option<Self> {
        match foreign_format(bytes) {
            Some("gzip" | "zip") => Some(Self::Deflated),
            Some(_) => Some(Self::Compressed),
            None if bytes.starts_with(bam::MAGIC) => Some(Self::Bam),
            None => is_bcf_or_cram(bytes).then_some(Self::BcfOrCram),
        }
    }
}

impl From<Opaque> for Error {
    fn from(opaque: Opaque) -> Self {
        let reason = match opaque {
            Opaque::Deflated => {
                "it holds gzip or zip data, whose compressed bytes were searched and not the text in them; \
                 use `bwz -dc FILE | zgrep PATTERN`, or compress gzip files with --transcode and not --recompress"
            }
            Opaque::Compressed => {
                "it holds data that zstd, xz, bzip2 or the like had compressed, whose bytes were searched and not the \
                 text in them; pipe `bwz -dc FILE` through that tool's -d to grep, or compress with --transcode=all"
            }
            Opaque::Bam => {
                "it holds BAM, whose binary records were searched and not their text; \
                 pipe `bwz cat --region . FILE` or `samtools view` to grep"
            }
            Opaque::BcfOrCram => {
                "it holds BCF or CRAM, whose binary records were searched and not their text; \
                 pipe `bwz -dc FILE` through `bcftools view` or `samtools view` to grep"
            }
        };
        Self::Unanswerable { reason, detail: String::new() }
    }
}
