//! Several logs as one, in the order of their times.
//!
//! Decoding them side by side would take a block's memory for each. So they are searched one after another, and the
//! lines that are found are sorted.

mod live;
mod sorter;
mod zones;

use std::time::Duration;
use std::{fmt, io, thread};

use live::LiveFile;
use sorter::Sorter;
use zones::Zones;

use super::context::Lines;
use super::scan::Search;
use super::searcher::Searcher;
use crate::error::Fuse;
use crate::source::Access;
use crate::{Error, Source};

/// Files that are followed are looked at this often.
const POLL: Duration = Duration::from_millis(100);

/// The lines that a [`Searcher`] finds in several logs, in the order of their times.
///
/// A line without a timestamp stays with the line before. Lines of the same instant come in the order of their files,
/// and then in their file's own. Files are numbered from 0 as they are added. Lines beyond a few MiB wait in a
/// temporary file, so memory does not grow with the logs or with their number.
///
/// ```
/// use bwz::search::{Merge, Query, Searcher};
///
/// let options = bwz::Options::new();
/// let mut merge = Merge::new(&Searcher::new(&Query::every_line(), &options)?);
/// for log in ["2024-03-18T10:02Z down\n  at main\n", "2024-03-18T11:01+01:00 up\n"] {
///     merge.add(bwz::Source::seekable(bwz::compress(log.as_bytes(), &options)?));
/// }
/// let mut merged = Vec::new();
/// while merge.step(|_file, lines| Ok(merged.extend_from_slice(lines.text)))? {}
/// assert_eq!(merged, b"2024-03-18T11:01+01:00 up\n2024-03-18T10:02Z down\n  at main\n");
/// assert!(merge.take_notices().is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Merge {
    searcher: Searcher,
    files: usize,
    /// Each has its number, and the count of its warnings that have become notices.
    live: Vec<(usize, LiveFile, usize)>,
    sorter: Sorter,
    is_draining: bool,
    selected: u64,
    notices: Vec<(usize, Notice)>,
    zones: Zones,
    /// The temporary file has failed, which is the fault of no log.
    sort_failure: Option<io::Error>,
    fuse: Fuse,
}

/// What a [`Merge`] has to say of one of its files.
#[derive(Debug)]
#[non_exhaustive]
pub enum Notice {
    /// The file could not be searched to its end. The lines before the fault are merged.
    Fault(Error),
    /// This is one of the [`Search::warnings`].
    Warning(Error),
    /// This is the [`Search::clock`].
    Clock(String),
}

impl Merge {
    /// Starts with no files. The query's limit and its context apply within each file.
    pub fn new(searcher: &Searcher) -> Self {
        let mut searcher = searcher.clone();
        (searcher.times.needs_instants, searcher.criteria.needs_instants) = (true, true);
        searcher.fixed_bytes += sorter::MEMORY as u64;
        Self {
            searcher,
            files: 0,
            live: Vec::new(),
            sorter: Sorter::default(),
            is_draining: false,
            selected: 0,
            notices: Vec::new(),
            zones: Zones::default(),
            sort_failure: None,
            fuse: Fuse::default(),
        }
    }

    /// Sets whether the files are followed as they grow, until their writers finish them. Set it before adding any.
    /// They must be seekable. Lines are then in order among those that arrive together.
    #[must_use]
    pub fn follow(mut self, follows: bool) -> Self {
        self.searcher.times.follows = follows;
        self
    }

    /// Searches an archive, and keeps the lines that are found. Add every file before the first [`step`](Self::step).
    pub fn add(&mut self, source: Source) {
        self.add_file(source, false);
    }

    /// As [`add`](Self::add), but `source` may also be plain text, gzip, zstd, xz or bzip2.
    pub fn add_any(&mut self, source: Source) {
        self.add_file(source, true);
    }

