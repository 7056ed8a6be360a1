//! `--base`. The bases are opened once, before any command runs, and serve all its files.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::input::{Input, is_standard};
use super::urls::with_headers;
use crate::base::{BaseKeeper, base_in_use};
use crate::cli::terminal::message::{About, Failure};
use crate::container::foreign_format;
use crate::os::file;
use crate::os::status::{FileType, Status};
use crate::source::as_url;
use crate::{Base, Options};

static OPENED: OnceLock<Vec<(PathBuf, Base)>> = OnceLock::new();

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct BaseFlag {
    /// Build on FILE: an older version, a like log or a genome; reading needs it too [also --patch-from, --reference]
    #[arg(short = 'D', long, value_name = "FILE", aliases = ["patch-from", "reference"])]
    base: Vec<PathBuf>,
}

/// Opens the bases that the command line names, for whichever command it runs.
pub(crate) fn open(matches: &clap::ArgMatches) -> Result<(), Failure> {
    // A command replaces files after their jobs have ended, and should prepare each base only once for all its files.
    std::mem::forget(BaseKeeper::start());
    let matches = matches.subcommand().map_or(matches, |(_, matches)| matches);
    let paths = matches.try_get_many::<PathBuf>("base").ok().flatten().into_iter().flatten();
    let bases = paths.map(|path| Ok((path.clone(), open_one(path)?))).collect::<Result<_, Failure>>()?;
    for (path, base) in OPENED.get_or_init(|| bases) {
        let mut head = [0; 16];
        let len = base.stored().read_at(&mut head, 0).about(path)?;
        if let Some(format @ ("zstd" | "xz" | "bzip2")) = foreign_format(&head[..len]) {
            let warning =
                format_args!("warning: this base is {format} data, whose contents bwz can't see; decompress it first");
            Failure::at(path, warning).report();
        }
    }
    Ok(())
}

fn open_one(path: &Path) -> Result<Base, Failure> {
    match as_url(path) {
        Some(url) => Base::fetch(&with_headers(url)).about(path),
        None if is_standard(path) => Err(Failure::new("a base can't be -; name a file, or a pipe such as /dev/stdin")),
        None => Base::open(path).about(path),
    }
}

fn opened() -> impl Iterator<Item = &'static (PathBuf, Base)> {
    OPENED.get().into_iter().flatten()
}

pub(crate) fn are_given() -> bool {
    opened().next().is_some()
}

pub(crate) fn add_to(options: Options) -> Options {
    opened().map(|(_, base)| base.clone()).fold(options, Options::base)
}

/// Whether this file has been given as a base, or has been found in `BWZ_BASE_PATH`.
pub(crate) fn is_base(status: &Status) -> bool {
    opened().any(|(_, base)| base.is_file(status)) || base_in_use(status).is_some()
}

/// A pipe that was given as a base has been read to its end, and would pass for an empty input.
pub(crate) fn refuse_as_input(input: &Input) -> Result<(), Failure> {
    let is_input = |path| file::status_at(path).is_ok_and(|base| base.is_same_file(&input.status));
    if input.status.kind == FileType::Fifo && opened().any(|(path, _)| is_input(path)) {
        return Err(Failure::at(&input.path, "is the base, so it can't be the input too"));
    }
    Ok(())
}

pub(crate) fn refuse_to_overwrite(path: &Path, target: &Status) -> Result<(), Failure> {
    if is_base(target) {
        return Err(Failure::at(path, "is in use as a base, so it is not overwritten; choose another output"));
    }
    Ok(())
}

/// Checks that each base is still under its name, as it was on opening. Without it an archive is of no use.
pub(crate) fn check_all_in_place() -> Result<(), Failure> {
    for (path, base) in opened().filter(|(_, base)| base.origin().file.is_some()) {
        if base.has_changed() || !file::status_at(path).is_ok_and(|now| base.is_file(&now)) {
            return Err(Failure::at(path, "this base has changed or gone since it was read, so the source is kept"));
        }
    }
    Ok(())
}
