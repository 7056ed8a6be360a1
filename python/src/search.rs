//! Searching and merging, a block at a time.

use std::fmt::Display;
use std::str::FromStr;
use std::sync::{Mutex, PoisonError};

use bwz::search::{Extent, Query, Role, Searcher, Syntax};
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
    time_field: Option<String>,
    time_format: Option<String>,
    header: bool,
    describes_clock: bool,
}

impl Request {
    fn compile(self, options: &Options) -> PyResult<Searcher> {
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
        let query = parsed("time", self.since)?.into_iter().fold(query, Query::since);
        let query = parsed("time", self.until)?.into_iter().fold(query, Query::until);
        let query = self.time_field.into_iter().fold(query, Query::time_field);
        let query = parsed("time_format", self.time_format)?.into_iter().fold(query, Query::time_format);
        let query = query.invert(self.invert).limit(self.limit.unwrap_or(u64::MAX)).context(self.before, self.after);
        let query = query.header(self.header).describe_clock(self.describes_clock);
        Searcher::new(&query, &options.0).map_err(|error| PyValueError::new_err(error.to_string()))
    }
}

fn parsed<T: FromStr<Err: Display>>(what: &str, text: Option<String>) -> PyResult<Option<T>> {
    text.map(|text| text.parse().map_err(|error| PyValueError::new_err(format!("invalid {what} {text:?}: {error}"))))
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
        let searcher = request.compile(options)?;
        let source = if follow { source.follow(py) } else { source.open(py) }?;
        let search = release(py, || if any_format { searcher.search_any(source) } else { searcher.search(source) });
        Ok(Self(Threaded::new(Mutex::new(search.map_err(raise)?))))
    }

    fn warnings(&mut self) -> Vec<String> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).warnings().iter().map(ToString::to_string).collect()
    }

    fn clock(&mut self) -> Option<String> {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).clock().map(Into::into)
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

/// This has a file's number, and its fault, a warning or its clock.
type Notice = (usize, Option<PyErr>, Option<String>, Option<String>);

#[pyclass(module = "bwz._native")]
pub struct Merge {
    merge: Threaded<Mutex<bwz::search::Merge>>,
    any_format: bool,
}

#[pymethods]
impl Merge {
    #[new]
    fn new(request: Request, options: &Options) -> PyResult<Self> {
        let (follow, any_format) = (request.follow, request.any_format);
        let merge = bwz::search::Merge::new(&request.compile(options)?).follow(follow);
        Ok(Self { merge: Threaded::new(Mutex::new(merge)), any_format })
    }

    fn add(&mut self, py: Python<'_>, source: Source) -> PyResult<()> {
        let (source, any_format) = (source.open(py)?, self.any_format);
        let merge = self.merge.get_mut().unwrap_or_else(PoisonError::into_inner);
        release(py, || if any_format { merge.add_any(source) } else { merge.add(source) });
        Ok(())
    }

    fn notices(&mut self) -> Vec<Notice> {
        let notices = self.merge.get_mut().unwrap_or_else(PoisonError::into_inner).take_notices();
        let convert = |(file, notice)| match notice {
            bwz::search::Notice::Fault(error) => (file, Some(raise(error)), None, None),
            bwz::search::Notice::Warning(warning) => (file, None, Some(warning.to_string()), None),
            bwz::search::Notice::Clock(clock) => (file, None, None, Some(clock)),
            _ => (file, None, None, None),
        };
        notices.into_iter().map(convert).collect()
    }

    /// Gives some lines, each run with its file's number, and says whether there may be more.
    fn step(&mut self, py: Python<'_>) -> PyResult<(Vec<(usize, Run)>, bool)> {
        let (merge, mut runs) = (self.merge.get_mut().unwrap_or_else(PoisonError::into_inner), Vec::new());
        let keep = |file, lines: bwz::search::Lines| {
            runs.push((file, (lines.number, lines.text.to_vec(), lines.role == Role::Selected)));
            Ok(())
        };
        let more = release(py, || merge.step(keep)).map_err(raise)?;
        Ok((runs, more))
    }
}
