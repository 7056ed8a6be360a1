//! `bwz cat`.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::input::Input;
use super::message::{About, Failure, Tally};
use super::size;
use super::stdio::Stdout;
use super::tuning::Resources;
use crate::container::Index;
use crate::pipeline::Blocks;
use crate::reader::excerpt::Excerpt;
use crate::{Error, Options};

const EXAMPLES: &str = "\
Examples:
  bwz cat app.log.bwz --tail 20
  bwz cat app.log.bwz --lines 1000000-1000010
  bwz cat disk.img.bwz --offset 5G --length 4K";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub(super) struct Args {
    /// Archives, each of which gives the range in turn; - is standard input
    #[arg(value_name = "FILE", default_value = "-")]
    files: Vec<PathBuf>,
    /// Start after this many bytes
    #[arg(long, value_name = "N", value_parser = size::parse)]
    offset: Option<u64>,
    /// Print at most this many bytes
    #[arg(long, value_name = "N", value_parser = size::parse)]
    length: Option<u64>,
    /// Print these lines, from 1 and inclusive; FIRST- runs to the end, and FIRST alone is one line
    #[arg(long, value_name = "FIRST-LAST", value_parser = line_range, conflicts_with_all = ["offset", "length"])]
    lines: Option<Range<u64>>,
    /// Print the last N lines
    #[arg(long, value_name = "N", conflicts_with_all = ["offset", "length", "lines"])]
    tail: Option<u64>,
    #[command(flatten)]
    resources: Resources,
}

impl Args {
    fn excerpt(&self) -> Option<Excerpt> {
        let start = self.offset.unwrap_or(0);
        let bytes = start..start.saturating_add(self.length.unwrap_or(u64::MAX));
        let bytes = self.offset.or(self.length).map(|_| Excerpt::Bytes(bytes));
        bytes.or(self.lines.clone().map(Excerpt::Lines)).or(self.tail.map(Excerpt::LastLines))
    }
}

pub(super) fn run(args: Args) -> ExitCode {
    let mut tally = Tally::default();
    for path in &args.files {
        tally.note(print_file(path, args.excerpt(), &args.resources.options()));
    }
    tally.status()
}

fn print_file(path: &Path, excerpt: Option<Excerpt>, options: &Options) -> Result<(), Failure> {
    let (input, mut out) = (Input::open(path)?, Stdout::open()?);
    match excerpt {
        Some(excerpt) if input.is_seekable() => print_by_index(input, excerpt, options, &mut out),
        excerpt => Blocks::from_pipe(input, options, |_, _| ())
            .and_then(|mut blocks| excerpt.unwrap_or(Excerpt::Bytes(0..u64::MAX)).copy(&mut blocks, &mut out)),
    }
    .about(path)
}

fn print_by_index(input: Input, excerpt: Excerpt, options: &Options, out: &mut Stdout) -> Result<(), Error> {
    let (index, fault) = Index::read_available(&input.file)?;
    let is_all_there = index.blocks.last().is_some_and(|last| excerpt.ends_by(last));
    let (excerpt, needed) = excerpt.locate(index.blocks);
    excerpt.copy(&mut Blocks::from_index(input.file, needed, options, |_, _| ())?, out)?;
    match fault {
        Some(fault) if is_all_there => Failure::at(input.path, format_args!("warning: {fault}")).report(),
        Some(fault) => return Err(fault),
        None => {}
    }
    Ok(())
}

/// Parses `FIRST-LAST`, `FIRST-` or `FIRST` into a range that counts from 0.
fn line_range(text: &str) -> Result<Range<u64>, &'static str> {
    let number = |digits: &str| digits.parse::<u64>().map_err(|_| "expected line numbers, such as 10-20 or 10-");
    let (first, last) = match text.split_once('-').unwrap_or((text, text)) {
        (first, "") => (number(first)?, u64::MAX),
        (first, last) => (number(first)?, number(last)?),
    };
    match first {
        0 => Err("lines count from 1"),
        _ if first > last => Err("the first line comes after the last"),
        _ => Ok(first - 1..last),
    }
}
