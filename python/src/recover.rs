//! Recovery and repair.

use pyo3::prelude::*;

use crate::callbacks::Sink;
use crate::errors::raise;
use crate::interpreter::release;
use crate::options::Options;
use crate::source::Source;

/// The fields of the package's `Recovery`, in order.
type Recovery = (bool, u64, u64, Vec<Loss>, Vec<(u64, u64)>, Option<String>, bool, Vec<u64>);
type Loss = (u64, Option<u64>, u64, usize);
/// The fields of the package's `Repair`, in order.
type Repair = (bool, bool, Vec<(u64, u64)>, Vec<u64>);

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
        recovery.repaired,
        recovery.retries,
    ))
}

#[pyfunction]
pub fn repair(py: Python<'_>, source: Source, write: Py<PyAny>, options: &Options) -> PyResult<Repair> {
    let source = source.open(py)?;
    let repair = release(py, || bwz::repair(source, Sink(write), &options.0)).map_err(raise)?;
    let unexplained = repair.unexplained.iter().map(|range| (range.start, range.end)).collect();
    let fields = (repair.is_complete(), repair.repaired, unexplained, repair.retries);
    repair.fault.map_or(Ok(fields), |fault| Err(raise(fault)))
}
