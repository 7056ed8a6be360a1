//! Decompressing to BGZF.

use pyo3::prelude::*;

use crate::callbacks::Sink;
use crate::errors::raise;
use crate::interpreter::release;
use crate::options::Options;
use crate::source::Source;

#[pyfunction]
pub fn decompress_to_bgzf(py: Python<'_>, source: Source, write: Py<PyAny>, options: &Options) -> PyResult<()> {
    let source = source.open(py)?;
    release(py, || bwz::decompress_to_bgzf(source, Sink(write), &options.0)).map(drop).map_err(raise)
}
