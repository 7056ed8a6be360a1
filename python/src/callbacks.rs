//! Python callables as sources and sinks.

use std::io::{self, Read, Write};

use pyo3::call::PyCallArgs;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::interpreter::call_back;

/// The most that one call carries, so that its `bytes` object stays in the cache.
const PIECE_LEN: usize = 1 << 20;

/// `read(size) -> bytes`
pub struct Stream(pub Py<PyAny>);

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        fetch(&self.0, (buffer.len().min(PIECE_LEN),), buffer)
    }
}

/// `read_at(offset, size) -> bytes`
pub struct RandomSource {
    pub read_at: Py<PyAny>,
    pub size: u64,
}

impl bwz::ReadAt for RandomSource {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        // Not in pieces: each call may be a request to a server.
        fetch(&self.read_at, (offset, buffer.len()), buffer)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.size)
    }
}

/// `write(bytes) -> int`
pub struct Sink(pub Py<PyAny>);

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(PIECE_LEN)];
        let written = call_back(|py| self.0.call1(py, (PyBytes::new(py, piece),))?.extract::<usize>(py));
        Ok(written?.min(piece.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn fetch(read: &Py<PyAny>, arguments: impl for<'py> PyCallArgs<'py>, buffer: &mut [u8]) -> io::Result<usize> {
    call_back(|py| {
        let result = read.bind(py).call1(arguments)?;
        let bytes = result.extract::<std::borrow::Cow<[u8]>>()?;
        let too_long = || PyOSError::new_err("the file gave more bytes than were asked for");
        buffer.get_mut(..bytes.len()).ok_or_else(too_long)?.copy_from_slice(&bytes);
        Ok(bytes.len())
    })
}
