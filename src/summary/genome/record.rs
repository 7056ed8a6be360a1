//! Which format a line is in, and where its record lies. The rules are htslib's, and are part of the archive's format.

use std::ops::Range;

use memchr::{memchr, memmem};

/// By their numbers in a summary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Vcf,
    Bed,
    Gff,
    Sam,
    Fasta,
    /// Its sequences are named by their numbers, in four bytes.
    Bam,
}

/// A stretch of a named sequence, counting from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Locus<'a> {
    pub name: &'a [u8],
    pub span: Range<u64>,
}

impl Format {
    pub(super) const ALL: [Self; 6] = [Self::Vcf, Self::Bed, Self::Gff, Self::Sam, Self::Fasta, Self::Bam];

    /// Whether a line, given without its end, could come before the records of any table, and so shows no format.
    pub(crate) fn is_neutral(line: &[u8]) -> bool {
        let is_comment = [&b"#"[..], b"track ", b"browser "].iter().any(|start| line.starts_with(start));
        line.is_empty() || is_comment && Self::by_header(line).is_none()
    }

    /// The format of a file, by its first line that is not neutral.
    pub(crate) fn of(line: &[u8]) -> Option<Self> {
        Self::by_header(line).or_else(|| Self::by_columns(line))
    }

    fn by_header(line: &[u8]) -> Option<Self> {
        match line {
            [b'>', ..] => Some(Self::Fasta),
            [b'@', b'A'..=b'Z', b'A'..=b'Z', b'\t', ..] => Some(Self::Sam),
            _ if line.starts_with(b"##fileformat=VCF") || line.starts_with(b"#CHROM\tPOS\t") => Some(Self::Vcf),
            _ => line.starts_with(b"##gff-version").then_some(Self::Gff),
        }
    }

    fn by_columns(line: &[u8]) -> Option<Self> {
        let columns: Vec<&[u8]> = Columns(Some(line)).take(11).collect();
        let is_number = |column: &[u8]| !column.is_empty() && column.iter().all(u8::is_ascii_digit);
        let is_cigar = |column: &[u8]| matches!(column, [b'*'] | [b'0'..=b'9', .., b'A'..=b'Z' | b'=']);
        let is_bases = |column: &[u8]| !column.is_empty() && column.iter().all(|base| b"ACGTNacgtn".contains(base));
        Some(match columns[..] {
            [_, flag, _, place, _, cigar, _, _, _, _, _] if is_number(flag) && is_number(place) && is_cigar(cigar) => {
                Self::Sam
            }
            [_, _, _, start, end, _, [b'+' | b'-' | b'.' | b'?'], [_], ..] if is_number(start) && is_number(end) => {
                Self::Gff
            }
            [_, place, _, bases, others, _, _, _, ..] if is_number(place) && is_bases(bases) && !is_number(others) => {
                Self::Vcf
            }
            [_, start, end, ..] if is_number(start) && is_number(end) => Self::Bed,
            _ => return None,
        })
    }

    pub(crate) fn is_header(self, line: &[u8]) -> bool {
        line.starts_with(if self == Self::Sam { b"@" } else { b"#" })
    }

    /// Where the record on a line lies, if it holds one. The line is given without its end.
    #[inline]
    pub(crate) fn locus(self, line: &[u8]) -> Option<Locus<'_>> {
        if self.is_header(line) {
            return None;
        }
        let mut columns = Columns(Some(line));
        let name = columns.nth(if self == Self::Sam { 2 } else { 0 })?;
        let place = number(columns.nth(if self == Self::Gff { 2 } else { 0 })?)?;
        let start = if self == Self::Bed { place } else { place.saturating_sub(1) };
        let end = match self {
            Self::Bed | Self::Gff => number(columns.next()?)?,
            Self::Vcf => {
                let by_bases = start + columns.nth(1)?.len().max(1) as u64;
                columns.nth(3).and_then(stated_end).filter(|&end| end > start).unwrap_or(by_bases)
            }
            Self::Sam => {
                const UNMAPPED: u64 = 4;
                let cigar = columns.nth(1)?;
                let is_mapped = number(Columns(Some(line)).nth(1)?)? & UNMAPPED == 0;
                start.saturating_add(if is_mapped { reference_len(cigar).max(1) } else { 1 })
            }
            Self::Fasta | Self::Bam => return None,
        };
        Some(Locus { name, span: start..end })
    }
}

/// The cells of a line.
struct Columns<'a>(Option<&'a [u8]>);

impl<'a> Iterator for Columns<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        let rest = self.0?;
        let tab = memchr(b'\t', rest);
        self.0 = tab.map(|at| &rest[at + 1..]);
        Some(&rest[..tab.unwrap_or(rest.len())])
    }
}

/// The number of up to 18 digits that starts `text`.
#[inline]
fn number(text: &[u8]) -> Option<u64> {
    let digits = text.iter().take(18).take_while(|byte| byte.is_ascii_digit());
    text.first().filter(|first| first.is_ascii_digit())?;
    Some(digits.fold(0, |sum, digit| 10 * sum + u64::from(digit - b'0')))
}

/// The value of `END` in a VCF record's `INFO`.
fn stated_end(info: &[u8]) -> Option<u64> {
    static LATER_END: std::sync::LazyLock<memmem::Finder> = std::sync::LazyLock::new(|| memmem::Finder::new(";END="));
    number(info.strip_prefix(b"END=").or_else(|| LATER_END.find(info).map(|at| &info[at + 5..]))?)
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
