//! Which files grep searches, and cat merges.

use std::io;
use std::path::{Path, PathBuf};

use clap::{ArgMatches, Args, Command, FromArgMatches};
use globset::{GlobBuilder, GlobMatcher};
use walkdir::{DirEntry, WalkDir};

use crate::cli::files::input::is_standard;
use crate::cli::files::stdio;
use crate::cli::terminal::message::Failure;
use crate::os::name::{to_path, with_slashes};

#[derive(Args)]
#[command(about = None, long_about = None)]
struct Flags {
    /// Read the files in folders, or in this one; plain, gzip, zstd, xz and bzip2 files are then read too
    #[arg(short, long)]
    recursive: bool,
    /// The same, following all symbolic links
    #[arg(short = 'R', long)]
    dereference_recursive: bool,
    /// Read only files whose names match
    #[arg(long, value_name = "GLOB", value_parser = glob)]
    include: Vec<GlobMatcher>,
    /// Skip files whose names match
    #[arg(long, value_name = "GLOB", value_parser = glob)]
    exclude: Vec<GlobMatcher>,
    /// Skip folders whose names match
    #[arg(long, value_name = "GLOB", value_parser = glob)]
    exclude_dir: Vec<GlobMatcher>,
}

pub(in crate::cli::commands) struct Walk {
    flags: Flags,
    /// Each `--include` and `--exclude` in the order given, which clap's derived parser loses, and whether it includes.
    rules: Vec<(GlobMatcher, bool)>,
}

impl Walk {
    pub(in crate::cli::commands) fn is_recursive(&self) -> bool {
        self.flags.recursive || self.flags.dereference_recursive
    }

    pub(in crate::cli::commands) fn may_find_several(&self, named: &[&Path]) -> bool {
        named.len() > 1 || self.is_recursive() && named.iter().all(|path| path.is_dir())
    }

    /// The files that `named` leads to. Those in a folder come in the order of their names.
    pub(in crate::cli::commands) fn files<'a>(
        &'a self,
        named: &[&'a Path],
    ) -> impl Iterator<Item = Result<PathBuf, Failure>> + use<'a> {
        let default = Path::new(if self.is_recursive() { "" } else { "-" });
        let is_default = named.is_empty();
        let named = if is_default { vec![default] } else { named.to_vec() };
        named.into_iter().flat_map(move |path| -> Box<dyn Iterator<Item = _>> {
            if self.is_recursive() && is_default {
                let bare = |path: PathBuf| path.strip_prefix(".").map_or(path.clone(), Path::to_owned);
                Box::new(self.inside(Path::new(".")).map(move |found| found.map(bare)))
            } else if self.is_recursive() && !is_standard(path) && path.is_dir() {
                let is_skipped = self.flags.exclude_dir.iter().any(|glob| matches_an_ending(glob, path));
                Box::new(self.inside(path).take(if is_skipped { 0 } else { usize::MAX }))
            } else {
                let is_wanted =
                    is_standard(path) || !path.exists() || self.admits(|glob| matches_an_ending(glob, path));
                Box::new(is_wanted.then(|| Ok(path.to_owned())).into_iter())
            }
        })
    }

    /// As in grep, only regular files count, and the file that is being written to is not read.
    fn inside<'a>(&'a self, folder: &'a Path) -> impl Iterator<Item = Result<PathBuf, Failure>> {
        let is_wanted = |entry: &DirEntry| {
            let matches = |glob: &GlobMatcher| glob.is_match(entry.file_name());
            match entry.file_type() {
                kind if kind.is_dir() => entry.depth() == 0 || !self.flags.exclude_dir.iter().any(matches),
                kind => entry.depth() == 0 || kind.is_file() && self.admits(matches),
            }
        };
        let walk = WalkDir::new(folder).follow_links(self.flags.dereference_recursive).sort_by_file_name();
        walk.into_iter().filter_entry(is_wanted).filter_map(move |entry| match entry {
            Ok(entry) if entry.file_type().is_dir() || entry.depth() == 0 => None,
            Ok(entry) if stdio::writes_to(entry.path()) => Some(Err(Failure::at(entry.path(), "is also the output"))),
            Ok(entry) => Some(Ok(entry.into_path())),
            Err(error) => {
                let cause =
                    error.io_error().map_or("leads back to a folder that it is in".into(), io::Error::to_string);
                Some(Err(Failure::at(error.path().unwrap_or(folder), cause)))
            }
        })
    }

    /// The last rule that matches decides. If none does, a file is searched unless the first rule includes.
    fn admits(&self, matches: impl Fn(&GlobMatcher) -> bool) -> bool {
        match self.rules.iter().rfind(|(glob, _)| matches(glob)) {
            Some(&(_, includes)) => includes,
            None => self.rules.first().is_none_or(|&(_, includes)| !includes),
        }
    }
}

impl Args for Walk {
    fn augment_args(command: Command) -> Command {
        Flags::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Flags::augment_args_for_update(command)
    }
}

impl FromArgMatches for Walk {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let (flags, mut rules) = (Flags::from_arg_matches(matches)?, Vec::new());
        for (name, globs) in [("include", &flags.include), ("exclude", &flags.exclude)] {
            let places = matches.indices_of(name).into_iter().flatten();
            rules.extend(places.zip(globs).map(|(place, glob)| (place, (glob.clone(), name == "include"))));
        }
        rules.sort_by_key(|(place, _)| *place);
        Ok(Self { flags, rules: rules.into_iter().map(|(_, rule)| rule).collect() })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|walk| *self = walk)
    }
}

fn glob(text: &str) -> Result<GlobMatcher, String> {
    let glob = GlobBuilder::new(text.trim_end_matches('/')).allow_unclosed_class(true).build();
    glob.map(|glob| glob.compile_matcher()).map_err(|error| error.kind().to_string())
}

/// A name on the command line is matched whole, and from after each slash.
fn matches_an_ending(glob: &GlobMatcher, path: &Path) -> bool {
    let name = with_slashes(path);
    let mut starts = memchr::memchr_iter(b'/', &name).map(|at| at + 1).chain([0]);
    starts.any(|start| glob.is_match(to_path(&name[start..])))
}
