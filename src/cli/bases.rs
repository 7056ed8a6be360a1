//! `--base`. The bases are opened once, before any command runs, and serve all its files.

use std::path::PathBuf;
use std::sync::OnceLock;

use super::terminal::message::{About, Failure};
use crate::{Base, Options};

static OPENED: OnceLock<Vec<Base>> = OnceLock::new();

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct BaseFlag {
    /// Build on FILE: an older version, a like log or a genome; reading needs it too [also --patch-from, --reference]
    #[arg(short = 'D', long, value_name = "FILE", aliases = ["patch-from", "reference"])]
    base: Vec<PathBuf>,
}

/// Opens the bases that the command line names, for whichever command it runs.
pub(super) fn open(matches: &clap::ArgMatches) -> Result<(), Failure> {
    let matches = matches.subcommand().map_or(matches, |(_, matches)| matches);
    let paths = matches.try_get_many::<PathBuf>("base").ok().flatten().into_iter().flatten();
    let bases = paths.map(|path| Base::open(path).about(path)).collect::<Result<_, _>>()?;
    OPENED.get_or_init(|| bases);
    Ok(())
}

pub(super) fn add_to(options: Options) -> Options {
    OPENED.get().into_iter().flatten().cloned().fold(options, Options::base)
}
