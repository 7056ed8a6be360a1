//! The one definition of the command line, from which the help, the man page and the completions are made.

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use super::{bench, cat, grep, ls, pack, recover, stage, unpack};

/// A parallel block-sorting compressor with a seekable container
#[derive(Parser)]
#[command(name = "bwz", version, args_conflicts_with_subcommands = true, disable_help_subcommand = true)]
#[command(args_override_self = true, max_term_width = 100)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Print a range of bytes or lines, decoding only the blocks that hold it
    Cat(cat::Args),
    /// Search compressed files in parallel
    Grep(grep::Args),
    /// Save all the data that survives in a damaged archive
    Recover(recover::Args),
    /// Pack files and folders into a compressed tar
    Pack(pack::Args),
    /// Extract all of a compressed tar, or the members named
    Unpack(unpack::Args),
    /// List the members of a compressed tar
    Ls(ls::Args),
    /// Measure size and speed on your own files
    Bench(bench::Args),
    /// Run one textbook stage as a filter
    Stage(stage::Args),
}

/// Parses the process's arguments. Wrong usage ends it with status 2, and `--help` or `--version` with 0.
pub(super) fn parse() -> Cli {
    let words: Vec<OsString> = std::env::args_os().collect();
    Cli::from_arg_matches(&Cli::command().get_matches_from(words)).unwrap_or_else(|error| error.exit())
}
