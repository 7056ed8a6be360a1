//! Packing, unpacking and listing.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use bwz::tar::{self, Error, Observer, Packer, Pattern, Unpacker};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::callbacks::Sink;
use crate::errors::{self, about_file};
use crate::interpreter::{call_back, release};
use crate::options::Options;
use crate::source::Source;

/// Taking the GIL may mean waiting for another thread, so Ctrl-C is looked for no more often than this.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);

/// Keeps warnings and faults for the end, and lets Ctrl-C through.
struct Watcher {
    problems: Vec<Error>,
    looked: Instant,
}

impl Watcher {
    fn new() -> Self {
        Self { problems: Vec::new(), looked: Instant::now() }
    }
}

impl Observer for Watcher {
    fn progress(&mut self, _: u64) -> io::Result<()> {
        if self.looked.elapsed() < SIGNAL_INTERVAL {
            return Ok(());
        }
        self.looked = Instant::now();
        call_back(|py| py.check_signals())
    }

    fn warning(&mut self, warning: Error) {
        self.problems.push(warning);
    }

    fn fault(&mut self, error: Error) -> Result<(), Error> {
        self.problems.push(error);
        Ok(())
    }
}

/// Patterns, and the text of a file that has one on each line.
#[derive(FromPyObject)]
struct Exclusions(Vec<String>, String);

impl Exclusions {
    fn patterns(&self) -> Result<Vec<Pattern>, Error> {
        let listed = Pattern::parse_lines(&self.1)?.into_iter().map(Ok);
        self.0.iter().map(|pattern| pattern.parse()).chain(listed).collect()
    }
}

#[derive(FromPyObject)]
pub struct Packing {
    paths: Vec<PathBuf>,
    directory: PathBuf,
    exclude: Exclusions,
    /// The archive, under each name that it has or will have.
    leave_out: Vec<PathBuf>,
    recursive: bool,
    allow_changes: bool,
    xattrs: bool,
    source_date_epoch: Option<i64>,
}

/// Gives the warnings.
#[pyfunction]
pub fn pack(py: Python<'_>, packing: Packing, write: Py<PyAny>, options: &Options) -> PyResult<Vec<String>> {
    let mut watcher = Watcher::new();
    let pack = || {
        let packer = Packer::new().directory(packing.directory).recursive(packing.recursive);
        let packer = packer.allow_changes(packing.allow_changes).xattrs(packing.xattrs).observer(&mut watcher);
        let packer = packing.source_date_epoch.into_iter().fold(packer, Packer::source_date_epoch);
        let packer = packing.exclude.patterns()?.into_iter().fold(packer, Packer::exclude);
        let packer = packing.leave_out.iter().fold(packer, Packer::leave_out);
        packer.pack(packing.paths, Sink(write), &options.0)
    };
    release(py, pack).map_err(raise)?;
    Ok(watcher.problems.iter().map(Error::to_string).collect())
}

#[derive(FromPyObject)]
pub struct Unpacking {
    members: Option<Vec<PathBuf>>,
    patterns: Vec<String>,
    exclude: Exclusions,
    strip_components: usize,
    overwrite: bool,
    sparse: bool,
    same_owner: bool,
    xattrs: bool,
}

/// A folder, or `write` for the files' contents.
#[derive(FromPyObject)]
pub enum Destination {
    Folder(PathBuf),
    Contents(Py<PyAny>),
}

/// Gives an exception for each member that failed.
#[pyfunction]
pub fn unpack(
    py: Python<'_>,
    source: Source,
    to: Destination,
    how: Unpacking,
    options: &Options,
) -> PyResult<Vec<PyErr>> {
    let (source, mut watcher) = (source.open(py)?, Watcher::new());
    let unpack = || {
        let unpacker = Unpacker::new().overwrite(how.overwrite).sparse(how.sparse).same_owner(how.same_owner);
        let unpacker = unpacker.xattrs(how.xattrs).strip_components(how.strip_components).observer(&mut watcher);
        let unpacker = how.members.into_iter().fold(unpacker, Unpacker::members);
        let mut unpacker = how.exclude.patterns()?.into_iter().fold(unpacker, Unpacker::exclude);
        for pattern in &how.patterns {
            unpacker = unpacker.matching(pattern.parse()?);
        }
        match to {
            Destination::Folder(folder) => unpacker.unpack(source, folder, &options.0),
            Destination::Contents(write) => unpacker.write_contents(source, Sink(write), &options.0),
        }
    };
    release(py, unpack).map_err(raise)?;
    Ok(watcher.problems.into_iter().map(raise).collect())
}

/// The fields of the package's `Member`, in order.
type Member = (OsString, &'static str, u64, u32, i64, Option<OsString>);

#[pyfunction]
pub fn members(py: Python<'_>, source: Source, options: &Options) -> PyResult<Vec<Member>> {
    let (source, mut watcher, mut members) = (source.open(py)?, Watcher::new(), Vec::new());
    let keep = |member: &tar::Member| {
        let (name, link) = (member.name().into(), member.link().map(OsString::from));
        members.push((name, member.kind().name(), member.size(), member.mode(), member.modified(), link));
        watcher.progress(0)
    };
    release(py, || tar::list(source, &options.0, keep)).map_err(raise)?;
    Ok(members)
}

fn raise(error: Error) -> PyErr {
    match error {
        Error::Archive(error) => errors::raise(error),
        Error::File { name, cause, .. } => about_file(&name, cause),
        error => PyValueError::new_err(error.to_string()),
    }
}
