//! The coders, over Python callables.
//!
//! Each call does about a block's work at most. The loops are in Python, where Ctrl-C is noticed.

use std::io::{BufRead, Seek, SeekFrom, Write};

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PySlice};

use crate::callbacks::{RandomSource, Sink, Stream};
use crate::errors::{self, raise};
use crate::interpreter::{Threaded, release};
use crate::options::{Options, formats};

#[pyclass(module = "bwz._native")]
pub struct Encoder(Option<Threaded<bwz::Encoder<Sink>>>);

#[pymethods]
impl Encoder {
    #[new]
    fn new(write: Py<PyAny>, options: &Options) -> PyResult<Self> {
        Ok(Self(Some(Threaded::new(bwz::Encoder::new(Sink(write), &options.0).map_err(raise)?))))
    }

    fn write(&mut self, py: Python<'_>, data: &[u8]) -> PyResult<()> {
        let encoder = self.0.as_mut().ok_or_else(finished)?;
        release(py, || encoder.write_all(data)).map_err(raise)
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
        let encoder = self.0.as_mut().ok_or_else(finished)?;
        release(py, || encoder.flush()).map_err(raise)
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        let encoder = self.0.take().ok_or_else(finished)?;
        release(py, || encoder.into_inner().finish()).map(drop).map_err(raise)
    }
}

/// The warning for transcoding an input that starts with `head`, and whether more of the input could still bring one.
#[pyfunction]
pub fn transcode_warning(head: &[u8], transcode: &str) -> PyResult<(Option<String>, bool)> {
    let warning =
        bwz::TranscodeWarning::for_formats(head, &formats(Some(transcode))?).map(|warning| warning.to_string());
    let needs_more = warning.is_none() && head.len() < bwz::TranscodeWarning::HEAD_LEN;
    Ok((warning, needs_more))
}

fn finished() -> PyErr {
    PyValueError::new_err("the archive is finished")
}

#[pyclass(module = "bwz._native")]
pub struct Decoder(Threaded<bwz::Decoder<Stream>>);

#[pymethods]
impl Decoder {
    #[new]
    fn new(read: Py<PyAny>, options: &Options) -> Self {
        Self(Threaded::new(bwz::Decoder::with_options(Stream(read), &options.0)))
    }

    fn readinto(&mut self, view: &Bound<'_, PyAny>) -> PyResult<usize> {
        read_into(&mut *self.0, view)
    }
}

#[pyclass(module = "bwz._native")]
pub struct Reader(Threaded<bwz::Reader<RandomSource>>);

#[pymethods]
impl Reader {
    #[new]
    fn new(py: Python<'_>, read_at: Py<PyAny>, size: u64, options: &Options) -> PyResult<Self> {
        let reader = release(py, || bwz::Reader::tolerant(RandomSource { read_at, size }, &options.0));
        Ok(Self(Threaded::new(reader.map_err(raise)?)))
    }

    fn readinto(&mut self, view: &Bound<'_, PyAny>, offset: u64) -> PyResult<usize> {
        self.0.seek(SeekFrom::Start(offset))?;
        read_into(&mut *self.0, view)
    }

    /// The length of the original, which only a whole archive has.
    fn length(&self) -> PyResult<u64> {
        self.0.fault().map_or(Ok(self.0.len()), |fault| Err(errors::exception(fault)))
    }

    /// The blocks of a whole archive.
    fn blocks(&self) -> PyResult<Vec<Block>> {
        self.length()?;
        let fields = |block: &bwz::BlockInfo| {
            let bwz::BlockInfo { compressed_offset, compressed_len, offset, len, newlines, ends_with_newline, .. } =
                *block;
            (compressed_offset, compressed_len, offset, len, newlines, ends_with_newline, block.is_independent())
        };
        Ok(self.0.blocks().iter().map(fields).collect())
    }
}

/// The offset and the length in the archive, the same in the original, the newlines, whether it ends with one, and
/// whether it decodes alone.
type Block = (u64, u64, u64, u64, u64, bool, bool);

/// Fills as much of `view` as the current block can.
fn read_into(reader: &mut (impl BufRead + Send), view: &Bound<'_, PyAny>) -> PyResult<usize> {
    let py = view.py();
    let ready = release(py, || reader.fill_buf()).map_err(raise)?;
    let len = ready.len().min(view.len()?);
    PyBuffer::get(&view.get_item(PySlice::new(py, 0, len as isize, 1))?)?.copy_from_slice(py, &ready[..len])?;
    reader.consume(len);
    Ok(len)
}

/// The original bytes of block `number`, given its bytes in the archive and their offset.
#[pyfunction]
pub fn decode_block<'py>(
    py: Python<'py>,
    frame: &[u8],
    number: u64,
    offset: u64,
    options: &Options,
) -> PyResult<Bound<'py, PyBytes>> {
    let original = release(py, || bwz::decode_block(frame, number, offset, &options.0)).map_err(raise)?;
    Ok(PyBytes::new(py, &original))
}
