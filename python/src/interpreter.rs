//! Living with the interpreter: its lock, its shutdown and its forks.

use std::io;
use std::ops::{Deref, DerefMut};

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

static IS_FINALIZING: PyOnceLock<Py<PyAny>> = PyOnceLock::new();

/// Imports what is needed later, since nothing can be imported once the interpreter shuts down.
pub fn prepare(py: Python<'_>) -> PyResult<()> {
    IS_FINALIZING.import(py, "sys", "is_finalizing").map(drop)
}

/// Runs `work` with the GIL released. During shutdown it is kept: a callback could not take it again, and no other
/// thread may run anyway.
pub fn release<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> T {
    let is_finalizing = IS_FINALIZING.get(py).and_then(|ask| ask.call0(py).ok()?.is_truthy(py).ok());
    if is_finalizing == Some(false) { py.detach(work) } else { work() }
}

/// Runs Python code for the library. An exception travels back through it inside the error.
pub fn call_back<T>(call: impl FnOnce(Python<'_>) -> PyResult<T>) -> io::Result<T> {
    Python::try_attach(call).ok_or_else(|| io::Error::other("Python is shutting down"))?.map_err(io::Error::other)
}

/// A value that has threads. A forked child has none of them, and so leaks it where dropping would wait for ever.
pub struct Threaded<T> {
    value: Option<T>,
    process: u32,
}

impl<T> Threaded<T> {
    pub fn new(value: T) -> Self {
        Self { value: Some(value), process: std::process::id() }
    }

    pub fn into_inner(mut self) -> T {
        self.value.take().expect(ALIVE)
    }
}

const ALIVE: &str = "the value is there until the end";

impl<T> Deref for Threaded<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect(ALIVE)
    }
}

impl<T> DerefMut for Threaded<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect(ALIVE)
    }
}

impl<T> Drop for Threaded<T> {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            std::mem::forget(self.value.take());
        }
    }
}

/// Holds an object out of the garbage collector's sight, so that it is finalized only after whatever owns the anchor.
#[pyclass(frozen, module = "bwz._native")]
pub struct Anchor {
    _held: Py<PyAny>,
}

#[pymethods]
impl Anchor {
    #[new]
    fn new(held: Py<PyAny>) -> Self {
        Self { _held: held }
    }
}
