//! `bwz pack`.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use globset::{Glob, GlobSetBuilder};

use super::message;
use super::message::{About, Failure};
use super::output::{Output, same_file};
use super::progress::Progress;
use super::tuning::Tuning;
use crate::tar::{Packer, Rules};
use crate::{Encoder, tar};

const EXAMPLES: &str = "\
Examples:
  bwz pack -o build.tar.bwz target/release docs
  bwz pack -o site.tar.bwz -C public --exclude '*.map' .

With SOURCE_DATE_EPOCH set, the same tree gives the same bytes on any machine.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// Files and folders to pack
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// The archive to write; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Look for each PATH in this folder
    #[arg(short = 'C', long, value_name = "DIR", default_value = ".")]
    directory: PathBuf,
    /// Leave out what matches, at any depth; may be repeated
    #[arg(long, value_name = "GLOB", value_parser = pattern)]
    exclude: Vec<Glob>,
    /// Overwrite the archive, and allow it on a terminal
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    verbosity: Verbosity,
    #[command(flatten)]
    tuning: Tuning,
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

    pub(super) fn announce(&self, member: &[u8]) {
        if self.verbose {
            message::say(message::printable(member));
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
    // The `.` makes anything but a folder an error.
    let base = File::open(args.directory.join(".")).about(&args.directory)?;
    let mut output = Output::create(&args.output, args.force, &[])?;
    output.refuse_terminal()?;
    let name = output.path.clone();
    let mut own_files = vec![output.file.metadata().about(&name)?];
    own_files.extend(fs::symlink_metadata(&name).ok().filter(|_| output.is_new_file()));
    let is_own = |path: &PathBuf| {
        fs::symlink_metadata(args.directory.join(path)).is_ok_and(|it| own_files.iter().any(|own| same_file(own, &it)))
    };
    if args.paths.iter().all(is_own) {
        return Err(Failure::at(&name, "is both the input and the output; choose another output"));
    }
    let mut exclude = GlobSetBuilder::new();
    args.exclude.iter().for_each(|glob| _ = exclude.add(glob.clone()));
    let rules = Rules {
        exclude: exclude.build().map_err(Failure::new)?,
        // A file with other names is more than the output, so it stays in.
        own_files: own_files.iter().filter(|own| own.nlink() == 1).map(|own| (own.dev(), own.ino())).collect(),
        epoch,
        on_member: &|member| args.verbosity.announce(member),
        on_skip: &|member, reason| {
            if !args.verbosity.quiet {
                Failure::at(OsStr::from_bytes(member), reason).report();
            }
        },
    };

    let options = args.tuning.options();
    let progress = args.verbosity.start_progress(&name);
    let mut encoder = Encoder::new(&mut output, &options).about(&name)?;
    let tar = Watched { tar: &mut encoder, progress: &progress, len: 0 };
    let rows = Packer::new(tar, rules).pack(&base, &args.paths).map_err(|error| explain(error, &name))?;
    tar::finish_with_table(encoder, &rows, &options).about(&name)?;
    output.commit()
}

/// Puts an error in words, blaming the member or else `archive`.
pub(super) fn explain(error: tar::Error, archive: &Path) -> Failure {
    match error {
        tar::Error::Archive(cause) => Failure::blaming(archive, &cause),
        tar::Error::File(name, cause) => Failure::new(format_args!("{}: {cause}", message::printable(&name))),
    }
}

/// As in tar, a pattern matches from any folder down, unless it starts with `./` or `/`.
fn pattern(text: &str) -> Result<Glob, globset::Error> {
    let text = text.trim_end_matches('/');
    match text.strip_prefix("./").or(text.strip_prefix('/')) {
        Some(from_top) => Glob::new(from_top),
        None => Glob::new(&format!("**/{text}")),
    }
}

struct Watched<'a, W> {
    tar: W,
    progress: &'a Progress,
    len: u64,
}

impl<W: Write> Write for Watched<'_, W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.tar.write(bytes)?;
        self.len += len as u64;
        self.progress.reach(self.len);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.tar.flush()
    }
}
