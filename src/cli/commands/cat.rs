//! `bwz cat`.

use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::grep::Walk;
use super::question::{self, FOLLOWS_ONE_FILE, Inquiry, Output, Scope};
use super::region;
use crate::cli::files::input::Input;
use crate::cli::files::stdio::Stdout;
use crate::cli::terminal::message::{self, About, Failure, Tally};
use crate::cli::terminal::size;
use crate::cli::tuning::Resources;
use crate::reader::lines;
use crate::search::{Lines, Query, Regions, Role, Searcher, table_header};
use crate::{Copied, Error, Excerpt, Listing, Options, Source};

const BY_PLACE: [&str; 4] = ["offset", "length", "lines", "tail"];
const FOR_LOGS: [&str; 6] =
    ["with_filename", "recursive", "dereference_recursive", "include", "exclude", "exclude_dir"];

const EXAMPLES: &str = "\
Examples:
  bwz cat app.log.bwz --tail 20
  bwz cat app.log.bwz --lines 1000000-1000010
  bwz cat disk.img.bwz --offset 5G --length 4K
  bwz cat app.log.bwz --since '2024-03-18 10:50' --until '2024-03-18 11:00'
  bwz cat --merge -H --since yesterday web.log.bwz db.log.bwz
  bwz cat metrics.csv.bwz --header --since 11:00 --time-field seen_at
  bwz cat app.log.bwz --follow --tail 10
  bwz cat calls.vcf.bwz --header --region chr7:117,480,025-117,668,665
  bwz cat reads.bam.bwz --regions-file exons.bed
  bwz cat https://example.com/logs/app.log.bwz --since 2h";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
#[command(group = clap::ArgGroup::new("place").args(BY_PLACE).multiple(true).conflicts_with("times"))]
#[command(group = clap::ArgGroup::new("logs").args(FOR_LOGS).multiple(true).requires("times").conflicts_with("place"))]
pub(super) struct Args {
    /// Archives or URLs, each of which gives the range in turn; none, or -, is standard input
    #[arg(value_name = "FILE")]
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
    /// Print the file's header first: a table's titles, or with --region what tabix or samtools would
    #[arg(long)]
    header: bool,
    /// With a period or --merge, print each line's file name before it
    #[arg(short = 'H', long)]
    with_filename: bool,
    /// Say where each file's times are read from
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    walk: Walk,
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
    let named: Vec<&Path> = args.files.iter().map(PathBuf::as_path).collect();
    if args.scope.follow && !args.scope.merge && args.walk.may_find_several(&named) {
        return message::usage(FOLLOWS_ONE_FILE);
    }
    let (options, mut tally) = (args.resources.options(), Tally::default());
    if args.scope.is_by_time() {
        return print_by_time(&named, &args, &options).inspect_err(Failure::report).unwrap_or(ExitCode::FAILURE);
    }
    let regions = match args.regions.query(&args.files, &options) {
        Ok(regions) => regions,
        Err(failure) => return message::finish(Err(failure)),
    };
    for found in args.walk.files(&named) {
        tally.note(found.and_then(|path| print_file(&path, &args, regions.as_ref(), &options)));
    }
    tally.status()
}

fn print_file(path: &Path, args: &Args, regions: Option<&Regions>, options: &Options) -> Result<(), Failure> {
    let (source, out) = (args.scope.open(path)?, Stdout::open()?);
    let copied = match (regions, args.tail) {
        (Some(regions), _) => regions.clone().file_name(path).header(args.header).copy(source, out, options),
        (None, Some(count)) if args.scope.follow => {
            copy(last_lines_and_later(path, count, options)?, args.header, source, out, options)
        }
        _ => copy(args.excerpt(), args.header, source, out, options),
    };
    question::warn(path, &copied.about(path)?.warnings);
    Ok(())
}

/// Copies an excerpt, after the table's header if that is wanted. No line of the header is printed twice.
fn copy(
    excerpt: Excerpt,
    with_header: bool,
    source: Source,
    mut out: Stdout,
    options: &Options,
) -> Result<Copied, Error> {
    if !with_header {
        return excerpt.copy(source, out, options);
    }
    let (header, source) = table_header(source, options)?;
    out.write_all(&header)?;
    let after = |range: Range<u64>, start: u64| range.start.max(start)..range.end.max(start);
    match excerpt {
        Excerpt::Lines(range) => Excerpt::Lines(after(range, lines::count(&header))).copy(source, out, options),
        Excerpt::Bytes(range) => Excerpt::Bytes(after(range, header.len() as u64)).copy(source, out, options),
        Excerpt::All => Excerpt::Bytes(header.len() as u64..u64::MAX).copy(source, out, options),
        tail => tail.copy(source, WithoutHeader { header: &header, out }, options),
    }
}

/// Drops the header's last lines from the start of the output, since the last lines of a short table reach into it.
struct WithoutHeader<'a> {
    /// These lines may yet be met.
    header: &'a [u8],
    out: Stdout,
}

impl Write for WithoutHeader<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        while !self.header.is_empty() && !bytes.is_empty() {
            let len = self.header.len().min(bytes.len());
            if self.header[..len] == bytes[..len] && (len == self.header.len() || bytes.ends_with(b"\n")) {
                self.header = &self.header[len..];
                return Ok(len);
            }
            self.header = lines::split_after(self.header, 1).1;
        }
        self.out.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// Carries on past a bad file, and fails if the output does.
fn print_by_time(named: &[&Path], args: &Args, options: &Options) -> Result<ExitCode, Failure> {
    let query = Query::every_line().line_numbers(false).header(args.header).describe_clock(args.verbose);
    let searcher = Searcher::new(&args.scope.narrow(query), options).map_err(Failure::new)?;
    let inquiry = Inquiry {
        searcher: &searcher,
        scope: &args.scope,
        is_recursive: args.walk.is_recursive(),
        hides_faults: false,
    };
    let out = BufWriter::with_capacity(64 << 10, Stdout::open()?);
    let mut printer = Printer { out, args, name: Vec::new(), last_header: Vec::new() };
    if args.scope.merge {
        return inquiry.merge(args.walk.files(named), &mut printer).map(|(_, all_read)| u8::from(!all_read).into());
    }
    let mut tally = Tally::default();
    for found in args.walk.files(named) {
        match found.and_then(|path| Ok((args.scope.open(&path)?, path))) {
            Ok((source, path)) => {
                let (_, ending) = inquiry.search(&path, source, &mut printer).about(&path)?;
                tally.note(ending.map_err(|error| inquiry.explain(&path, &error)));
            }
            Err(failure) => tally.note(Err(failure)),
        }
    }
    Ok(tally.status())
}

struct Printer<'a> {
    out: BufWriter<Stdout>,
    args: &'a Args,
    name: Vec<u8>,
    /// Tables that are merged share one header, if theirs are the same.
    last_header: Vec<u8>,
}

impl Output for Printer<'_> {
    fn set_file(&mut self, path: &Path) {
        self.name = question::label(path);
    }

    fn lines(&mut self, lines: Lines) -> io::Result<()> {
        let merges = self.args.scope.merge;
        if merges
            && lines.role == Role::Header
            && std::mem::replace(&mut self.last_header, lines.text.to_vec()) == lines.text
        {
            return Ok(());
        }
        if self.args.with_filename {
            let mut parts = lines.each().flat_map(|(_, line)| [&self.name[..], b":", line, b"\n"]);
            return parts.try_for_each(|part| self.out.write_all(part));
        }
        self.out.write_all(lines.text)?;
        // Another file's line may come next.
        if merges && lines::is_open(lines.text) { self.out.write_all(b"\n") } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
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
