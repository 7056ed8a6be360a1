//! What `bwz cat` and `bwz grep` have in common.

use std::io;
use std::path::{Path, PathBuf};

use crate::cli::files::compressed::{Extension, head_of, warn_if_misnamed};
use crate::cli::files::input::{Input, is_standard};
use crate::cli::files::urls::open_archive;
use crate::cli::terminal::message::{self, About, Failure};
use crate::search::{Lines, Merge, Notice, Query, Searcher, Time, TimeFormat};
use crate::source::as_url;
use crate::{Error, Source, TranscodeFormat};

pub(super) const FOLLOWS_ONE_FILE: &str =
    "--follow takes one file, since a second would wait for the first to end; add --merge to follow several";

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
#[command(group = clap::ArgGroup::new("times").args(["since", "until", "merge"]).multiple(true))]
pub(super) struct Scope {
    /// Only lines from this time on: 2024-03-18, '2024-03-18 10:51', 2024-03-18T10:51:07Z, 'Mar 18 10:51:07', today,
    /// yesterday, 11:00, @1710759067, or an age such as 2h
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    since: Option<Time>,
    /// Only lines before this time
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    until: Option<Time>,
    /// Print the files as one log, in the order of their times
    #[arg(long)]
    pub merge: bool,
    /// Take each line's time from this key, or from the column with this title or number
    #[arg(long, value_name = "NAME", requires = "times")]
    time_field: Option<String>,
    /// Read times in this format of strptime, such as '%d/%m/%Y %H:%M:%S', or as s, ms, us or ns since 1970
    #[arg(long, value_name = "FORMAT", requires = "times")]
    time_format: Option<TimeFormat>,
    /// Wait for more blocks, until the writer finishes the archive
    #[arg(long)]
    pub follow: bool,
}

impl Scope {
    pub(super) fn is_by_time(&self) -> bool {
        self.since.or(self.until).is_some() || self.merge
    }

    pub(super) fn narrow(&self, query: Query) -> Query {
        let query = self.until.into_iter().fold(self.since.into_iter().fold(query, Query::since), Query::until);
        self.time_format.iter().cloned().fold(self.time_field.iter().fold(query, Query::time_field), Query::time_format)
    }

    pub(super) fn open(&self, path: &Path) -> Result<Source, Failure> {
        if self.follow && as_url(path).is_some() {
            return Err(Failure::at(path, "--follow takes a file, and not a URL"));
        }
        // A merge follows its files itself, without waiting for any one of them.
        if !self.follow || self.merge {
            return open_archive(path, |_| Ok(()));
        }
        let input = Input::open(path)?;
        Ok(if input.status.is_file() { Source::follow_file(input.file) } else { input.into() })
    }
}

pub(super) fn warn(path: &Path, warnings: &[Error]) {
    for warning in warnings {
        Failure::at(path, format_args!("warning: {warning}")).report();
    }
}

fn tell_clock(path: &Path, clock: &str) {
    Failure::at(path, format_args!("times are read from {clock}")).report();
}

/// Takes the lines that a search or a merge finds.
pub(super) trait Output {
    /// Names the file that the next lines come from.
    fn set_file(&mut self, path: &Path);
    fn lines(&mut self, lines: Lines) -> io::Result<()>;
    fn flush(&mut self) -> io::Result<()>;
}

/// How a command reads its files and speaks of them.
pub(super) struct Inquiry<'a> {
    pub searcher: &'a Searcher,
    pub scope: &'a Scope,
    pub is_recursive: bool,
    /// `grep -s` hides what is wrong with an archive, but not a doubt about the answer.
    pub hides_faults: bool,
}

