//! A compiled query, and its search of one archive.

use std::ops::Range;
use std::sync::Arc;
use std::{fmt, io};

use super::context::{Lines, Sink};
use super::matcher::Matcher;
use super::progress::Progress;
use super::query::{PatternError, Query, Wanted};
use super::selection::Findings;
use crate::error::Fuse;
use crate::pipeline::Blocks;
use crate::quota::Quota;
use crate::{Error, Options, Source};

/// A compiled [`Query`], for any number of archives. A clone shares the compiled form.
#[derive(Clone)]
pub struct Searcher {
    matcher: Arc<Matcher>,
    wanted: Wanted,
    options: Options,
}

impl Searcher {
    /// Compiles `query`. Of `options`, only the threads and the memory apply.
    pub fn new(query: &Query, options: &Options) -> Result<Self, PatternError> {
        let mut quota = Quota::new(options);
        let matcher = Arc::new(Matcher::new(query, &mut quota)?);
        Ok(Self { matcher, wanted: query.wanted, options: quota.options().clone() })
    }

    /// Starts to search an archive.
    pub fn search(&self, source: Source) -> Result<Search, Error> {
        let (matcher, wanted) = (Arc::clone(&self.matcher), self.wanted);
        // A search starts at the front and needs every block, so an index has nothing to add.
        let stream = source.into_stream();
        let blocks = Blocks::from_pipe(stream, &self.options, move |_, bytes| Findings::of(bytes, &matcher, &wanted))?;
        let progress = Progress::new(Arc::clone(&self.matcher), wanted, blocks.quota(&self.options));
        Ok(Search { blocks: Some(blocks), progress, fuse: Fuse::default() })
    }

    /// Where the patterns match in a line given without its line feed. Empty matches are left out.
    pub fn matches<'a>(&'a self, line: &'a [u8]) -> impl Iterator<Item = Range<usize>> + 'a {
        self.matcher.matches(line)
    }
}

impl fmt::Debug for Searcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Searcher").finish_non_exhaustive()
    }
}

/// The search of one archive. Dropping it stops the work.
///
/// Lines come only from blocks that have passed their checks. A fault in the archive gives all that was found before
/// it, then an error, and the same error from then on. So does an error from the function that takes the lines.
pub struct Search {
    /// Nothing once the search is over.
    blocks: Option<Blocks<Findings>>,
    progress: Progress,
    fuse: Fuse,
}

impl Search {
    /// Gives `found` all the lines, in order, and returns how many were selected.
    pub fn run(mut self, mut found: impl FnMut(Lines<'_>) -> io::Result<()>) -> Result<u64, Error> {
        while self.step(&mut found)? {}
        Ok(self.selected())
    }

    /// Gives `found` the lines of about one block, and says whether there may be more.
    ///
    /// On a live stream the next step may wait for long, so this is the time to flush any output.
    pub fn step(&mut self, mut found: impl FnMut(Lines<'_>) -> io::Result<()>) -> Result<bool, Error> {
        self.fuse.arm()?;
        let more = self.advance(&mut found);
        if !matches!(more, Ok(true)) {
            self.blocks = None;
        }
        self.fuse.watch(more)
    }

    /// How many lines have been selected so far.
    pub fn selected(&self) -> u64 {
        self.progress.selected
    }

    fn advance(&mut self, sink: Sink) -> Result<bool, Error> {
        let Some(blocks) = self.blocks.as_mut().filter(|_| !self.progress.is_done()) else { return Ok(false) };
        match blocks.next_block() {
            Ok(Some((_, bytes, findings))) => self.progress.feed(bytes, findings, sink).map(|()| true),
            ending => self.progress.close_line(sink).and(ending.map(|_| false)),
        }
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search").field("selected", &self.selected()).finish_non_exhaustive()
    }
}
