//! grep's options, and what they come to.

use std::env;
use std::ffi::OsString;
use std::num::IntErrorKind;
use std::path::{Path, PathBuf};

use clap::{ArgAction, ArgGroup, ValueEnum};

use super::printer::Layout;
use super::walk::Walk;
use crate::Options;
use crate::cli::commands::question::Scope;
use crate::cli::files::input::Input;
use crate::cli::terminal::message::{About, Failure};
use crate::cli::tuning::Resources;
use crate::search::{Extent, Query, Role, Searcher, Syntax};

const EXAMPLES: &str = "\
Examples:
  bwz grep -i 'timed out' app.log.bwz
  bwz grep -n -C2 -E 'status=5[0-9]{2}' *.log.bwz
  bwz grep -c -F -f ids.txt events.jsonl.bwz
  bwz grep -r --include='app.log*' --since 2h -w ERROR /var/log
  bwz grep -r --merge --since today ERROR /var/log/app
  bwz grep --follow ERROR live.log.bwz

Patterns are grep's basic ones unless -E, -F or -P is given. There are no back-references.
Every file is searched as text, as with grep -a.
Exit status: 0 a line was selected, 1 none was, 2 trouble.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true, disable_help_flag = true, group = ArgGroup::new("syntax"))]
pub(in crate::cli) struct Args {
    /// What to look for, unless -e or -f is given
    #[arg(required_unless_present_any = ["regexp", "file"])]
    pattern: Option<OsString>,
    /// Archives or URLs to search; none, or -, is standard input
    #[arg(value_name = "FILE")]
    paths: Vec<PathBuf>,

    /// A pattern; may be given several times
    #[arg(short = 'e', long, value_name = "PATTERN", allow_hyphen_values = true)]
    regexp: Vec<OsString>,
    /// Take patterns from this file, one a line
    #[arg(short, long)]
    file: Vec<PathBuf>,
    /// Patterns are basic regular expressions (the default)
    #[arg(short = 'G', long, group = "syntax")]
    basic_regexp: bool,
    /// Patterns are extended regular expressions
    #[arg(short = 'E', long, group = "syntax")]
    extended_regexp: bool,
    /// Patterns are plain strings
    #[arg(short = 'F', long, group = "syntax")]
    fixed_strings: bool,
    /// Patterns are in the Perl-like syntax of Rust's regex crate
    #[arg(short = 'P', long, group = "syntax")]
    perl_regexp: bool,
    /// Match upper and lower case alike
    #[arg(short, long)]
    ignore_case: bool,
    /// Select the lines that don't match
    #[arg(short = 'v', long)]
    invert_match: bool,
    /// Match only whole words
    #[arg(short, long)]
    word_regexp: bool,
    /// Match only whole lines
    #[arg(short = 'x', long)]
    line_regexp: bool,
    /// Stop reading a file after NUM selected lines
    #[arg(short, long, value_name = "NUM", value_parser = line_limit, allow_negative_numbers = true)]
    max_count: Option<u64>,

    /// Print only the number of selected lines
    #[arg(short, long)]
    count: bool,
    /// Print only the names of files with a selected line
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    files_with_matches: bool,
    /// Print only the names of files with no selected line
    #[arg(short = 'L', long)]
    files_without_match: bool,
    /// Print only the matches, one a line
    #[arg(short, long)]
    only_matching: bool,
    /// Print nothing, and stop at the first selected line
    #[arg(short, long, alias = "silent")]
    quiet: bool,
    /// Don't report files that can't be read
    #[arg(short = 's', long)]
    pub no_messages: bool,
    /// Print line numbers
    #[arg(short = 'n', long)]
    line_number: bool,
    /// Print the offset in the original of each line, or with -o of each match
    #[arg(short = 'b', long)]
    byte_offset: bool,
    /// Print file names, even for one file
    #[arg(short = 'H', long, overrides_with = "no_filename")]
    with_filename: bool,
    /// Don't print file names
    #[arg(short = 'h', long)]
    no_filename: bool,
    /// Print NUM lines after each selected line
    #[arg(short = 'A', long, value_name = "NUM", value_parser = line_count)]
    after_context: Option<u64>,
    /// Print NUM lines before each selected line
    #[arg(short = 'B', long, value_name = "NUM", value_parser = line_count)]
    before_context: Option<u64>,
    /// Print NUM lines on both sides; -NUM does the same
    #[arg(short = 'C', long, value_name = "NUM", value_parser = line_count)]
    context: Option<u64>,
    /// Print this between groups of lines
    #[arg(
        long,
        value_name = "TEXT",
        default_value = "--",
        allow_hyphen_values = true,
        overrides_with = "no_group_separator"
    )]
    group_separator: OsString,
    /// Print nothing between groups of lines
    #[arg(long)]
    no_group_separator: bool,
    /// Write each line as soon as it is found
    #[arg(long)]
    line_buffered: bool,
    /// When to colour the output
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    color: When,
    /// Accepted for grep's sake: every file is searched as text
    #[arg(short = 'a', long)]
    text: bool,
    /// Print a table's header before the lines of each file
    #[arg(long)]
    header: bool,
    /// Say where each file's times are read from
    #[arg(long)]
    verbose: bool,

    #[command(flatten)]
    pub(super) walk: Walk,
    #[command(flatten)]
    pub(in crate::cli::commands) scope: Scope,
    #[command(flatten)]
    resources: Resources,
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum When {
    Auto,
    Always,
    Never,
}

