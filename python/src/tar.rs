//! Packing, unpacking and listing.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use bwz::tar::{self, Error, Kind, Observer, Packer, Unpacker};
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

#[derive(FromPyObject)]
pub struct Packing {
    paths: Vec<PathBuf>,
    directory: PathBuf,
    exclude: Vec<String>,
    /// The archive, under each name that it has or will have.
    leave_out: Vec<PathBuf>,
    recursive: bool,
    allow_changes: bool,
    source_date_epoch: Option<i64>,
}

/// Gives the warnings.
#[pyfunction]
pub fn pack(py: Python<'_>, packing: Packing, write: Py<PyAny>, options: &Options) -> PyResult<Vec<String>> {
    let mut watcher = Watcher::new();
    let pack = || {
        let packer = Packer::new().directory(packing.directory).recursive(packing.recursive);
        let packer = packer.allow_changes(packing.allow_changes).observer(&mut watcher);
        let mut packer = packing.source_date_epoch.into_iter().fold(packer, Packer::source_date_epoch);
        for pattern in &packing.exclude {
            packer = packer.exclude(pattern.parse()?);
        }
        let packer = packing.leave_out.iter().fold(packer, Packer::leave_out);
        packer.pack(packing.paths, Sink(write), &options.0)
    };
    release(py, pack).map_err(raise)?;
    Ok(watcher.problems.iter().map(Error::to_string).collect())
}

/// Gives an exception for each member that failed.
#[pyfunction]
pub fn unpack(
    py: Python<'_>,
    source: Source,
    directory: PathBuf,
    members: Option<Vec<PathBuf>>,
    overwrite: bool,
    sparse: bool,
    options: &Options,
) -> PyResult<Vec<PyErr>> {
    let (source, mut watcher) = (source.open(py)?, Watcher::new());
    let unpack = || {
        let unpacker = Unpacker::new().overwrite(overwrite).sparse(sparse).observer(&mut watcher);
        members.into_iter().fold(unpacker, Unpacker::members).unpack(source, directory, &options.0)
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
        members.push((name, word(member.kind()), member.size(), member.mode(), member.modified(), link));
        watcher.progress(0)
    };
    release(py, || tar::list(source, &options.0, keep)).map_err(raise)?;
    Ok(members)
}

fn word(kind: Kind) -> &'static str {
    match kind {
        Kind::File => "file",
        Kind::Folder => "directory",
        Kind::Symlink => "symlink",
        Kind::HardLink => "hardlink",
        Kind::Fifo => "fifo",
        Kind::CharDevice | Kind::BlockDevice => "device",
        _ => "other",
    }
}

fn raise(error: Error) -> PyErr {
    match error {
        Error::Archive(error) => errors::raise(error),
        Error::File { name, cause, .. } => about_file(&name, cause),
        error => PyValueError::new_err(error.to_string()),
    }
}
