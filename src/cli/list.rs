//! `bwz -l`.

use std::fmt::Write as _;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::args::Cli;
use super::input::Input;
use super::message::{About, Failure, Tally};
use super::{message, size, stdio};
use crate::{BlockInfo, Listing};

pub(super) fn run(cli: &Cli, paths: &[PathBuf], tally: &mut Tally) {
    let mut objects = Vec::new();
    let mut needs_heading = true;
    for path in paths {
        tally.note(read(cli, path).and_then(|listing| {
            if cli.json {
                objects.push(object(path, &listing, cli.verbose));
            } else {
                stdio::print(table(path, &listing, needs_heading, cli.verbose))?;
                needs_heading = cli.verbose;
            }
            listing.into_fault().map_or(Ok(()), Err).about(path)
        }));
    }
    if cli.json {
        tally.note(stdio::print(format!("{:#}\n", Value::Array(objects))));
    }
}

fn read(cli: &Cli, path: &Path) -> Result<Listing, Failure> {
    let input = Input::open(path)?;
    input.refuse_terminal(cli.force)?;
    Listing::read(input.into(), &cli.tuning.options()).about(path)
}

fn table(path: &Path, listing: &Listing, with_heading: bool, with_blocks: bool) -> String {
    let mut text = String::new();
    let mut row = |cells: [&dyn std::fmt::Display; 6]| {
        let [blocks, compressed, original, ratio, lines, name] = cells;
        let _ = writeln!(text, "{blocks:>7} {compressed:>13} {original:>14} {ratio:>8} {lines:>12}  {name}");
    };
    let ratio = |original, compressed| format!("{:.2}", size::ratio(original, compressed));
    if with_heading {
        row([&"blocks", &"compressed", &"original", &"ratio", &"lines", &"file"]);
    }
    let (compressed, original) = (listing.compressed_len(), listing.original_len());
    row([
        &listing.blocks().len(),
        &compressed,
        &original,
        &ratio(original, compressed),
        &listing.line_count(),
        &message::name(path),
    ]);
    if with_blocks {
        row([&"block", &"compressed", &"original", &"ratio", &"line ends", &format!("{:<10} offset", "coding")]);
        for block in listing.blocks() {
            let (ratio, rest) =
                (ratio(block.len, block.compressed_len), format!("{:<10} {}", block.kind(), block.offset));
            row([&block.number, &block.compressed_len, &block.len, &ratio, &block.newlines, &rest]);
        }
    }
    text
}

fn object(path: &Path, listing: &Listing, with_blocks: bool) -> Value {
    let mut object = json!({
        "file": path.to_string_lossy(),
        "compressed_size": listing.compressed_len(),
        "original_size": listing.original_len(),
        "ratio": size::ratio(listing.original_len(), listing.compressed_len()),
        "lines": listing.line_count(),
        "block_count": listing.blocks().len(),
        "complete": listing.fault().is_none(),
    });
    if with_blocks {
        let describe = |block: &BlockInfo| {
            json!({
                "original_offset": block.offset,
                "original_size": block.len,
                "compressed_offset": block.compressed_offset,
                "compressed_size": block.compressed_len,
                "line_ends": block.newlines,
                "coding": block.kind(),
            })
        };
        object["blocks"] = listing.blocks().iter().map(describe).collect();
    }
    object
}