impl Inquiry<'_> {
    /// Gives the number of lines selected, and whether the file could be read as far as was needed. It fails if the
    /// output does.
    pub(super) fn search(
        &self,
        path: &Path,
        source: Source,
        out: &mut impl Output,
    ) -> io::Result<(u64, Result<(), Error>)> {
        let start = if self.may_be_text(path) { Searcher::search_any } else { Searcher::search };
        out.set_file(path);
        let mut search = match start(self.searcher, source) {
            Ok(search) => search,
            Err(error) => return Ok((0, Err(error))),
        };
        search.clock().into_iter().for_each(|clock| tell_clock(path, clock));
        let mut warned = 0;
        loop {
            let mut output_failed = false;
            let more = search.step(|lines| out.lines(lines).inspect_err(|_| output_failed = true));
            match more {
                Err(error) if output_failed => return Err(error.into()),
                _ => out.flush()?,
            }
            search.warnings()[warned..].iter().for_each(|warning| self.warn(path, warning));
            warned = search.warnings().len();
            if !matches!(more, Ok(true)) {
                return Ok((search.selected(), more.map(drop)));
            }
        }
    }

    /// Gives the number of lines selected, and whether every file could be read. It fails if the output does.
    pub(super) fn merge(
        &self,
        files: impl Iterator<Item = Result<PathBuf, Failure>>,
        out: &mut impl Output,
    ) -> Result<(u64, bool), Failure> {
        let (mut merge, mut paths, mut all_read) =
            (Merge::new(self.searcher).follow(self.scope.follow), Vec::new(), true);
        for found in files {
            match found.and_then(|path| Ok((self.scope.open(&path)?, path))) {
                Ok((source, path)) => {
                    if self.may_be_text(&path) {
                        merge.add_any(source)
                    } else {
                        merge.add(source)
                    }
                    paths.push(path);
                }
                Err(failure) => all_read &= self.fail(&failure),
            }
        }
        let (mut more, mut current) = (true, None);
        loop {
            for (file, notice) in merge.take_notices() {
                match notice {
                    Notice::Fault(error) => all_read &= self.fail(&Failure::blaming(&paths[file], &error)),
                    Notice::Warning(warning) => self.warn(&paths[file], &warning),
                    Notice::Clock(clock) => tell_clock(&paths[file], &clock),
                }
            }
            if !more {
                return Ok((merge.selected(), all_read));
            }
            let stepped = merge.step(|file, lines| {
                if current.replace(file) != Some(file) {
                    out.set_file(&paths[file]);
                }
                out.lines(lines)
            });
            more = stepped.and_then(|more| Ok(out.flush().map(|()| more)?)).about("--merge")?;
        }
    }

    /// Whether a file may be plain text, or in another compressor's format. It warns if a name like `a.gz` does not fit the contents.
    fn may_be_text(&self, path: &Path) -> bool {
        // A merge is of logs from many places, so a file that is named may be in any format too.
        let reads_any_format = self.is_recursive || self.scope.merge && !is_standard(path);
        // Were an archive with a ruined start taken for text, nothing would be found in it, and nothing said.
        let may_be_text = reads_any_format && path.extension().is_none_or(|extension| extension != "bwz");
        if may_be_text && let Some(head) = Extension::of(path).and_then(|_| head_of(path)) {
            warn_if_misnamed(path, &head, TranscodeFormat::ALL);
        }
        may_be_text
    }

    /// The message for the `error` that ended a search of `path`.
    pub(super) fn explain(&self, path: &Path, error: &Error) -> Failure {
        match (Failure::blaming(path, error), error) {
            (failure, Error::NotBwz { format: None | Some("gzip" | "zstd" | "xz" | "bzip2" | "tar") })
                if !self.is_recursive =>
            {
                Failure::new(format_args!("{failure}; -r searches plain and gzip files too, and zstd, xz and bzip2"))
            }
            (failure, _) => failure,
        }
    }

    fn warn(&self, path: &Path, warning: &Error) {
        if !self.hides_faults || matches!(warning, Error::Unanswerable { .. }) {
            warn(path, std::slice::from_ref(warning));
        }
    }

    /// Reports a file that could not be read, and gives false.
    fn fail(&self, failure: &Failure) -> bool {
        if !self.hides_faults {
            failure.report();
        }
        false
    }
}

/// Gives the name that is printed before a file's lines.
pub(super) fn label(path: &Path) -> Vec<u8> {
    if is_standard(path) {
        return b"(standard input)".to_vec();
    }
    message::public(path).as_os_str().as_encoded_bytes().to_vec()
}
