//! `bwz pack`.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::cli::files::file_list;
use crate::cli::files::input::read_text;
use crate::cli::files::output::Output;
use crate::cli::terminal::message;
use crate::cli::terminal::message::{About, Failure};
use crate::cli::terminal::progress::Progress;
use crate::cli::tuning::Tuning;
use crate::os::file;
use crate::tar::{self, Member, Observer, Packer, Pattern};

const EXAMPLES: &str = "\
Examples:
  bwz pack -o build.tar.bwz target/release docs
  bwz pack -o site.tar.bwz -C public --exclude '*.map' .
  git ls-files -z | bwz pack -o source.tar.bwz --null --filelist -

With SOURCE_DATE_EPOCH set, the same tree gives the same bytes on any machine.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Files and folders to pack
    #[arg(value_name = "PATH", required_unless_present = "filelist")]
    paths: Vec<PathBuf>,
    /// The archive to write; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Look for each PATH in this folder
    #[arg(short = 'C', long, value_name = "DIR", default_value = ".")]
    directory: PathBuf,
    #[command(flatten)]
    exclusions: Exclusions,
    /// Also pack the paths that FILE lists, one on each line; - is standard input
    #[arg(long, visible_alias = "files-from", value_name = "FILE")]
    filelist: Vec<PathBuf>,
    /// With --filelist, a NUL ends each name, as from find -print0
    #[arg(long, requires = "filelist")]
    null: bool,
    /// Pack a folder without what is in it
    #[arg(long)]
    no_recursion: bool,
    /// Warn and go on when a file changes or vanishes while it is packed
    #[arg(long)]
    allow_changes: bool,
    /// Keep extended attributes, ACLs and capabilities
    #[arg(long)]
    xattrs: bool,
    /// Overwrite the archive, and allow it on a terminal
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    verbosity: Verbosity,
    #[command(flatten)]
    tuning: Tuning,
}

/// What `pack` and `unpack` leave out.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct Exclusions {
    /// Leave out what matches, at any depth; may be repeated
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<Pattern>,
    /// Leave out what matches any line of FILE
    #[arg(short = 'X', long, value_name = "FILE")]
    exclude_from: Vec<PathBuf>,
}

impl Exclusions {
    pub(super) fn patterns(&self) -> Result<Vec<Pattern>, Failure> {
        let mut patterns = self.exclude.clone();
        for path in &self.exclude_from {
            patterns.extend(Pattern::parse_lines(&read_text(path)?).map_err(|error| Failure::at(path, error))?);
        }
        Ok(patterns)
    }
}

/// How much `pack` and `unpack` say.
#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct Verbosity {
    /// Print errors only
    #[arg(short, long, overrides_with = "verbose")]
    quiet: bool,
    /// Name each member on standard error
    #[arg(short, long, overrides_with = "quiet")]
    verbose: bool,
}

impl Verbosity {
    pub(super) fn start_progress(&self, archive: &Path) -> Progress {
        Progress::start(!self.quiet && !self.verbose, archive, None)
    }

    pub(super) fn announce(&self, member: &Member) {
        if self.verbose {
            message::say(message::printable(&member.name));
        }
    }
}

pub(super) fn run(args: Args) -> ExitCode {
    let epoch = std::env::var_os("SOURCE_DATE_EPOCH").filter(|text| !text.is_empty());
    match epoch.map(|text| text.to_string_lossy().parse()).transpose() {
        Ok(epoch) => message::finish(write_archive(&args, epoch)),
        Err(_) => message::usage("SOURCE_DATE_EPOCH must be a whole number of seconds since 1970"),
    }
}

fn write_archive(args: &Args, epoch: Option<i64>) -> Result<(), Failure> {
    let (mut paths, excluded) = (args.paths.clone(), args.exclusions.patterns()?);
    for list in &args.filelist {
        paths.extend(file_list::read(list, args.null)?);
    }
    let mut output = Output::create(&args.output, args.force, &[])?;
    output.refuse_terminal()?;
    let name = output.path.clone();
    let mut own_files = vec![file::status(&output.file).about(&name)?];
    own_files.extend(file::link_status_at(&name).ok().filter(|_| output.is_new_file()));
    let is_own = |path: &PathBuf| {
        file::link_status_at(&args.directory.join(path))
            .is_ok_and(|it| own_files.iter().any(|own| own.is_same_file(&it)))
    };
    if !paths.is_empty() && paths.iter().all(is_own) {
        return Err(Failure::at(&name, "is both the input and the output; choose another output"));
    }

    let mut watcher =
        Watcher { verbosity: &args.verbosity, archive: &name, progress: args.verbosity.start_progress(&name) };
    let packer = Packer::new().directory(&args.directory).recursive(!args.no_recursion);
    let packer = packer.allow_changes(args.allow_changes).xattrs(args.xattrs).observer(&mut watcher);
    let packer = excluded.into_iter().fold(packer, Packer::exclude);
    let packer = own_files.into_iter().fold(packer, Packer::leave_out_file);
    let packer = epoch.into_iter().fold(packer, Packer::source_date_epoch);
    packer.pack(paths, &mut output, &args.tuning.options()).map_err(|error| explain(error, &name))?;
    output.commit()
}

/// Puts an error in words, blaming the member or else `archive`, with the way out where a flag is one.
pub(super) fn explain(error: tar::Error, archive: &Path) -> Failure {
    match error {
        tar::Error::Archive(cause) => Failure::blaming(archive, &cause),
        tar::Error::File { name, cause } => {
            let way_out = match cause.kind() {
                _ if cause.raw_os_error().is_some() => "",
                ErrorKind::AlreadyExists => "; use -f to overwrite it",
                ErrorKind::NotFound => "; `bwz ls` lists what is",
                ErrorKind::ResourceBusy => "; pack it again once nothing writes to it, or use --allow-changes",
                _ => "",
            };
            let name = message::printable(message::public(&name).as_os_str().as_encoded_bytes());
            Failure::new(format_args!("{name}: {cause}{way_out}"))
        }
        tar::Error::Pattern { .. } => Failure::new(error),
    }
}

struct Watcher<'a> {
    verbosity: &'a Verbosity,
    archive: &'a Path,
    progress: Progress,
}

impl Observer for Watcher<'_> {
    fn member(&mut self, member: &Member) {
        self.verbosity.announce(member);
    }

    fn progress(&mut self, bytes: u64) -> io::Result<()> {
        self.progress.reach(bytes);
        Ok(())
    }

    fn warning(&mut self, warning: tar::Error) {
        if !self.verbosity.quiet {
            explain(warning, self.archive).report();
        }
    }
}
