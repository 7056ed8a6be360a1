//! A compiled query, and its search of one archive.

use std::ops::Range;
use std::sync::Arc;
use std::{fmt, io};

use super::catalog::{Catalog, Shared};
use super::context::{Lines, Sink};
use super::matcher::Matcher;
use super::plan::Plan;
use super::progress::Progress;
use super::query::{PatternError, Query};
use super::selection::{Criteria, Findings};
use super::text::{Sniffed, Text};
use crate::error::Fuse;
use crate::memory::Quota;
use crate::pipeline::{Blocks, Inspector};
use crate::source::Access;
use crate::summary::time::Period;
use crate::{BlockInfo, Error, Options, Source};

const NO_TIMESTAMPS: &str = "no line has a timestamp in a form that bwz knows, so none can be selected by time";

/// A compiled [`Query`], for any number of archives. A clone shares the compiled form.
#[derive(Clone)]
pub struct Searcher {
    criteria: Arc<Criteria>,
    options: Options,
    pattern_bytes: u64,
}

impl Searcher {
    /// Compiles `query`. Of `options`, only the threads and the memory apply.
    pub fn new(query: &Query, options: &Options) -> Result<Self, PatternError> {
        let mut quota = options.ledger().reservation();
        let period = query.since.or(query.until).map(|_| Period::new(query.since, query.until));
        let criteria = Criteria {
            matcher: Matcher::new(query, options.thread_count(), &mut quota)?,
            period,
            wanted: query.wanted,
        };
        Ok(Self { criteria: Arc::new(criteria), options: options.clone(), pattern_bytes: quota.bytes() })
    }

    /// Starts to search an archive. If it is seekable, blocks that their summaries rule out are not read.
    pub fn search(&self, source: Source) -> Result<Search, Error> {
        if let Access::Random(archive) = &source.0
            && (self.criteria.period.is_some() || !self.criteria.matcher.tokens.is_trivial())
        {
            match self.search_by_summaries(Arc::clone(archive)) {
                // A scan needs no list of the blocks.
                Err(Error::TooLarge { .. }) => {}
                search => return search,
            }
        }
        let quota = self.reservation()?;
        let blocks =
            Blocks::from_pipe(source.into_stream(), &self.options, quota.ledger(), Arc::clone(&self.criteria))?;
        Ok(self.start(Input::Blocks(blocks), quota))
    }

    /// As [`search`](Self::search), but `source` may also be plain text or gzip, which its first bytes tell.
    pub fn search_any(&self, source: Source) -> Result<Search, Error> {
        match Text::sniff(source)? {
            Sniffed::Archive(source) => self.search(source),
            Sniffed::Text(text) => Ok(self.start(Input::Text(text), self.reservation()?)),
        }
    }

    /// Where the patterns match in a line given without its line feed. Empty matches are left out.
    pub fn matches<'a>(&'a self, line: &'a [u8]) -> impl Iterator<Item = Range<usize>> + 'a {
        self.criteria.matcher.matches(line)
    }

    fn search_by_summaries(&self, archive: Shared) -> Result<Search, Error> {
        let Criteria { matcher, period, wanted } = &*self.criteria;
        let quota = self.reservation()?;
        let mut catalog = Catalog::read(archive, &self.options, quota.ledger())?;
        let plan = Plan::new(&mut catalog, &matcher.tokens, period.as_ref(), wanted)?;
        let search = self.start(Input::Blocks(catalog.decode(&plan.needed, Arc::clone(&self.criteria))?), quota);
        let skipped = plan.needed.contains(&false).then_some(Skipped { may_have_times: plan.skips_times });
        Ok(Search { fault: catalog.fault, warnings: catalog.warnings, skipped, ..search })
    }

    /// The reservation that one search starts with, in a ledger of its own.
    fn reservation(&self) -> Result<Quota, Error> {
        let mut quota = self.options.ledger().reservation();
        quota.take(self.pattern_bytes, "the patterns").map(|()| quota)
    }

    fn start(&self, input: Input, quota: Quota) -> Search {
        Search {
            input: Some(input),
            criteria: Arc::clone(&self.criteria),
            progress: Progress::new(Arc::clone(&self.criteria), quota),
            skipped: None,
            fault: None,
            warnings: Vec::new(),
            fuse: Fuse::default(),
        }
    }
}

impl Inspector for Arc<Criteria> {
    type Findings = Findings;

    fn inspect(&self, _: &BlockInfo, bytes: &[u8]) -> Findings {
        Findings::of(bytes, self)
    }

    /// A block is ruled out unseen by its neighbours, so they must need neither context nor a time from it.
    fn required_literals(&self) -> Option<&[Vec<u8>]> {
        let has_context = self.wanted.before.max(self.wanted.after) > 0 && !self.wanted.count_only;
        self.matcher.literals.as_deref().filter(|_| !has_context && self.period.is_none())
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
/// it, then an error, and the same error from then on. So does an error from the function that takes the lines. A search
/// by time of a file that has no timestamps ends with [`Error::Unanswerable`].
pub struct Search {
    /// Nothing once the search is over.
    input: Option<Input>,
    criteria: Arc<Criteria>,
    progress: Progress,
    skipped: Option<Skipped>,
    /// What follows the last block, if that is not the archive's proper end.
    fault: Option<Error>,
    warnings: Vec<Error>,
    fuse: Fuse,
}

enum Input {
    Blocks(Blocks<Findings>),
    Text(Text),
}

/// Of the blocks that are not read.
#[derive(Clone, Copy)]
struct Skipped {
    may_have_times: bool,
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
            self.input = None;
        }
        self.fuse.watch(more)
    }

    /// How many lines have been selected so far.
    pub fn selected(&self) -> u64 {
        self.progress.selected
    }

    /// Damage to summaries, found as the search began. The lines are right all the same, but more blocks are read.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    fn advance(&mut self, sink: Sink) -> Result<bool, Error> {
        let Some(input) = self.input.as_mut().filter(|_| !self.progress.is_done()) else { return Ok(false) };
        let next = match input {
            Input::Blocks(blocks) => blocks.next_block().map(|next| {
                next.inspect(|(block, ..)| self.progress.move_to(block)).map(|(_, bytes, findings)| (bytes, findings))
            }),
            Input::Text(text) => {
                text.next_piece().map(|next| next.map(|bytes| (bytes, Findings::of(bytes, &self.criteria))))
            }
        };
        match next {
            Ok(Some((bytes, findings))) => self.progress.feed(bytes, findings, sink).map(|()| true),
            ending => self.progress.close_line(sink).and(ending.map(drop)).and_then(|()| self.end()).map(|()| false),
        }
    }

    fn end(&mut self) -> Result<(), Error> {
        let is_empty = self.progress.is_at_start() && self.skipped.is_none();
        let has_times = self.progress.has_seen_a_time() || self.skipped.is_some_and(|skipped| skipped.may_have_times);
        match self.fault.take() {
            None if self.criteria.period.is_some() && !is_empty && !has_times => {
                Err(Error::Unanswerable { reason: NO_TIMESTAMPS, detail: String::new() })
            }
            fault => fault.map_or(Ok(()), Err),
        }
    }
}

impl fmt::Debug for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search").field("selected", &self.selected()).finish_non_exhaustive()
    }
}
