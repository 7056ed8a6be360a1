//! The library's errors as exceptions.

use bwz::Error;
use pyo3::exceptions::PyValueError;
use pyo3::{PyErr, import_exception};

import_exception!(bwz._errors, BwzError);
import_exception!(bwz._errors, DamagedError);
import_exception!(bwz._errors, UnfinishedError);

/// An exception that a Python file raised comes back as it was.
pub fn raise(error: impl Into<Error>) -> PyErr {
    match error.into() {
        Error::Io(error) => error.into(),
        error => exception(&error),
    }
}

pub fn exception(error: &Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::InvalidOption { .. } => PyValueError::new_err(message),
        Error::Damaged { .. } | Error::TrailingBytes { .. } => DamagedError::new_err(message),
        Error::Unfinished { .. } => UnfinishedError::new_err(message),
        _ => BwzError::new_err(message),
    }
}
