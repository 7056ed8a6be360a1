//! `bwz unpack`.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::pack::{Verbosity, explain};
use crate::Source;
use crate::cli::files::input::open_archive;
use crate::cli::files::signals;
use crate::cli::terminal::message;
use crate::cli::terminal::message::{Failure, Tally};
use crate::cli::terminal::progress::Progress;
use crate::cli::tuning::Resources;
use crate::tar::{self, Member, Observer, Unpacker};

const EXAMPLES: &str = "\
Examples:
  bwz unpack -C restored build.tar.bwz
  bwz unpack build.tar.bwz target/release/app    decodes only that file's blocks";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A compressed tar, or its URL; - is standard input
    #[arg(default_value = "-")]
    file: PathBuf,
    /// Extract only these; a folder brings all that is in it
    #[arg(value_name = "MEMBER")]
    members: Vec<OsString>,
    /// Extract into this folder, which is made if need be
    #[arg(short = 'C', long, value_name = "DIR", default_value = ".")]
    directory: PathBuf,
    /// Overwrite files, links and empty folders
    #[arg(short, long)]
    force: bool,
    /// Write long runs of zeros as holes [default]
    #[arg(long, overrides_with = "no_sparse")]
    sparse: bool,
    /// Write every zero
    #[arg(long, overrides_with = "sparse")]
    no_sparse: bool,
    #[command(flatten)]
    verbosity: Verbosity,
    #[command(flatten)]
    resources: Resources,
}

pub(super) fn run(args: Args) -> ExitCode {
    // An unset shell variable must not come to mean everything.
    if args.members.iter().any(|member| member.is_empty()) {
        return message::usage("a member's name cannot be empty");
    }
    let progress = args.verbosity.start_progress(&args.file);
    let mut watcher = Watcher { args: &args, tally: Tally::default(), progress };
    let result = extract(&args, &mut watcher);
    watcher.tally.note(result);
    watcher.tally.status()
}

fn extract(args: &Args, watcher: &mut Watcher) -> Result<(), Failure> {
    let source = open(&args.file)?;
    signals::watch().map_err(Failure::new)?;
    let mut unpacker = Unpacker::new().overwrite(args.force).sparse(!args.no_sparse);
    if !args.members.is_empty() {
        unpacker = unpacker.members(&args.members);
    }
    let unpacker = unpacker.observer(watcher).heed_signals(signals::unfinished);
    unpacker.unpack(source, &args.directory, &args.resources.options()).map_err(|error| explain(error, &args.file))
}

pub(super) fn open(path: &Path) -> Result<Source, Failure> {
    open_archive(path, |input| input.refuse_terminal(false))
}

struct Watcher<'a> {
    args: &'a Args,
    tally: Tally,
    progress: Progress,
}

impl Observer for Watcher<'_> {
    fn member(&mut self, member: &Member) {
        self.args.verbosity.announce(member);
    }

    fn progress(&mut self, bytes: u64) -> io::Result<()> {
        self.progress.reach(bytes);
        Ok(())
    }

    fn fault(&mut self, error: tar::Error) -> Result<(), tar::Error> {
        self.tally.note(Err(explain(error, &self.args.file)));
        Ok(())
    }
}
