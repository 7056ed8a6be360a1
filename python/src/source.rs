//! The archive that a whole job reads.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::callbacks::{RandomSource, Stream};
use crate::errors::about_file;
use crate::interpreter::release;

/// A path, `(read_at, size)`, or `read`.
#[derive(FromPyObject)]
pub enum Source {
    Path(PathBuf),
    Seekable(Py<PyAny>, u64),
    Stream(Py<PyAny>),
}

impl Source {
    pub fn open(self, py: Python<'_>) -> PyResult<bwz::Source> {
        match self {
            // Opening a named pipe waits for its writer.
            Self::Path(path) => release(py, || bwz::Source::open(&path)).map_err(|error| about_file(&path, error)),
            Self::Seekable(read_at, size) => Ok(bwz::Source::seekable(RandomSource { read_at, size })),
            Self::Stream(read) => Ok(bwz::Source::stream(Stream(read))),
        }
    }
}
