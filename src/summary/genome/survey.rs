//! Settling a file's format from its first lines: by its header, or else its name, or else a vote of many records.

use super::cells::{Cells, leading_number};
use super::record::{Format, Layout, Line};

/// The vote ends after this many rows, or this many bytes of them.
const SAMPLE_ROWS: usize = 100;
const SAMPLE_LEN: usize = 1 << 20;

/// A file in which this many rows come before any record is not genomic.
const MOST_TITLES: usize = 20;

/// Fewer rows than this may count up by one by chance.
const LEAST_DEPTH_ROWS: usize = 20;

/// The formats of tables. A tie goes to the earlier, since a row is less likely to fit it by chance.
const CANDIDATES: [Format; 4] = [Format::Sam, Format::Vcf, Format::Bed, Format::Gff];

/// What a file's first lines show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Finding {
    /// Its header or its name says so.
    Named(Format),
    /// Most of its rows fit this format.
    Voted(Format, Option<Doubt>),
    /// It has only comments.
    Empty,
    /// Its rows are a name, a position and counts, as `samtools depth` prints them.
    Depths,
    /// Its lines end in carriage returns alone.
    CarriageReturns,
    Unknown,
}

/// Why a vote may be wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    /// The rows were taken for VCF, and are BED just as well.
    AlsoBed,
    /// The rows were taken for BED, and look like depths.
    AlsoDepths,
}

#[derive(Default)]
pub(crate) struct Survey {
    /// The format that the file's name suggests, until the first record has been tried against it.
    by_name: Option<Format>,
    titles: usize,
    rows: usize,
    len: usize,
    votes: [usize; CANDIDATES.len()],
    depths: DepthEvidence,
}

impl Survey {
    pub(crate) fn new(by_name: Option<Format>) -> Self {
        Self { by_name, ..Self::default() }
    }

    /// Takes the next line, trimmed. Gives the finding once no later line could change it.
    pub(crate) fn note(&mut self, line: &[u8]) -> Option<Finding> {
        if self.rows == 0 {
            if memchr::memchr(b'\r', line.trim_ascii_end()).is_some() {
                return Some(Finding::CarriageReturns);
            }
            if let Some(format) = declared_format(line) {
                return Some(Finding::Named(format));
            }
        }
        if matches!(Layout::Format(Format::Bed).read(line), Line::Comment) {
            return None;
        }
        let cells: Vec<&[u8]> = Cells::of(line).take(11).collect();
        let fitting = CANDIDATES.map(|format| fits(format, &cells));
        let is_row = cells.get(1).is_some_and(|cell| is_number(cell)) || fitting.contains(&true);
        if self.rows == 0 && !is_row {
            self.titles += 1;
            return (self.titles == MOST_TITLES).then_some(Finding::Unknown);
        }
        if let Some(format) = self.by_name.take().filter(|&format| fits(format, &cells)) {
            return Some(Finding::Named(format));
        }
        self.votes.iter_mut().zip(fitting).for_each(|(votes, fits)| *votes += usize::from(fits));
        self.depths.note(&cells);
        (self.rows, self.len) = (self.rows + 1, self.len + line.len());
        (self.rows == SAMPLE_ROWS || self.len >= SAMPLE_LEN).then(|| self.finish())
    }

    /// The finding, if there are no more lines.
    pub(crate) fn finish(&self) -> Finding {
        if self.rows == 0 {
            let is_empty = self.titles == 0 || self.titles == 1 && self.by_name.is_some();
            return if is_empty { Finding::Empty } else { Finding::Unknown };
        }
        let tally = || CANDIDATES.into_iter().zip(self.votes);
        let (winner, votes) = tally().fold((Format::Bed, 0), |best, next| if next.1 > best.1 { next } else { best });
        let looks_like_depths = self.depths.holds_for(self.rows);
        match winner {
            Format::Bed if looks_like_depths && votes < self.rows => Finding::Depths,
            _ if 2 * votes < self.rows => Finding::Unknown,
            Format::Bed if looks_like_depths && self.rows >= LEAST_DEPTH_ROWS => {
                Finding::Voted(winner, Some(Doubt::AlsoDepths))
            }
            Format::Vcf if tally().any(|it| it == (Format::Bed, votes)) => Finding::Voted(winner, Some(Doubt::AlsoBed)),
            _ => Finding::Voted(winner, None),
        }
    }
}

