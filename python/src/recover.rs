//! Recovery.

use pyo3::prelude::*;

use crate::callbacks::Sink;
use crate::errors::raise;
use crate::interpreter::release;
use crate::options::Options;
use crate::source::Source;

/// The fields of the package's `Recovery`, in order.
type Recovery = (bool, u64, u64, Vec<Loss>, Vec<(u64, u64)>, Option<String>);
type Loss = (u64, Option<u64>, u64, usize);

#[pyfunction]
pub fn recover(py: Python<'_>, source: Source, write: Py<PyAny>, options: &Options) -> PyResult<Recovery> {
    let source = source.open(py)?;
    let recovery = release(py, || bwz::recover(source, Sink(write), &options.0)).map_err(raise)?;
    Ok((
        recovery.is_complete(),
        recovery.bytes,
        recovery.blocks,
        recovery.losses.iter().map(|loss| (loss.start, loss.len, loss.output_offset, loss.origin)).collect(),
        recovery.unexplained.iter().map(|range| (range.start, range.end)).collect(),
        recovery.newer.map(|error| error.to_string()),
    ))
}
