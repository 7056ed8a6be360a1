//! Finds a table's delimiter, its titles and its column of times.

use std::cmp::Reverse;
use std::ops::Range;

use crate::reader::lines;
use crate::summary::genome::BYTE_ORDER_MARK;
use crate::summary::time::Zone;
use crate::summary::time::date;
use crate::summary::time::line::{Candidate, StampFinder};
use crate::summary::time::place::cells;
use crate::summary::time::prefix::starts_with_time_of_day;
use crate::summary::time::record::Rank;
use crate::summary::time::stamp::Stamp;

/// A spreadsheet may have this many lines of captions above its titles.
const MOST_CAPTIONS: usize = 4;

fn unquoted(cell: &[u8]) -> &[u8] {
    let cell = cell.trim_ascii();
    cell.strip_prefix(b"\"").and_then(|cell| cell.strip_suffix(b"\"")).unwrap_or(cell)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    pub delimiter: u8,
    /// This counts from 0.
    pub index: usize,
}

impl Column {
    /// Gives the place of the cell's text in `line`.
    pub(super) fn cell(self, line: &[u8]) -> Option<Range<usize>> {
        let cell = cells(line, self.delimiter).nth(self.index)?;
        Some(cell.start + usize::from(matches!(line[cell.clone()], [b'"' | b'[', ..]))..cell.end)
    }
}

/// Reads a cell's timestamp, which may go on into the next cell. A date alone counts as its midnight.
pub(super) fn read_value(finder: &mut StampFinder, text: &[u8], within: Range<usize>) -> Option<Candidate> {
    finder.at_start(text, within.clone()).or_else(|| {
        let (day, rest) = date::readings(&text[within.clone()]).next()?;
        let span = within.start..within.end - rest.len();
        let is_whole = matches!(rest, [] | [b',' | b'\t' | b';' | b'|' | b'"' | b' ' | b'\r', ..]);
        let stamp = Stamp { day, second_of_day: 0, nanoseconds: 0, zone: Zone::Absent };
        (is_whole && span.len() >= "20240318".len()).then_some(Candidate { stamp, span, key: None })
    })
}

pub(super) struct Table<'a> {
    pub delimiter: u8,
    pub titles: Vec<&'a [u8]>,
    /// Most lines have this many cells, and those lines are `rows`.
    pub width: usize,
    rows: Vec<&'a [u8]>,
    /// This is the number of the line of titles, from 0.
    title_line: Option<usize>,
}