/// Depths are all numbers, at positions that count up by one. So are BED's sliding windows, but those have one width.
#[derive(Default)]
struct DepthEvidence {
    previous: Option<(u64, u64)>,
    steps: usize,
    steps_of_another_width: usize,
}

impl DepthEvidence {
    fn note(&mut self, cells: &[&[u8]]) {
        let number = |column: usize| Some(leading_number(cells.get(column)?)?.0);
        let current = number(1).zip(number(2)).filter(|_| cells[1..].iter().all(|cell| is_number(cell)));
        if let Some((previous, current)) = std::mem::replace(&mut self.previous, current).zip(current)
            && current.0 == previous.0 + 1
        {
            self.steps += 1;
            self.steps_of_another_width += usize::from(current.1 != previous.1 + 1);
        }
    }

    fn holds_for(&self, rows: usize) -> bool {
        4 * self.steps >= 3 * (rows - 1) && 8 * self.steps_of_another_width > self.steps
    }
}

/// Whether a file starts as one of the binary formats whose records bwz does not read. Their headers are text.
pub(crate) fn is_bcf_or_cram(start: &[u8]) -> bool {
    matches!(start, [b'B', b'C', b'F', 1..=4, ..] | [b'C', b'R', b'A', b'M', 1..=4, ..])
}

fn declared_format(line: &[u8]) -> Option<Format> {
    match line {
        [b'>', ..] => Some(Format::Fasta),
        [b'@', b'A'..=b'Z', b'A'..=b'Z', b'\t', ..] => Some(Format::Sam),
        _ if line.starts_with(b"##fileformat=VCF") || line.starts_with(b"#CHROM\tPOS\tID\tREF\t") => Some(Format::Vcf),
        _ => line.starts_with(b"##gff-version").then_some(Format::Gff),
    }
}

/// Whether each of a row's first cells holds what `format` asks of it.
fn fits(format: Format, cells: &[&[u8]]) -> bool {
    match (format, cells) {
        (Format::Bed, [_, start, end, ..]) => is_range(start, end),
        (Format::Gff, [_, _, _, start, end, score, [b'+' | b'-' | b'.' | b'?'], [b'.' | b'0'..=b'2'], ..]) => {
            is_range(start, end) && is_score(score)
        }
        (Format::Vcf, [_, position, _, reference, alternatives, quality, _, _, ..]) => {
            let is_bases = reference.iter().all(|base| b"ACGTNRYKMSWBDHV".contains(&base.to_ascii_uppercase()));
            let is_alleles = matches!(alternatives, [b'A'..=b'Z' | b'a'..=b'z' | b'.' | b'*' | b'<' | b'[' | b']', ..]);
            is_number(position) && !reference.is_empty() && is_bases && is_alleles && is_score(quality)
        }
        (Format::Sam, [_, flags, _, position, quality, cigar, _, mate_position, _, bases, _]) => {
            [flags, position, quality, mate_position].iter().all(|cell| is_number(cell))
                && matches!(cigar, [b'*'] | [b'0'..=b'9', .., b'A'..=b'Z' | b'='])
                && matches!(bases, [b'*'] | [b'A'..=b'Z' | b'a'..=b'z' | b'=' | b'.', ..])
        }
        _ => false,
    }
}

fn whole_number(cell: &[u8]) -> Option<u64> {
    leading_number(cell.trim_ascii_end()).filter(|(_, rest)| rest.is_empty()).map(|(number, _)| number)
}

fn is_number(cell: &[u8]) -> bool {
    whole_number(cell).is_some()
}

fn is_range(start: &[u8], end: &[u8]) -> bool {
    whole_number(start).zip(whole_number(end)).is_some_and(|(start, end)| start <= end)
}

fn is_score(cell: &[u8]) -> bool {
    cell == b"." || str::from_utf8(cell).is_ok_and(|text| text.parse::<f64>().is_ok())
}
