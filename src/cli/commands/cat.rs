//! `bwz cat`.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::cli::files::input::Input;
use crate::cli::files::stdio::Stdout;
use crate::cli::terminal::message::{About, Failure, Tally};
use crate::cli::terminal::size;
use crate::cli::tuning::Resources;
use crate::{Excerpt, Options};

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
    fn excerpt(&self) -> Excerpt {
        let start = self.offset.unwrap_or(0);
        let bytes = start..start.saturating_add(self.length.unwrap_or(u64::MAX));
        let bytes = self.offset.or(self.length).map(|_| Excerpt::Bytes(bytes));
        bytes.or(self.lines.clone().map(Excerpt::Lines)).or(self.tail.map(Excerpt::LastLines)).unwrap_or(Excerpt::All)
    }
}

pub(super) fn run(args: Args) -> ExitCode {
    let mut tally = Tally::default();
    for path in &args.files {
        tally.note(print_file(path, &args.excerpt(), &args.resources.options()));
    }
    tally.status()
}

fn print_file(path: &Path, excerpt: &Excerpt, options: &Options) -> Result<(), Failure> {
    for fault in excerpt.copy(Input::open(path)?.into(), Stdout::open()?, options).about(path)?.warnings {
        Failure::at(path, format_args!("warning: {fault}")).report();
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