impl<'a> Table<'a> {
    /// Takes `lines` for a table. If nothing else divides them evenly, spaces do.
    pub(super) fn of(lines: &[&'a [u8]]) -> Self {
        let is_content = |line: &&[u8]| !line.trim_ascii().is_empty() && !is_comment(line);
        let content: Vec<&[u8]> = lines.iter().copied().filter(is_content).collect();
        let usual_width = |delimiter: u8| {
            let mut widths: Vec<usize> = content.iter().map(|line| cells(line, delimiter).count()).collect();
            widths.sort_unstable();
            widths.chunk_by(PartialEq::eq).map(|alike| (alike.len(), alike[0])).max().unwrap_or_default()
        };
        let even = b"|;,\t".iter().map(|&delimiter| (usual_width(delimiter), delimiter));
        let even = even.filter(|&((count, width), _)| width > 1 && count * 2 > content.len()).max_by_key(|it| it.0);
        let ((_, width), delimiter) = even.unwrap_or_else(|| (usual_width(b' '), b' '));

        let split = |line: &'a [u8], delimiter| cells(line, delimiter).map(|cell| unquoted(&line[cell])).collect();
        let first_content = lines.iter().position(is_content).unwrap_or(lines.len());
        let declared = lines[..first_content].iter().enumerate().rev().find_map(|(number, line)| {
            let titles = declared_titles(line)?;
            Some((number, split(titles, if titles.contains(&delimiter) { delimiter } else { b' ' })))
        });
        let row_of_titles = || {
            let numbered = lines.iter().enumerate().skip(first_content).take(MOST_CAPTIONS + 1);
            let split = numbered.map(|(number, line)| (number, split(line, delimiter)));
            let fitting = split.filter(|(_, titles): &(usize, Vec<&[u8]>)| titles.len() == width);
            fitting
                .take_while(|(_, titles)| titles.iter().all(|title| may_be_title(title)))
                .find(|(_, titles)| titles.iter().filter(|title| !title.is_empty()).count() * 2 > width)
        };
        let commented = || {
            let number = first_content.checked_sub(1)?;
            let titles: Vec<&[u8]> = split(lines[number].strip_prefix(b"#")?, delimiter);
            (titles.len() == width).then_some((number, titles))
        };
        let (title_line, titles) = declared.or_else(row_of_titles).or_else(commented).unzip();
        let rows = lines[title_line.map_or(0, |number| number + 1)..].iter().copied().filter(is_content);
        let rows = rows.filter(|line| delimiter == b' ' || cells(line, delimiter).count() == width).collect();
        Self { delimiter, titles: titles.unwrap_or_default(), width, rows, title_line }
    }

    pub(super) fn column_named(&self, name: &str) -> Option<Column> {
        let by_title = || self.titles.iter().position(|title| title.eq_ignore_ascii_case(name.as_bytes()));
        let index = by_title().or_else(|| name.parse::<usize>().ok()?.checked_sub(1))?;
        Some(Column { delimiter: self.delimiter, index })
    }

    pub(super) fn rank(&self, column: Column) -> Rank {
        self.titles.get(column.index).map_or(Rank::Unrelated, |title| Rank::of(title))
    }

    /// Picks among the columns that hold times in most rows. One with a time of day beats a date alone, then the
    /// better title wins, then a written date beats a number, and then the first wins.
    pub(super) fn time_column(&self) -> Option<Column> {
        // Rows are sampled, since reading every cell of a wide table from its start would take quadratic time.
        let sample: Vec<&[u8]> = self.rows.iter().copied().step_by(self.rows.len().div_ceil(64).max(1)).collect();
        let (mut finder, mut counts) = (StampFinder::default(), vec![[0; 3]; self.width]);
        for row in &sample {
            for (cell, [times, dates, written]) in cells(row, self.delimiter).zip(&mut counts) {
                // Without titles, what follows a time of day is more likely a message than a column.
                if self.titles.is_empty() && starts_with_time_of_day(&row[..cell.start]) {
                    break;
                }
                let within = cell.start + usize::from(row.get(cell.start) == Some(&b'"'))..row.len();
                let Some(found) = read_value(&mut finder, row, within.clone()) else { continue };
                *dates += 1;
                *times += usize::from(finder.at_start(row, within).is_some());
                *written += usize::from(!row[found.span].iter().all(|byte| byte.is_ascii_digit() || *byte == b'.'));
            }
        }
        let is_most = |count: usize| count * 2 > sample.len();
        let merits = counts.iter().enumerate().filter_map(|(index, &[times, dates, written])| {
            let rank = self.rank(Column { delimiter: self.delimiter, index });
            let counts = is_most(times) || is_most(dates) && rank > Rank::Unrelated;
            counts.then_some((is_most(times) && (is_most(written) || rank > Rank::Unrelated), rank, Reverse(index)))
        });
        merits.max().map(|(.., Reverse(index))| Column { delimiter: self.delimiter, index })
    }

    /// Whether the timestamp of `column` is the one that each row would be given without knowing of the table.
    pub(super) fn is_found_unaided(&self, column: Column) -> bool {
        let mut finder = StampFinder::default();
        self.rows.iter().all(|row| {
            let own = column.cell(row).and_then(|cell| read_value(&mut finder, row, cell.start..row.len()));
            own.map(|found| found.span) == finder.in_line(row, 0..row.len()).map(|found| found.span)
        })
    }
}

fn is_comment(line: &[u8]) -> bool {
    line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line).starts_with(b"#")
}

/// Gives the titles in Zeek's `#fields` line, or in `#Fields:` of the W3C's extended format.
fn declared_titles(line: &[u8]) -> Option<&[u8]> {
    let (label, titles) = line.split_at_checked("#fields ".len())?;
    (label.eq_ignore_ascii_case(b"#fields\t") || label.eq_ignore_ascii_case(b"#fields:")).then(|| titles.trim_ascii())
}

fn may_be_title(cell: &[u8]) -> bool {
    let is_value = cell.iter().any(u8::is_ascii_digit) && !cell.iter().any(|byte| byte.is_ascii_alphabetic());
    !is_value && !cell.starts_with(b"{") && StampFinder::default().in_line(cell, 0..cell.len()).is_none()
}

/// Measures the comments and the titles with which `head` starts.
pub(in crate::search) fn header_len(head: &[u8]) -> usize {
    let whole: Vec<&[u8]> = lines::each(head).collect();
    let bare: Vec<&[u8]> = whole.iter().map(|line| line.trim_ascii_end()).collect();
    let comments = bare.iter().take_while(|line| is_comment(line)).count();
    let count = comments.max(Table::of(&bare).title_line.map_or(0, |number| number + 1));
    whole[..count].iter().map(|line| line.len()).sum()
}
