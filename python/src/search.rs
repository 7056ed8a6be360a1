//! Searching, a block at a time.

use std::sync::{Mutex, PoisonError};

use bwz::search::{Extent, Query, Role, Searcher, Syntax, Time};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::raise;
use crate::interpreter::{Threaded, release};
use crate::options::Options;
use crate::source::Source;

#[derive(FromPyObject)]
struct Request {
    patterns: Vec<Vec<u8>>,
    syntax: String,
    ignore_case: bool,
    invert: bool,
    word: bool,
    whole_line: bool,
    limit: Option<u64>,
    before: u64,
    after: u64,
    since: Option<String>,
    until: Option<String>,
    follow: bool,
    any_format: bool,
}

impl Request {
    fn into_query(self) -> PyResult<Query> {
        let syntax = match &self.syntax[..] {
            "basic" => Syntax::Basic,
            "extended" => Syntax::Extended,
            "fixed" => Syntax::Fixed,
            "perl" => Syntax::Perl,
            other => return Err(PyValueError::new_err(format!("invalid syntax: {other:?}"))),
        };
        let extent = match (self.whole_line, self.word) {
            (true, _) => Extent::Line,
            (false, true) => Extent::Word,
            (false, false) => Extent::Anywhere,
        };
        let query = Query::new(self.patterns).syntax(syntax).extent(extent).ignore_case(self.ignore_case);
        let query = time(self.since)?.into_iter().fold(query, Query::since);
        let query = time(self.until)?.into_iter().fold(query, Query::until);
        Ok(query.invert(self.invert).limit(self.limit.unwrap_or(u64::MAX)).context(self.before, self.after))
    }
}

fn time(text: Option<String>) -> PyResult<Option<Time>> {
    text.map(|text| text.parse().map_err(|error| PyValueError::new_err(format!("invalid time {text:?}: {error}"))))
        .transpose()
}

/// Lines in a row: the number of the first, their text, and whether they are selected.
type Run = (u64, Vec<u8>, bool);

#[pyclass(module = "bwz._native")]
pub struct Search(Threaded<Mutex<bwz::search::Search>>);

#[pymethods]
impl Search {
    #[new]
    fn new(py: Python<'_>, request: Request, source: Source, options: &Options) -> PyResult<Self> {
        let (follow, any_format) = (request.follow, request.any_format);
        let searcher = Searcher::new(&request.into_query()?, &options.0);
        let searcher = searcher.map_err(|error| PyValueError::new_err(error.to_string()))?;
        let source = if follow { source.follow(py) } else { source.open(py) }?;
        let search = release(py, || if any_format { searcher.search_any(source) } else { searcher.search(source) });
        Ok(Self(Threaded::new(Mutex::new(search.map_err(raise)?))))
    }

    fn warnings(&mut self) -> Vec<String> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).warnings().iter().map(ToString::to_string).collect()
    }

    /// The lines of about one block, or nothing at the end.
    fn step(&mut self, py: Python<'_>) -> PyResult<Option<Vec<Run>>> {
        let (search, mut runs) = (self.0.get_mut().unwrap_or_else(PoisonError::into_inner), Vec::new());
        let keep = |lines: bwz::search::Lines| {
            runs.push((lines.number, lines.text.to_vec(), lines.role == Role::Selected));
            Ok(())
        };
        match release(py, || search.step(keep)) {
            // The next step gives the same end, or the same error.
            _ if !runs.is_empty() => Ok(Some(runs)),
            more => Ok(more.map_err(raise)?.then_some(runs)),
        }
    }
}
