//! Searches a file that is still being written, and holds none of its blocks between two looks at it.

use std::io::{self, Read};
use std::sync::Arc;

use crate::container::{FOOTER_LEN, is_footer};
use crate::search::catalog::{Catalog, Shared};
use crate::search::context::Sink;
use crate::search::plan::Plan;
use crate::search::scan::{Input, Search, Stop};
use crate::search::searcher::{Searcher, times_of};
use crate::search::text::{Encoding, Text};
use crate::source::{Access, Span};
use crate::{Error, Source};

/// A shorter file may be the start of an archive's header.
const LEAST_LEN_TO_SNIFF: u64 = 8;

pub(super) struct LiveFile {
    bytes: Shared,
    may_be_text: bool,
    seen_len: u64,
    /// The search starts once the file has some text to find its clock in.
    pub search: Option<Search>,
    /// A writer with a full index ends its stream and begins another, so a finished archive gets one more look.
    seemed_finished: bool,
    /// The last look found an unfinished stream. If the file ends with a footer, an earlier writer left it, and it is reported.
    unfinished: Option<Error>,
}

impl LiveFile {
    pub(super) fn new(bytes: Shared, may_be_text: bool) -> Self {
        Self { bytes, may_be_text, seen_len: 0, search: None, seemed_finished: false, unfinished: None }
    }

    /// Searches what has been added to the file, and says whether more may come.
    pub(super) fn poll(&mut self, searcher: &Searcher, sink: Sink) -> Result<bool, Error> {
        let len = self.bytes.size()?;
        if len < self.seen_len {
            return Err(io::Error::other("the file was cut short while it was being followed").into());
        }
        if len == std::mem::replace(&mut self.seen_len, len) || len < LEAST_LEN_TO_SNIFF {
            return if self.seemed_finished { self.end(sink).map(|()| false) } else { Ok(true) };
        }
        let source = Source(Access::Random(Arc::clone(&self.bytes)));
        let (encoding, source) = if self.may_be_text { Encoding::sniff(source)? } else { (Encoding::Archive, source) };
        let mut catalog = match encoding {
            Encoding::Archive => {
                Some(Catalog::read(Arc::clone(&self.bytes), &searcher.options, searcher.reservation()?)?)
            }
            _ => None,
        };
        let fault = catalog.as_mut().and_then(|catalog| catalog.fault.take());
        self.seemed_finished = encoding != Encoding::Plain && (fault.is_none() || self.ends_with_footer()?);
        if catalog.as_ref().is_none_or(|catalog| !catalog.blocks().is_empty()) {
            self.search_new_text(searcher, source, encoding, catalog, sink)?;
        }
        match fault {
            Some(Error::Unfinished { .. }) | None => self.unfinished = fault,
            Some(fault) => return Err(fault),
        }
        Ok(!self.search.as_ref().is_some_and(Search::is_done))
    }

    fn end(&mut self, sink: Sink) -> Result<(), Error> {
        self.search.as_mut().map_or(Ok(()), |search| search.end(sink))?;
        self.unfinished.take().map_or(Ok(()), Err)
    }

    fn ends_with_footer(&self) -> io::Result<bool> {
        let (offset, mut end) = (self.seen_len.saturating_sub(FOOTER_LEN as u64), Vec::new());
        Span { source: &self.bytes, offset, end: self.seen_len }.read_to_end(&mut end)?;
        Ok(is_footer(&end))
    }

    fn search_new_text(
        &mut self,
        searcher: &Searcher,
        source: Source,
        encoding: Encoding,
        mut catalog: Option<Catalog>,
        sink: Sink,
    ) -> Result<(), Error> {
        let is_first_look = self.search.is_none();
        let times = catalog.as_mut().filter(|_| is_first_look).map(times_of).transpose()?.unwrap_or_default();
        let search = match &mut self.search {
            Some(search) => search,
            None => {
                let (criteria, header, _) = searcher.look_ahead(source, encoding, catalog.as_ref(), &times)?;
                self.search.insert(Search::new(criteria, header, searcher.reservation()?))
            }
        };
        let mut input = match &mut catalog {
            Some(catalog) => {
                let mut needed: Vec<bool> =
                    catalog.blocks().iter().map(|block| block.offset + block.len > search.offset()).collect();
                if is_first_look {
                    needed = Plan::new(catalog, search.criteria(), &times)?.needed;
                    // Later lines may take their time from the last block, and the next look starts after it.
                    needed.last_mut().into_iter().for_each(|last| *last = true);
                    search.note_plan(needed.contains(&false), None, std::mem::take(&mut catalog.warnings));
                }
                Input::Blocks(catalog.decode(&needed, search.criteria().clone())?)
            }
            None if encoding == Encoding::Compressed && !is_first_look => return Ok(()),
            None => {
                let new_bytes = Span { source: Arc::clone(&self.bytes), offset: search.offset(), end: self.seen_len };
                Input::Text(Text::new(Source::stream(new_bytes), encoding, searcher.reservation()?.ledger()))
            }
        };
        while !search.is_done()
            && search.feed(&mut input, sink).map_err(|(Stop::Input(error) | Stop::Output(error))| error)?
        {}
        Ok(())
    }
}
