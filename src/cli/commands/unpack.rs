//! `bwz unpack`.

use std::ffi::OsString;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use super::pack::{Exclusions, Verbosity, explain};
use crate::Source;
use crate::cli::files::signals;
use crate::cli::files::stdio::Stdout;
use crate::cli::files::urls::open_archive;
use crate::cli::terminal::message;
use crate::cli::terminal::message::{Failure, Tally};
use crate::cli::terminal::progress::Progress;
use crate::cli::tuning::Resources;
use crate::tar::{self, Member, Observer, Unpacker};

const EXAMPLES: &str = "\
Examples:
  bwz unpack -C restored build.tar.bwz
  bwz unpack build.tar.bwz target/release/app    decodes only that file's blocks
  bwz unpack -O --wildcards build.tar.bwz '*.log' | less";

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
    /// Write the files' contents to standard output
    #[arg(short = 'O', long)]
    to_stdout: bool,
    /// Take each MEMBER as a shell pattern, which matches from the start of a name
    #[arg(long)]
    wildcards: bool,
    #[command(flatten)]
    exclusions: Exclusions,
    /// Take the first N parts off each name, and skip members that have no more
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    strip_components: usize,
    /// Give members the numeric owners that the archive has, which takes root
    #[arg(long, overrides_with = "no_same_owner")]
    same_owner: bool,
    /// Make members your own [default]
    #[arg(long, overrides_with = "same_owner")]
    no_same_owner: bool,
    /// Restore extended attributes, ACLs and capabilities
    #[arg(long)]
    xattrs: bool,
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
    // A bar would garble the text, or the pager that shows it.
    let progress = if args.to_stdout {
        Progress::start(false, &args.file, None)
    } else {
        args.verbosity.start_progress(&args.file)
    };
    let mut watcher = Watcher { args: &args, tally: Tally::default(), progress };
    let result = extract(&args, &mut watcher);
    watcher.tally.note(result);
    watcher.tally.status()
}

fn extract(args: &Args, watcher: &mut Watcher) -> Result<(), Failure> {
    let unpacker = Unpacker::new().overwrite(args.force).sparse(!args.no_sparse).same_owner(args.same_owner);
    let unpacker = unpacker.xattrs(args.xattrs).strip_components(args.strip_components);
    let mut unpacker = args.exclusions.patterns()?.into_iter().fold(unpacker, Unpacker::exclude);
    if args.wildcards {
        for member in &args.members {
            let text = member.to_str().ok_or_else(|| Failure::at(member, "a pattern must be in UTF-8"))?;
            unpacker = unpacker.matching(format!("./{text}").parse().map_err(Failure::new)?);
        }
    } else if !args.members.is_empty() {
        unpacker = unpacker.members(&args.members);
    }
    let (source, options, unpacker) = (open(&args.file)?, args.resources.options(), unpacker.observer(watcher));
    let result = if args.to_stdout {
        unpacker.write_contents(source, BufWriter::with_capacity(64 << 10, Stdout::open()?), &options)
    } else {
        signals::watch().map_err(Failure::new)?;
        unpacker.heed_signals(signals::unfinished).unpack(source, &args.directory, &options)
    };
    result.map_err(|error| explain(error, &args.file))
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
