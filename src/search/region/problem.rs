//! What a query of regions says when it has no answer, or doubts the one that it gave.

use std::fmt::Display;

use hashbrown::HashSet;

use super::target::Region;
use crate::Error;
use crate::summary::genome::{Doubt, Finding, Format, Layout, is_bcf_or_cram};

pub(super) const GZIP_MAGIC: &[u8] = b"\x1F\x8B";

/// A message lists at most this many missing sequences.
const MOST_NAMES: usize = 20;

const NAME_IT: &str = "name the format with --region-format, or a table's columns with --region-columns";
const READ_DEPTHS: &str = "read those with --region-columns 1,2, or BED with --region-format bed";

pub(super) fn unanswerable(reason: &'static str, detail: impl Display) -> Error {
    Error::Unanswerable { reason, detail: detail.to_string() }
}

pub(super) fn malformed_bam() -> Error {
    unanswerable("the BAM is malformed or cut short", "")
}

pub(super) fn header_among_residues() -> Error {
    unanswerable(
        "a `>` that does not start its line was printed as a residue, so two sequences may have run together",
        "files may have been joined without a last line feed, or with a byte order mark",
    )
}

/// The error for a file whose first bytes show that it has to be converted.
pub(super) fn wrong_encoding(start: &[u8]) -> Option<Error> {
    match start {
        _ if start.starts_with(GZIP_MAGIC) => Some(unanswerable(
            "the archive holds gzip or BGZF that is still deflated, as --recompress keeps a BAM or a .vcf.gz",
            "regions need an archive made with --transcode, as by `bwz -dc OLD | bwz --transcode > NEW`",
        )),
        _ if is_bcf_or_cram(start) => Some(unanswerable(
            "this is BCF or CRAM, whose regions bwz does not read",
            "pipe `bwz -dc FILE` to bcftools or samtools",
        )),
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => Some(unanswerable("the text is UTF-16", "regions need UTF-8 or ASCII")),
        _ => None,
    }
}

/// The error for a finding that names no format.
pub(super) fn no_format(finding: Finding) -> Error {
    match finding {
        Finding::Depths => unanswerable("this is not BED, and looks like depths at single positions", READ_DEPTHS),
        Finding::CarriageReturns => unanswerable("the lines end in carriage returns alone", "regions need line feeds"),
        _ => unanswerable("this is not VCF, BED, GFF, SAM, BAM or FASTA with tabs between its columns", NAME_IT),
    }
}

pub(super) fn doubtful_format(doubt: Doubt) -> Error {
    match doubt {
        Doubt::AlsoBed => unanswerable("the records were read as VCF, but are BED too", "choose with --region-format"),
        Doubt::AlsoDepths => {
            unanswerable("the records were read as BED, but look like depths at single positions", READ_DEPTHS)
        }
    }
}

pub(super) fn not_in_format(layout: Layout) -> Error {
    unanswerable("no line is a record of the format that was named", describe(layout))
}

pub(super) fn malformed_line(layout: Layout, number: u64) -> Error {
    let detail = format_args!("line {number} is not {}; if that is the wrong format, {NAME_IT}", describe(layout));
    unanswerable("records may be missing or misplaced", detail)
}

fn describe(layout: Layout) -> String {
    match layout {
        Layout::Format(format) => format.to_string(),
        Layout::Columns(columns) => {
            let [sequence, start, end] = [columns.sequence, columns.start, columns.end].map(|index| index + 1);
            format!("a tab-separated row with its place in columns {sequence},{start},{end}")
        }
    }
}

/// The warning for regions whose sequences the file lacks, or the error where that can't be a mere lack of records.
pub(super) fn missing_sequences(missing: &[&Region], layout: Layout) -> Result<Option<Error>, Error> {
    const MALFORMED: &str = "no sequence has the region as its name, and it does not end in a range such as :1000-2000";
    if let Some(region) = missing.iter().find(|region| !region.is_well_formed()) {
        return Err(unanswerable(MALFORMED, region.name().escape_debug()));
    }
    let mut seen = HashSet::new();
    let names: Vec<&str> = missing.iter().map(|region| region.name()).filter(|&name| seen.insert(name)).collect();
    let mut shown: Vec<String> = names.iter().take(MOST_NAMES).map(|name| name.escape_debug().to_string()).collect();
    shown.extend((names.len() > MOST_NAMES).then(|| format!("and {} more", names.len() - MOST_NAMES)));
    match layout {
        _ if names.is_empty() => Ok(None),
        Layout::Format(Format::Fasta) => Err(unanswerable("no sequence has the region's name", shown.join(", "))),
        _ => Ok(Some(unanswerable("no record is on a sequence of the region's name", shown.join(", ")))),
    }
}
