//! Results as JSON and CSV, which share their fields.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::row::{Report, Row};
use crate::cli::terminal::message::printable;

type Field = (&'static str, fn(&Report, &Row) -> Value);

const FIELDS: [Field; 20] = [
    ("file", |report, _| file_name(&report.path).into()),
    ("tool", |_, row| row.subject.tool.as_str().into()),
    ("mode", |_, row| row.subject.mode.name().into()),
    ("stage", |_, row| row.subject.mode.part().into()),
    ("level", |_, row| row.subject.level.into()),
    ("block_size", |_, row| row.subject.block_size.into()),
    ("threads", |_, row| row.subject.threads.into()),
    ("bytes", |_, row| row.bytes.into()),
    ("compressed_bytes", |_, row| row.compressed.into()),
    ("ratio", |_, row| rounded(row.ratio())),
    ("bits_per_byte", |_, row| rounded(row.bits_per_byte())),
    ("compress_seconds", |_, row| rounded(Some(row.timings[0].seconds))),
    ("compress_mb_s", |_, row| rounded(row.speed(0))),
    ("compress_spread", |_, row| rounded(row.timings[0].spread)),
    ("compress_speed_up", |report, row| rounded(report.speed_up(row, 0))),
    ("decompress_seconds", |_, row| rounded(Some(row.timings[1].seconds))),
    ("decompress_mb_s", |_, row| rounded(row.speed(1))),
    ("decompress_spread", |_, row| rounded(row.timings[1].spread)),
    ("decompress_speed_up", |report, row| rounded(report.speed_up(row, 1))),
    ("command", |_, row| row.command.as_deref().into()),
];

pub(super) fn json(reports: &[Report], runs: u16, missing: &[&str]) -> String {
    let records = |modes: &[&str]| -> Vec<Map<String, Value>> {
        let rows = reports.iter().flat_map(|report| report.rows.iter().map(move |row| (report, row)));
        rows.filter(|(_, row)| modes.contains(&row.subject.mode.name()))
            .map(|(report, row)| FIELDS.iter().map(|(name, value)| (name.to_string(), value(report, row))).collect())
            .collect()
    };
    let document = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "runs": runs,
        "missing_peers": missing,
        "results": records(&["memory", "process"]),
        "stages": records(&["stage"]),
        "ceilings": records(&["ceiling"]),
    });
    format!("{document:#}\n")
}

pub(super) fn csv_header() -> String {
    FIELDS.map(|field| field.0).join(",") + "\n"
}

pub(super) fn csv(report: &Report) -> String {
    report.rows.iter().map(|row| FIELDS.map(|(_, value)| cell(value(report, row))).join(",") + "\n").collect()
}

fn cell(value: Value) -> String {
    let Value::String(mut text) = value else { return if value.is_null() { String::new() } else { value.to_string() } };
    // A spreadsheet would read such a name as a formula or a number. With `./` it is text, and still the same file.
    if text != "-" && text.starts_with(['=', '+', '-', '@', ' ', '\t', '\r', '\n']) || text.parse::<f64>().is_ok() {
        text.insert_str(0, "./");
    }
    if text.contains([',', ';', '"', '\t', '\r', '\n']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

fn file_name(path: &Path) -> String {
    path.to_str().map_or_else(|| printable(path.as_os_str().as_encoded_bytes()), String::from)
}

/// To six significant digits.
fn rounded(number: Option<f64>) -> Value {
    number.and_then(|number| format!("{number:.5e}").parse::<f64>().ok()).into()
}
