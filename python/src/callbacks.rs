//! Python callables as sources and sinks. Their exceptions travel through the library inside an `io::Error`.

use std::io::{self, Read, Write};

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// The most that one call carries, so that its `bytes` object stays in the cache.
const PIECE_LEN: usize = 1 << 20;

/// `read(size) -> bytes`
pub struct Source(pub Py<PyAny>);

impl Read for Source {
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
        let written = Python::attach(|py| self.0.call1(py, (PyBytes::new(py, piece),))?.extract::<usize>(py));
        Ok(written.map_err(io::Error::other)?.min(piece.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn fetch(read: &Py<PyAny>, arguments: impl for<'py> PyCallArgs<'py>, buffer: &mut [u8]) -> io::Result<usize> {
    Python::attach(|py| {
        let result = read.bind(py).call1(arguments).map_err(io::Error::other)?;
        let bytes = result.extract::<std::borrow::Cow<[u8]>>().map_err(io::Error::other)?;
        let too_long = || io::Error::other("the file gave more bytes than were asked for");
        buffer.get_mut(..bytes.len()).ok_or_else(too_long)?.copy_from_slice(&bytes);
        Ok(bytes.len())
    })
}
