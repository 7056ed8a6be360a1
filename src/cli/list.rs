//! `bwz -l`.

use std::fmt::Write as _;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use serde_json::{Value, json};

use super::args::Cli;
use super::input::Input;
use super::message::{About, Failure, Tally};
use super::{message, size, stdio};
use crate::container::Index;
use crate::pipeline::Blocks;
use crate::reader::{line_count, original_len};
use crate::{BlockInfo, Error};

/// What is known of one archive.
struct Listing {
    blocks: Vec<BlockInfo>,
    compressed: u64,
    /// What is wrong with the file after those blocks.
    fault: Option<Error>,
}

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
            listing.fault.map_or(Ok(()), Err).about(path)
        }));
    }
    if cli.json {
        tally.note(stdio::print(format!("{:#}\n", Value::Array(objects))));
    }
}

fn read(cli: &Cli, path: &Path) -> Result<Listing, Failure> {
    let input = Input::open(path)?;
    input.refuse_terminal(cli.force)?;
    let listing = if input.is_seekable() {
        let (index, fault) = Index::read_available(&input.file).about(path)?;
        Listing { blocks: index.blocks, compressed: input.metadata.len(), fault }
    } else {
        read_through(cli, input).about(path)?
    };
    match listing.fault {
        Some(fault) if listing.blocks.is_empty() => Err(fault).about(path),
        _ => Ok(listing),
    }
}

/// A pipe's index comes last, so all of it has to be read.
fn read_through(cli: &Cli, input: Input) -> Result<Listing, Error> {
    let count = Arc::new(AtomicU64::new(0));
    let mut source = Blocks::from_pipe(Counted(input, count.clone()), &cli.tuning.options(), |_, _| ())?;
    let mut blocks = Vec::new();
    loop {
        match source.next_block() {
            Ok(Some((block, ..))) => blocks.push(block),
            end => return Ok(Listing { blocks, compressed: count.load(Ordering::Relaxed), fault: end.err() }),
        }
    }
}

struct Counted(Input, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&len| _ = self.1.fetch_add(len as u64, Ordering::Relaxed))
    }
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
    let (compressed, original) = (listing.compressed, original_len(&listing.blocks));
    row([
        &listing.blocks.len(),
        &compressed,
        &original,
        &ratio(original, compressed),
        &line_count(&listing.blocks),
        &message::name(path),
    ]);
    if with_blocks {
        row([&"block", &"compressed", &"original", &"ratio", &"line ends", &format!("{:<10} offset", "coding")]);
        for block in &listing.blocks {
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
        "compressed_size": listing.compressed,
        "original_size": original_len(&listing.blocks),
        "ratio": size::ratio(original_len(&listing.blocks), listing.compressed),
        "lines": line_count(&listing.blocks),
        "block_count": listing.blocks.len(),
        "complete": listing.fault.is_none(),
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
        object["blocks"] = listing.blocks.iter().map(describe).collect();
    }
    object
}