/// What is printed for each file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Report {
    Lines,
    Count,
    FilesWith,
    FilesWithout,
    Nothing,
}

impl Args {
    pub(super) fn searcher(&self) -> Result<Searcher, Failure> {
        let options = self.resources.options();
        let syntax = match self {
            Self { extended_regexp: true, .. } => Syntax::Extended,
            Self { fixed_strings: true, .. } => Syntax::Fixed,
            Self { perl_regexp: true, .. } => Syntax::Perl,
            _ => Syntax::Basic,
        };
        let extent = match self {
            Self { line_regexp: true, .. } => Extent::Line,
            Self { word_regexp: true, .. } => Extent::Word,
            _ => Extent::Anywhere,
        };
        let lines = |own: Option<u64>| own.or(self.context).unwrap_or(0);
        let query = Query::new(self.patterns(&options)?)
            .syntax(syntax)
            .extent(extent)
            .ignore_case(self.ignore_case)
            .invert(self.invert_match)
            .utf8(locale_is_utf8())
            .limit(self.limit())
            .context(lines(self.before_context), lines(self.after_context))
            .line_numbers(self.line_number)
            .header(self.header && self.report() == Report::Lines)
            .describe_clock(self.verbose)
            .count_only(self.report() != Report::Lines);
        Searcher::new(&self.scope.narrow(query), &options).map_err(Failure::new)
    }

    /// Those that are named.
    pub(super) fn files(&self) -> Vec<&Path> {
        let first = self.pattern.iter().filter(|_| !self.pattern_is_operand()).map(Path::new);
        first.chain(self.paths.iter().map(PathBuf::as_path)).collect()
    }

    pub(super) fn report(&self) -> Report {
        match self {
            Self { quiet: true, .. } => Report::Nothing,
            Self { files_with_matches: true, .. } => Report::FilesWith,
            Self { files_without_match: true, .. } => Report::FilesWithout,
            Self { count: true, .. } => Report::Count,
            _ => Report::Lines,
        }
    }

    /// How many selected lines settle the answer for a file.
    pub(super) fn limit(&self) -> u64 {
        let enough = if matches!(self.report(), Report::Lines | Report::Count) { u64::MAX } else { 1 };
        enough.min(self.max_count.unwrap_or(u64::MAX))
    }

    pub(super) fn layout(&self, on_terminal: bool) -> Layout {
        let colour_suits =
            on_terminal && variable("NO_COLOR").is_none() && variable("TERM").is_none_or(|t| t != "dumb");
        let has_context = self.context.or(self.before_context).or(self.after_context).is_some();
        Layout {
            names: self.with_filename || (!self.no_filename && self.walk.may_find_several(&self.files())),
            numbers: self.line_number,
            offsets: self.byte_offset,
            line_buffered: self.line_buffered,
            only_matching: self.only_matching,
            separator: (has_context && !self.no_group_separator)
                .then(|| self.group_separator.as_encoded_bytes().to_vec()),
            colour: self.color == When::Always || (self.color == When::Auto && colour_suits),
            matching: if self.invert_match { Role::Context } else { Role::Selected },
        }
    }

    fn patterns(&self, options: &Options) -> Result<Vec<Vec<u8>>, Failure> {
        let given = self.regexp.iter().chain(self.pattern.iter().filter(|_| self.pattern_is_operand()));
        let mut patterns: Vec<Vec<u8>> = given.map(|pattern| pattern.as_encoded_bytes().to_vec()).collect();
        let mut reservation = options.ledger().reservation();
        for path in &self.file {
            let mut text = reservation.read_to_end(Input::open(path)?, "the list of patterns").about(path)?;
            if !text.is_empty() {
                text.pop_if(|last| *last == b'\n');
                patterns.push(text);
            }
        }
        Ok(patterns)
    }

    fn pattern_is_operand(&self) -> bool {
        self.regexp.is_empty() && self.file.is_empty()
    }
}

fn locale_is_utf8() -> bool {
    let locale = ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(variable);
    locale.is_some_and(|name| name.to_string_lossy().to_ascii_lowercase().replace('-', "").contains("utf8"))
}

/// An environment variable that is set and not empty.
fn variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

fn line_count(text: &str) -> Result<u64, &'static str> {
    match text.parse::<u64>() {
        Err(error) if *error.kind() == IntErrorKind::PosOverflow => Ok(u64::MAX),
        parsed => parsed.map_err(|_| "expected a number of lines"),
    }
}

/// As in grep, a negative number is no limit.
fn line_limit(text: &str) -> Result<u64, &'static str> {
    match text.strip_prefix('-') {
        Some(digits) => line_count(digits).map(|count| if count == 0 { 0 } else { u64::MAX }),
        None => line_count(text),
    }
}
