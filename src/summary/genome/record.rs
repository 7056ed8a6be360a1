//! Where the record on a line lies. The rules are htslib's, and are part of the archive's format.

use std::ops::Range;

use super::cells::{Cells, leading_number};
use super::vcf;

/// A format of genomic records.
// The variants' order gives their numbers in a summary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// VCF and gVCF.
    Vcf,
    /// BED, and tables that start as it does, such as bedGraph.
    Bed,
    /// GFF and GTF.
    Gff,
    /// SAM.
    Sam,
    /// FASTA.
    Fasta,
    /// BAM without its BGZF, as [`Options::transcode`](crate::Options::transcode) stores it.
    Bam,
}

impl Format {
    pub(crate) const ALL: [Self; 6] = [Self::Vcf, Self::Bed, Self::Gff, Self::Sam, Self::Fasta, Self::Bam];
}

/// The columns that place a record, counting from 0. Their positions count from 1, and include the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Columns {
    pub sequence: usize,
    pub start: usize,
    pub end: usize,
}

/// How a file's records are laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layout {
    Format(Format),
    Columns(Columns),
}

/// A stretch of a named sequence, counting from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Locus<'a> {
    pub name: &'a [u8],
    pub span: Range<u64>,
}

/// What a line of a table holds.
pub(crate) enum Line<'a> {
    /// A comment, a header line, or anything else that the format allows between records.
    Comment,
    /// Words where a position belongs. They are a header before the first record, and malformed after it.
    Titles,
    Record(Locus<'a>),
    /// A line that breaks the format's rules, with its place if it still has one.
    Malformed(Option<Locus<'a>>),
}

impl Layout {
    /// Reads a line that has been through [`trim_line`](super::trim_line).
    #[inline]
    pub(crate) fn read(self, line: &[u8]) -> Line<'_> {
        if is_comment(line, if self == Self::Format(Format::Sam) { b'@' } else { b'#' }) {
            return Line::Comment;
        }
        let mut numbers = Numbers { are_exact: true };
        match self.locus(line, &mut numbers) {
            Some(locus) if numbers.are_exact && locus.span.start <= locus.span.end => Line::Record(locus),
            Some(locus) => Line::Malformed(Some(locus)),
            None => self.read_unplaced(line),
        }
    }

    #[inline]
    fn locus<'a>(self, line: &'a [u8], numbers: &mut Numbers) -> Option<Locus<'a>> {
        let mut cells = Cells::of(line);
        let first = cells.next()?;
        let (name, span) = match self {
            Self::Format(Format::Bed) => (first, numbers.take(&mut cells)?..numbers.take(&mut cells)?),
            Self::Format(Format::Gff) => {
                (first, numbers.read(cells.nth(2)?)?.saturating_sub(1)..numbers.take(&mut cells)?)
            }
            Self::Format(Format::Vcf) => {
                let start = numbers.take(&mut cells)?.saturating_sub(1);
                (first, start..vcf::end(start, cells)?)
            }
            Self::Format(Format::Sam) => {
                const UNMAPPED: u64 = 4;
                let (flags, name) = (numbers.take(&mut cells)?, cells.next()?);
                let (start, cigar) = (numbers.take(&mut cells)?.saturating_sub(1), cells.nth(1)?);
                let len = if flags & UNMAPPED == 0 { reference_len(cigar).max(1) } else { 1 };
                (name, start..start.saturating_add(len))
            }
            Self::Format(Format::Fasta | Format::Bam) => return None,
            Self::Columns(Columns { sequence, start, end }) => {
                let cell = |column| Cells::of(line).nth(column);
                (cell(sequence)?, numbers.read(cell(start)?)?.saturating_sub(1)..numbers.read(cell(end)?)?.max(1))
            }
        };
        Some(Locus { name, span })
    }

    #[cold]
    fn read_unplaced(self, line: &[u8]) -> Line<'static> {
        let start_column = match self {
            Self::Format(Format::Gff | Format::Sam) => 3,
            Self::Format(_) => 1,
            Self::Columns(columns) => columns.start,
        };
        // GFF3 may end with sequences in FASTA.
        let is_fasta = || line.starts_with(b">") || line.iter().all(|&byte| byte.is_ascii_alphabetic() || byte == b'*');
        let is_track = line.starts_with(b"track ") || line.starts_with(b"browser ");
        if is_track || line.trim_ascii().is_empty() || self == Self::Format(Format::Gff) && is_fasta() {
            return Line::Comment;
        }
        match Cells::of(line).nth(start_column) {
            Some([b'0'..=b'9' | b'-', ..]) => Line::Malformed(None),
            _ => Line::Titles,
        }
    }
}

fn is_comment(line: &[u8], marker: u8) -> bool {
    line.first().is_none_or(|&first| first == marker)
}

/// Reads a record's numbers, and notes whether any cell holds more than its number, as `1e+05` does.
struct Numbers {
    are_exact: bool,
}

impl Numbers {
    #[inline(always)]
    fn take(&mut self, cells: &mut Cells) -> Option<u64> {
        cells.take_number().or_else(|| self.read(cells.next()?))
    }

    #[inline]
    fn read(&mut self, cell: &[u8]) -> Option<u64> {
        let (number, rest) = leading_number(cell)?;
        self.are_exact &= rest.iter().all(|&byte| byte == b' ');
        Some(number)
    }
}

/// How many bases of the reference an alignment covers.
fn reference_len(cigar: &[u8]) -> u64 {
    let (mut len, mut count) = (0u64, 0u64);
    for &byte in cigar {
        match byte {
            b'0'..=b'9' => count = count.saturating_mul(10).saturating_add(u64::from(byte - b'0')),
            b'M' | b'D' | b'N' | b'=' | b'X' => len = len.saturating_add(std::mem::take(&mut count)),
            _ => count = 0,
        }
    }
    len
}
