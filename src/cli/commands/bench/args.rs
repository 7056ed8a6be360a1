//! What `bwz bench` is asked to measure.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command};

use super::peers::{self, Choice};
use crate::cli::tuning;

const EXAMPLES: &str = "\
Examples:
  bwz bench app.log                            the default level, on one thread and on all
  bwz bench -l 1-9 -T 4 app.log                every level
  bwz bench -b 1M,4M,16M --stages app.log      three block sizes, and where the time goes
  bwz bench --peers --plot race.svg *.log      against the compressors on PATH
  bwz bench --peers=bsc,bzip3-max,zstd:-15 --json app.log";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Args {
    /// Files to measure, each read whole into memory; - is standard input
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// What starts another bwz, if that is not this process's executable.
    #[arg(skip)]
    pub(in crate::cli) program: Option<PathBuf>,
    /// Levels, such as 1,5,9 or 1-9; -1 to -9 work too [default: 5]
    #[arg(short, long, alias = "level", value_name = "LIST", value_delimiter = ',', value_parser = parse_levels)]
    levels: Vec<RangeInclusive<u8>>,
    #[command(flatten)]
    level_flags: LevelFlags,
    /// Block sizes, such as 1M,16M [default: each level's own]
    #[arg(short, long, alias = "block-size", value_name = "LIST", value_delimiter = ',', value_parser = tuning::block_size)]
    pub(super) block_sizes: Vec<usize>,
    /// Thread counts, where 0 is all CPUs [default: 1,0; with --peers, 0]
    #[arg(short = 'T', long, value_name = "LIST", value_delimiter = ',')]
    pub(super) threads: Vec<u16>,
    /// Runs to take the median of
    #[arg(short, long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u16).range(1..))]
    pub(super) runs: u16,
    /// Also show where time and bytes go, on one thread
    #[arg(long)]
    pub(super) stages: bool,
    /// Also show the speeds at which the reader thread, the writer thread or a lock would saturate
    #[arg(long)]
    pub(super) ceilings: bool,
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = Choice::parse, help = peers::help())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "default")]
    pub(super) peers: Vec<Choice>,
    /// Print JSON
    #[arg(long, conflicts_with = "csv")]
    pub(super) json: bool,
    /// Print CSV
    #[arg(long)]
    pub(super) csv: bool,
    /// Also draw ratio against speed, each way
    #[arg(long, value_name = "OUT.svg")]
    pub(super) plot: Option<PathBuf>,
    /// Overwrite the plot if it exists
    #[arg(short, long)]
    pub(super) force: bool,
}

impl Args {
    pub(super) fn levels(&self) -> Vec<u8> {
        self.levels.iter().cloned().flatten().chain(self.level_flags.0.iter().copied()).collect()
    }
}

/// `-1` to `-9`, which here add up where elsewhere the last one wins.
struct LevelFlags(Vec<u8>);

const LEVEL_FLAGS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

impl clap::Args for LevelFlags {
    fn augment_args(command: Command) -> Command {
        command.args(
            LEVEL_FLAGS.map(|flag| Arg::new(flag).short(flag.chars().next()).action(ArgAction::SetTrue).hide(true)),
        )
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for LevelFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self((1..).zip(LEVEL_FLAGS).filter(|(_, flag)| matches.get_flag(flag)).map(|(level, _)| level).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

fn parse_levels(text: &str) -> Result<RangeInclusive<u8>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.parse(), last.parse()) {
        (Ok(first @ 1..=9), Ok(last @ 1..=9)) if first <= last => Ok(first..=last),
        _ => Err("expected a level from 1 to 9, or a range such as 1-9"),
    }
}
