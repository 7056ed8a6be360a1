//! Results as aligned text.

use super::row::{Mode, Report, Row, Subject, Timing, distinct, quotient};
use crate::cli::terminal::{message, size};

/// One file's results, and its stages and ceilings if they were measured.
pub(super) fn of_file(report: &Report) -> String {
    let mut text = results(&message::name(&report.path), report);
    let parts: Vec<&Row> = report.rows.iter().filter(|row| row.subject.mode.part().is_some()).collect();
    let setting = |row: &Row| (row.subject.mode.name(), row.subject.level, row.subject.block_size);
    for parts in parts.chunk_by(|a, b| setting(a) == setting(b)) {
        text += &if let Mode::Stage(_) = parts[0].subject.mode { of_stages(parts) } else { of_ceilings(parts) };
    }
    text
}

/// The totals, if there are several files, and what the figures mean.
pub(super) fn ending(reports: &[Report], runs: u16) -> String {
    let totals = match reports.len() {
        1 => String::new(),
        count => results(&format!("all {count} files"), &total(reports)),
    };
    let figure = match runs {
        1 => "from one run".into(),
        _ => format!("the median of {runs} runs; spread is slowest less fastest"),
    };
    format!("{totals}MB/s is millions of original bytes a second, {figure}.\n")
}

fn results(title: &str, report: &Report) -> String {
    let header =
        "tool|in|block|threads|size|ratio|bits/byte|compress MB/s|spread|speed-up|decompress MB/s|spread|speed-up";
    let lines = report.rows.iter().filter(|row| row.subject.mode.part().is_none()).map(|row| {
        let mut cells = vec![
            row.subject.label(),
            row.subject.mode.name().into(),
            block_size(row),
            row.subject.threads.to_string(),
            grouped(row.compressed),
            figure(row.ratio(), 3, ""),
            figure(row.bits_per_byte(), 3, ""),
        ];
        for way in 0..2 {
            let (speed, spread) = (row.speed(way), row.timings[way].spread);
            cells.extend([figure(speed, 1, ""), percent(spread), figure(report.speed_up(row, way), 2, "x")]);
        }
        cells
    });
    format!("{title}: {} bytes\n{}\n", grouped(report.bytes), aligned(header, lines))
}

fn of_stages(stages: &[&Row]) -> String {
    let totals = [0, 1].map(|way| stages.iter().map(|row| row.timings[way].seconds).sum::<f64>());
    let lines = stages.iter().map(|row| {
        let name = row.subject.mode.part().unwrap_or_default();
        let mut cells = vec![name.into(), grouped(row.bytes), grouped(row.compressed)];
        for (timing, total) in row.timings.iter().zip(totals) {
            cells.extend([figure(Some(timing.seconds * 1e3), 2, ""), percent(quotient(timing.seconds, total))]);
        }
        cells
    });
    let table = aligned("stage|bytes in|bytes out|compress ms|share|decompress ms|share", lines);
    format!("stages of {} in blocks of {}, on one thread\n{table}\n", stages[0].subject.label(), block_size(stages[0]))
}

fn of_ceilings(parts: &[&Row]) -> String {
    let lines = parts.iter().map(|row| {
        vec![
            row.subject.mode.part().unwrap_or_default().into(),
            figure(row.speed(0), 0, ""),
            figure(row.speed(1), 0, ""),
        ]
    });
    let table = aligned("serial part|compress MB/s|decompress MB/s", lines);
    format!("ceilings of {} in blocks of {}\n{table}\n", parts[0].subject.label(), block_size(parts[0]))
}

/// Sums the sizes and the times of whatever was measured on every file.
fn total(reports: &[Report]) -> Report {
    let rows = || reports.iter().flat_map(|report| &report.rows);
    let sum = |subject: &Subject| {
        let parts: Vec<&Row> = rows().filter(|row| &row.subject == subject).collect();
        let seconds = |way: usize| parts.iter().map(|row| row.timings[way].seconds).sum();
        (parts.len() == reports.len()).then(|| Row {
            subject: subject.clone(),
            command: None,
            bytes: parts.iter().map(|row| row.bytes).sum(),
            compressed: parts.iter().map(|row| row.compressed).sum(),
            timings: [0, 1].map(|way| Timing { seconds: seconds(way), spread: None }),
        })
    };
    let rows = distinct(rows().map(|row| &row.subject)).into_iter().filter_map(sum).collect();
    Report { path: Default::default(), bytes: reports.iter().map(|report| report.bytes).sum(), rows }
}

/// The first column goes to the left and the others to the right. Columns with nothing in them are left out.
fn aligned(header: &str, lines: impl Iterator<Item = Vec<String>>) -> String {
    let lines: Vec<Vec<String>> = std::iter::once(header.split('|').map(String::from).collect()).chain(lines).collect();
    let mut texts = vec![String::new(); lines.len()];
    for column in (0..lines[0].len()).filter(|&column| lines[1..].iter().any(|line| !line[column].is_empty())) {
        let width = lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
        for (text, cell) in texts.iter_mut().zip(lines.iter().map(|line| &line[column])) {
            *text += &if column == 0 { format!("  {cell:<width$}") } else { format!("  {cell:>width$}") };
        }
    }
    texts.iter().flat_map(|text| [text.trim_end(), "\n"]).collect()
}

fn block_size(row: &Row) -> String {
    row.subject.block_size.map(|bytes| size::human(bytes as u64)).unwrap_or_default()
}

fn figure(number: Option<f64>, decimals: usize, unit: &str) -> String {
    number.map(|number| format!("{number:.decimals$}{unit}")).unwrap_or_default()
}

fn percent(fraction: Option<f64>) -> String {
    figure(fraction.map(|fraction| 100.0 * fraction), 0, "%")
}

/// `1,234,567`.
fn grouped(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}