    /// Gives `found` some of the lines, each with its file's number, and says whether there may be more.
    ///
    /// It fails only if `found` or the temporary file does. What goes wrong with a log is a [`Notice`].
    pub fn step(&mut self, found: impl FnMut(usize, Lines<'_>) -> io::Result<()>) -> Result<bool, Error> {
        self.fuse.arm()?;
        if !self.is_draining && !self.live.is_empty() {
            thread::sleep(POLL);
            self.poll();
        }
        let drained = self.sort_failure.take().map_or_else(|| self.sorter.drain(found), Err);
        self.is_draining = self.fuse.watch(drained.map_err(Error::from))?;
        Ok(self.is_draining || !self.live.is_empty())
    }

    /// How many lines have been selected so far, in all the files.
    pub fn selected(&self) -> u64 {
        self.selected
            + self.live.iter().filter_map(|(_, live, _)| live.search.as_ref()).map(Search::selected).sum::<u64>()
    }

    /// Gives the notices that have arisen since the last call, each with its file's number.
    pub fn take_notices(&mut self) -> Vec<(usize, Notice)> {
        std::mem::take(&mut self.notices)
    }

    fn add_file(&mut self, source: Source, may_be_text: bool) {
        let file = self.files;
        self.files += 1;
        let searched = match source.0 {
            _ if self.is_draining => Err(Error::InvalidOption { reason: "a file was added after the merge had begun" }),
            Access::Random(bytes) if self.searcher.times.follows => {
                return self.live.push((file, LiveFile::new(bytes, may_be_text), 0));
            }
            _ if self.searcher.times.follows => {
                Err(Error::InvalidOption { reason: "a merge follows only regular files" })
            }
            _ => self.search_whole(file, source, may_be_text),
        };
        self.notices.extend(searched.err().map(|fault| (file, Notice::Fault(fault))));
    }

    fn search_whole(&mut self, file: usize, source: Source, may_be_text: bool) -> Result<(), Error> {
        let mut search = if may_be_text { self.searcher.search_any(source) } else { self.searcher.search(source) }?;
        let ending = loop {
            match search.step(keep(&mut self.sorter, &mut self.sort_failure, file)) {
                Ok(true) if self.sort_failure.is_none() => {}
                ending => break ending.map(drop),
            }
        };
        self.selected += search.selected();
        self.notices
            .extend(notices_of(&search, true, 0).chain(self.zones.compare(&search)).map(|notice| (file, notice)));
        ending
    }

    fn poll(&mut self) {
        self.live.retain_mut(|(file, live, warned)| {
            let is_new = live.search.is_none();
            let more = live.poll(&self.searcher, &mut keep(&mut self.sorter, &mut self.sort_failure, *file));
            let goes_on = matches!(more, Ok(true));
            if let Some(search) = &live.search {
                let notices = notices_of(search, is_new, *warned).chain(self.zones.compare(search));
                self.notices.extend(notices.map(|notice| (*file, notice)));
                *warned = search.warnings().len();
                self.selected += if goes_on { 0 } else { search.selected() };
            }
            self.notices.extend(more.err().map(|fault| (*file, Notice::Fault(fault))));
            goes_on
        });
    }
}

fn keep(sorter: &mut Sorter, failure: &mut Option<io::Error>, file: usize) -> impl FnMut(Lines<'_>) -> io::Result<()> {
    move |lines| {
        if failure.is_none() {
            *failure = sorter.add(file, lines).err();
        }
        Ok(())
    }
}

fn notices_of(search: &Search, with_clock: bool, warned: usize) -> impl Iterator<Item = Notice> {
    let clock = search.clock().filter(|_| with_clock).map(|clock| Notice::Clock(clock.into()));
    clock.into_iter().chain(search.warnings()[warned..].iter().map(|warning| Notice::Warning(warning.duplicate())))
}

impl fmt::Debug for Merge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Merge").field("files", &self.files).finish_non_exhaustive()
    }
}
