//! A compiled query, which starts the search of each file.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::catalog::Catalog;
use super::header;
use super::matcher::Matcher;
use super::opaque::Opaque;
use super::plan::Plan;
use super::preview::Preview;
use super::query::{PatternError, Query};
use super::scan::{Input, Search};
use super::selection::Criteria;
use super::text::{Encoding, Text};
use super::time::TimeQuery;
use crate::memory::Reservation;
use crate::pipeline::Blocks;
use crate::source::Access;
use crate::summary::Field;
use crate::summary::time::Times;
use crate::{Error, Options, Source};

/// A compiled [`Query`], for any number of archives. A clone shares the compiled form.
#[derive(Clone)]
pub struct Searcher {
    /// Each search adds its file's timeline to these.
    pub(super) criteria: Criteria,
    pub(super) times: TimeQuery,
    pub(super) options: Options,
    /// What each search holds from its start, such as the patterns.
    pub(super) fixed_bytes: u64,
}

impl Searcher {
    /// Compiles `query`. Of `options`, only the threads, the memory and the bases apply.
    pub fn new(query: &Query, options: &Options) -> Result<Self, PatternError> {
        let mut reservation = options.ledger().reservation();
        let criteria = Criteria {
            matcher: Arc::new(Matcher::new(query, options.thread_count(), &mut reservation)?),
            has_patterns: !query.patterns.is_empty(),
            wanted: query.wanted,
            timeline: None,
            is_bounded: query.times.is_bounded(),
            needs_instants: false,
        };
        Ok(Self { criteria, times: query.times.clone(), options: options.clone(), fixed_bytes: reservation.bytes() })
    }

    /// Starts to search an archive. If it is seekable, blocks that their summaries rule out are not read.
    ///
    /// A search by time may first read ahead, to find the log's clock. It fails with [`Error::Unanswerable`] if the
    /// dates could have either the day or the month first.
    pub fn search(&self, source: Source) -> Result<Search, Error> {
        self.start(source, Encoding::Archive)
    }

    /// As [`search`](Self::search), but `source` may also be plain text, gzip, zstd, xz or bzip2, which its first bytes tell.
    pub fn search_any(&self, source: Source) -> Result<Search, Error> {
        let (encoding, source) = Encoding::sniff(source)?;
        self.start(source, encoding)
    }

    /// Where the patterns match in a line given without its line feed. Empty matches are left out.
    pub fn matches<'a>(&'a self, line: &'a [u8]) -> impl Iterator<Item = Range<usize>> + 'a {
        self.criteria.matcher.matches(line)
    }

    fn start(&self, source: Source, encoding: Encoding) -> Result<Search, Error> {
        let mut catalog = self.catalog(&source, encoding)?;
        let times = match &mut catalog {
            Some(catalog) if self.times.is_active() => times_of(catalog)?,
            _ => Vec::new(),
        };
        let (criteria, header, source) = self.look_ahead(source, encoding, catalog.as_ref(), &times)?;
        let Some(mut catalog) = catalog else {
            let reservation = self.reservation()?;
            let input = match encoding {
                Encoding::Archive => Input::Blocks(Blocks::from_pipe(
                    source.into_stream(),
                    &self.options,
                    reservation.ledger(),
                    criteria.clone(),
                )?),
                _ => Input::Text(Text::new(source, encoding, reservation.ledger())),
            };
            return Ok(Search::new(criteria, header, reservation).reading(input));
        };
        let plan = Plan::new(&mut catalog, &criteria, &times)?;
        let input = Input::Blocks(catalog.decode(&plan.needed, criteria.clone())?);
        let opaque = catalog.blocks().iter().find_map(Opaque::of_block);
        let mut search = Search::new(criteria, header, catalog.reservation).reading(input);
        opaque.into_iter().for_each(|opaque| search.note_opaque(opaque));
        search.note_plan(plan.needed.contains(&false), catalog.fault, catalog.warnings);
        Ok(search)
    }

    /// Reads an archive's list of blocks, if their summaries could spare some.
    fn catalog(&self, source: &Source, encoding: Encoding) -> Result<Option<Catalog>, Error> {
        let may_skip = self.times.is_active() || !self.criteria.matcher.tokens.is_trivial();
        match &source.0 {
            Access::Random(archive) if may_skip && encoding == Encoding::Archive => {
                match Catalog::read(Arc::clone(archive), &self.options, self.reservation()?) {
                    // A scan needs no list of the blocks.
                    Err(Error::TooLarge { .. }) => Ok(None),
                    catalog => catalog.map(Some),
                }
            }
            _ => Ok(None),
        }
    }

    /// Finds the file's clock and its header, where the query needs them, and gives the source back.
    pub(super) fn look_ahead(
        &self,
        source: Source,
        encoding: Encoding,
        catalog: Option<&Catalog>,
        times: &[Option<Times>],
    ) -> Result<(Criteria, Vec<u8>, Source), Error> {
        let mut criteria = self.criteria.clone();
        if !self.times.is_active() && !criteria.wanted.header {
            return Ok((criteria, Vec::new(), source));
        }
        let mut file = Preview::new(source, encoding, &self.options)?;
        if self.times.is_active() {
            let summaries = catalog.map_or(&[][..], Catalog::blocks).iter().zip(times.iter().copied());
            criteria.timeline = Some(Arc::new(self.times.survey(&mut file, summaries)?));
        }
        let header = if criteria.wanted.header { header::read(&mut file) } else { Vec::new() };
        Ok((criteria, header, file.into_source()?))
    }

    /// The reservation that one search starts with, in a ledger of its own.
    pub(super) fn reservation(&self) -> Result<Reservation, Error> {
        let mut reservation = self.options.ledger().reservation();
        reservation.take(self.fixed_bytes, "the query").map(|()| reservation)
    }
}

/// Gives the summary of each block's times, where there is one that speaks for whole lines.
pub(super) fn times_of(catalog: &mut Catalog) -> Result<Vec<Option<Times>>, Error> {
    let mut times = catalog.judge(Field::Times, |bytes| Times::parse(bytes).ok())?;
    for (at, times) in times.iter_mut().enumerate() {
        times.take_if(|_| !catalog.stands_alone(at));
    }
    Ok(times)
}

impl fmt::Debug for Searcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Searcher").finish_non_exhaustive()
    }
}
