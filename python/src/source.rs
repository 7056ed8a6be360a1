//! The archive that a whole job reads.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::callbacks::{RandomSource, Stream};
use crate::errors::about_file;
use crate::interpreter::release;

/// A path or a URL, a `Url`, `(read_at, size)`, or `read`.
#[derive(FromPyObject)]
pub enum Source {
    Path(PathBuf),
    Url(Url),
    Seekable(Py<PyAny>, u64),
    Stream(Py<PyAny>),
}

/// The package's class of that name.
#[derive(FromPyObject)]
pub struct Url {
    url: String,
    headers: BTreeMap<String, String>,
}

impl From<Url> for bwz::Url {
    fn from(Url { url, headers }: Url) -> Self {
        headers.into_iter().fold(Self::new(url), |url, (name, value)| url.header(name, value))
    }
}

impl Source {
    pub fn open(self, py: Python<'_>) -> PyResult<bwz::Source> {
        match self {
            // Opening a named pipe waits for its writer.
            Self::Path(path) => release(py, || bwz::Source::locate(&path)).map_err(|error| about(&path, error)),
            Self::Url(url) => Ok(release(py, || bwz::Source::fetch(&url.into()))?),
            Self::Seekable(read_at, size) => Ok(bwz::Source::seekable(RandomSource { read_at, size })),
            Self::Stream(read) => Ok(bwz::Source::stream(Stream(read))),
        }
    }

    /// Waits for more, until the writer finishes the archive.
    pub fn follow(self, py: Python<'_>) -> PyResult<bwz::Source> {
        match self {
            Self::Path(path) if !is_url(&path) => {
                release(py, || bwz::Source::follow(&path)).map_err(|error| about_file(&path, error))
            }
            _ => Err(PyValueError::new_err("follow takes a path")),
        }
    }
}

fn is_url(path: &Path) -> bool {
    path.to_string_lossy().contains("://") && !path.exists()
}

/// A URL is left out of the exception, since it may hold a secret.
pub fn about(path: &Path, error: io::Error) -> PyErr {
    if is_url(path) { error.into() } else { about_file(path, error) }
}
