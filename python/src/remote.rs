//! A file on a web server, for `bwz.open`.

use std::io::{self, Read};
use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::interpreter::release;
use crate::source::Source;

#[pyclass(frozen, module = "bwz._native")]
pub struct Remote {
    /// The size, unless the server lets the file be read only once, in order.
    #[pyo3(get)]
    size: Option<u64>,
    access: Mutex<Access>,
}

enum Access {
    Seekable(bwz::Source),
    Stream(Box<dyn Read + Send>),
}

#[pymethods]
impl Remote {
    #[new]
    fn new(py: Python<'_>, url: Source) -> PyResult<Self> {
        let source = url.open(py)?;
        let size = source.as_seekable().map(|bytes| bytes.size()).transpose()?;
        let access = if size.is_some() { Access::Seekable(source) } else { Access::Stream(source.into_stream()) };
        Ok(Self { size, access: Mutex::new(access) })
    }

    /// Reads up to `len` bytes at `offset`. A new request asks for `expected` bytes, which later reads may go on with.
    fn read<'py>(&self, py: Python<'py>, offset: u64, len: usize, expected: u64) -> PyResult<Bound<'py, PyBytes>> {
        let mut buffer = vec![0; len];
        let read = || match &mut *self.access.lock().unwrap_or_else(PoisonError::into_inner) {
            Access::Stream(stream) => stream.read(&mut buffer),
            Access::Seekable(source) => {
                let bytes = source.as_seekable().ok_or(io::ErrorKind::NotSeekable)?;
                bytes.will_read(offset..offset.saturating_add(expected));
                bytes.read_at(&mut buffer, offset)
            }
        };
        let len = release(py, read)?;
        Ok(PyBytes::new(py, &buffer[..len]))
    }
}
