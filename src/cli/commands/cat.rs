//! `bwz cat`.

use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::question::{self, FOLLOWS_ONE_FILE, Scope};
use super::region;
use crate::cli::files::input::Input;
use crate::cli::files::stdio::Stdout;
use crate::cli::terminal::message::{self, About, Failure, Tally};
use crate::cli::terminal::size;
use crate::cli::tuning::Resources;
use crate::search::{Query, Regions, Searcher};
use crate::{Error, Excerpt, Listing, Options, Source};

const BY_PLACE: [&str; 4] = ["offset", "length", "lines", "tail"];

const EXAMPLES: &str = "\
Examples:
  bwz cat app.log.bwz --tail 20
  bwz cat app.log.bwz --lines 1000000-1000010
  bwz cat disk.img.bwz --offset 5G --length 4K
  bwz cat app.log.bwz --since '2024-03-18 10:50' --until '2024-03-18 11:00'
  bwz cat app.log.bwz --follow --tail 10
  bwz cat calls.vcf.bwz --header --region chr7:117,480,025-117,668,665
  bwz cat reads.bam.bwz --regions-file exons.bed
  bwz cat https://example.com/logs/app.log.bwz --since 2h";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
#[command(group = clap::ArgGroup::new("times").args(["since", "until"]).multiple(true).conflicts_with_all(BY_PLACE))]
pub(super) struct Args {
    /// Archives or URLs, each of which gives the range in turn; - is standard input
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
    regions: region::Args,
    /// With --region, print the file's header first
    #[arg(long, requires = "regions")]
    header: bool,
    #[command(flatten)]
    scope: Scope,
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
    if args.scope.follow && args.files.len() > 1 {
        return message::usage(FOLLOWS_ONE_FILE);
    }
    let regions = match args.regions.query(&args.files, &args.resources.options()) {
        Ok(regions) => regions,
        Err(failure) => return message::finish(Err(failure)),
    };
    let mut tally = Tally::default();
    for path in &args.files {
        tally.note(print_file(path, &args, regions.as_ref(), &args.resources.options()));
    }
    tally.status()
}

fn print_file(path: &Path, args: &Args, regions: Option<&Regions>, options: &Options) -> Result<(), Failure> {
    let (source, out) = (args.scope.open(path)?, Stdout::open()?);
    if args.scope.is_by_time() {
        let query = args.scope.narrow(Query::every_line().line_numbers(false));
        return print_lines(path, &Searcher::new(&query, options).map_err(Failure::new)?, source, out).about(path);
    }
    let copied = match (regions, args.tail) {
        (Some(regions), _) => regions.clone().file_name(path).header(args.header).copy(source, out, options),
        (None, Some(count)) if args.scope.follow => {
            last_lines_and_later(path, count, options)?.copy(source, out, options)
        }
        _ => args.excerpt().copy(source, out, options),
    };
    question::warn(path, &copied.about(path)?.warnings);
    Ok(())
}

fn print_lines(path: &Path, searcher: &Searcher, source: Source, out: Stdout) -> Result<(), Error> {
    let (mut search, mut out) = (searcher.search(source)?, BufWriter::with_capacity(64 << 10, out));
    question::warn(path, search.warnings());
    loop {
        let more = search.step(|lines| out.write_all(lines.text));
        out.flush()?;
        if !more? {
            return Ok(());
        }
    }
}

/// What `tail -f` would print. As for that, the last lines of a pipe are those at its end.
fn last_lines_and_later(path: &Path, count: u64, options: &Options) -> Result<Excerpt, Failure> {
    let Some(input) = path.is_file().then(|| Input::open(path)).transpose()? else {
        return Ok(Excerpt::LastLines(count));
    };
    let lines = Listing::read(input.into(), options).map_or(0, |listing| listing.line_count());
    Ok(Excerpt::Lines(lines.saturating_sub(count)..u64::MAX))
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
