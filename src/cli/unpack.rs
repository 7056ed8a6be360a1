//! `bwz unpack`.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::input::Input;
use super::message::{About, Failure, Tally};
use super::pack::{Verbosity, explain};
use super::progress::Progress;
use super::tuning::Resources;
use super::{message, signals};
use crate::tar;
use crate::tar::{Archive, Member, Observer, Target};

const EXAMPLES: &str = "\
Examples:
  bwz unpack -C restored build.tar.bwz
  bwz unpack build.tar.bwz target/release/app    decodes only that file's blocks";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A compressed tar; - is standard input
    #[arg(default_value = "-")]
    file: PathBuf,
    /// Extract only these; a folder brings all that is in it
    #[arg(value_name = "MEMBER")]
    members: Vec<OsString>,
    /// Extract into this folder, which is made if need be
    #[arg(short = 'C', long, value_name = "DIR", default_value = ".")]
    directory: PathBuf,
    /// Overwrite files
    #[arg(short, long)]
    force: bool,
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
    let mut watcher = Watcher { args: &args, tally: Tally::default(), progress, len: 0 };
    let result = extract(&args, &mut watcher);
    watcher.tally.note(result);
    watcher.tally.status()
}

fn extract(args: &Args, watcher: &mut Watcher) -> Result<(), Failure> {
    let mut archive = open(&args.file, &args.resources)?;
    signals::watch().map_err(Failure::new)?;
    let target = Target::open(&args.directory, args.force, signals::unfinished).about(&args.directory)?;
    let names: Vec<&[u8]> = args.members.iter().map(|member| member.as_bytes()).collect();
    tar::unpack(&mut archive, &names, target, watcher).map_err(|error| explain(error, &args.file))
}

pub(super) fn open(path: &Path, resources: &Resources) -> Result<Archive, Failure> {
    let input = Input::open(path)?;
    input.refuse_terminal(false)?;
    let options = resources.options();
    Ok(if input.is_seekable() { Archive::from_file(input.file, options) } else { Archive::from_pipe(input, options) })
}

struct Watcher<'a> {
    args: &'a Args,
    tally: Tally,
    progress: Progress,
    len: u64,
}

impl Observer for Watcher<'_> {
    fn member(&mut self, member: &Member) {
        self.args.verbosity.announce(&member.name);
        self.progress.reach(self.len);
        self.len = self.len.saturating_add(member.size);
    }

    fn fault(&mut self, error: tar::Error) {
        self.tally.note(Err(explain(error, &self.args.file)));
    }
}
