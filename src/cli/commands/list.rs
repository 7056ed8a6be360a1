//! `bwz -l`. Rows are printed as they are made, since an archive may have millions of blocks.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::args::Cli;
use crate::cli::files::stdio::Stdout;
use crate::cli::files::urls::open_archive;
use crate::cli::terminal::message::{About, Failure, Tally};
use crate::cli::terminal::{message, size};
use crate::{BaseName, BlockInfo, Listing};

pub(super) fn run(cli: &Cli, paths: &[PathBuf], tally: &mut Tally) {
    let printed = Stdout::open().and_then(|out| print_all(cli, paths, tally, BufWriter::new(out)).about(Stdout::NAME));
    tally.note(printed);
}

fn print_all(cli: &Cli, paths: &[PathBuf], tally: &mut Tally, mut out: impl Write) -> io::Result<()> {
    let mut is_first = true;
    for path in paths {
        let listing = match read(cli, path) {
            Ok(listing) => listing,
            Err(failure) => {
                tally.note(Err(failure));
                continue;
            }
        };
        if cli.json {
            out.write_all(if is_first { b"[\n" } else { b",\n" })?;
            print_object(&mut out, path, &listing, cli.verbose)?;
        } else {
            print_table(&mut out, path, &listing, is_first || cli.verbose, cli.verbose)?;
            out.flush()?;
        }
        is_first = false;
        tally.note(listing.into_fault().map_or(Ok(()), Err).about(path));
    }
    if cli.json {
        out.write_all(if is_first { b"[]\n" } else { b"\n]\n" })?;
    }
    out.flush()
}

fn read(cli: &Cli, path: &Path) -> Result<Listing, Failure> {
    Listing::read(open_archive(path, |input| input.refuse_terminal(cli.force))?, &cli.tuning.options()).about(path)
}

fn print_table(out: &mut impl Write, path: &Path, listing: &Listing, heading: bool, blocks: bool) -> io::Result<()> {
    let mut row = |[blocks, compressed, original, ratio, lines, name]: [&dyn Display; 6]| {
        writeln!(out, "{blocks:>7} {compressed:>13} {original:>14} {ratio:>8} {lines:>12}  {name}")
    };
    let ratio = |original, compressed| format!("{:.2}", size::ratio(original, compressed));
    if heading {
        row([&"blocks", &"compressed", &"original", &"ratio", &"lines", &"file"])?;
    }
    let (count, compressed, original) = (listing.blocks().len(), listing.compressed_len(), listing.original_len());
    let name = match listing.parity_len() {
        0 => message::name(path).to_string(),
        _ => format!("{}  ({:.1}% parity)", message::name(path), parity_percent(listing)),
    };
    row([&count, &compressed, &original, &ratio(original, compressed), &listing.line_count(), &name])?;
    for base in listing.bases() {
        row([&"", &"", &"", &"", &"base", base])?;
    }
    if blocks {
        row([&"block", &"compressed", &"original", &"ratio", &"line ends", &format!("{:<10} offset", "coding")])?;
        for block in listing.blocks() {
            let (ratio, rest) =
                (ratio(block.len, block.compressed_len), format!("{:<10} {}", block.kind(), block.offset));
            row([&block.number, &block.compressed_len, &block.len, &ratio, &block.newlines, &rest])?;
        }
    }
    Ok(())
}

/// The parity beside the rest of the archive.
fn parity_percent(listing: &Listing) -> f64 {
    100.0 * size::ratio(listing.parity_len(), listing.compressed_len() - listing.parity_len())
}

fn print_object(out: &mut impl Write, path: &Path, listing: &Listing, blocks: bool) -> io::Result<()> {
    let fields = [
        ("file", json!(message::public(path).to_string_lossy())),
        ("compressed_size", json!(listing.compressed_len())),
        ("original_size", json!(listing.original_len())),
        ("ratio", json!(size::ratio(listing.original_len(), listing.compressed_len()))),
        ("lines", json!(listing.line_count())),
        ("block_count", json!(listing.blocks().len())),
        ("complete", json!(listing.fault().is_none())),
        ("parity_size", json!(listing.parity_len())),
        ("bases", listing.bases().iter().map(describe_base).collect()),
    ];
    let fields = fields.map(|(name, value)| format!("    \"{name}\": {value}"));
    write!(out, "  {{\n{}", fields.join(",\n"))?;
    if blocks {
        write!(out, ",\n    \"blocks\": [")?;
        for block in listing.blocks() {
            write!(out, "{}\n      {}", if block.number == 0 { "" } else { "," }, describe(block))?;
        }
        write!(out, "\n    ]")?;
    }
    write!(out, "\n  }}")
}

fn describe_base(base: &BaseName) -> Value {
    json!({ "role": base.role(), "size": base.size(), "blake3": base.digest(), "file": base.file_name() })
}

fn describe(block: &BlockInfo) -> Value {
    json!({
        "original_offset": block.offset,
        "original_size": block.len,
        "compressed_offset": block.compressed_offset,
        "compressed_size": block.compressed_len,
        "line_ends": block.newlines,
        "coding": block.kind(),
    })
}
