//! Bases, opened once and kept from being overwritten.

use std::path::PathBuf;

use bwz::Error;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::errors::raise;
use crate::interpreter::release;
use crate::source::{Source, about};

#[pyclass(frozen, module = "bwz._native")]
pub struct Base(pub bwz::Base);

#[pymethods]
impl Base {
    /// Takes the base's own bytes, or else a [`Source`].
    #[new]
    fn new(py: Python<'_>, source: &Bound<'_, PyAny>) -> PyResult<Self> {
        if source.is_instance_of::<PyBytes>() {
            let bytes: &[u8] = source.extract()?;
            return release(py, || bwz::Base::from_bytes(bytes)).map(Self).map_err(raise);
        }
        let opened = match source.extract()? {
            Source::Path(path) => release(py, || bwz::Base::open(&path)).map_err(|error| match error {
                Error::Io(error) => about(&path, error),
                error => raise(error),
            }),
            Source::Url(url) => release(py, || bwz::Base::fetch(&url.into())).map_err(raise),
            source => source.open(py).and_then(|source| release(py, || bwz::Base::new(source)).map_err(raise)),
        };
        opened.map(Self)
    }
}

#[pyclass(frozen, module = "bwz._native")]
pub struct BaseKeeper(bwz::__private::BaseKeeper);

#[pymethods]
impl BaseKeeper {
    #[new]
    fn new() -> Self {
        Self(bwz::__private::BaseKeeper::start())
    }

    fn keeps(&self, path: PathBuf) -> bool {
        self.0.keeps(&path)
    }
}
