//! The library's errors as exceptions.

use std::io::{self, ErrorKind};
use std::path::Path;

use bwz::Error;
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(bwz._errors, BaseError);
import_exception!(bwz._errors, BwzError);
import_exception!(bwz._errors, DamagedError);
import_exception!(bwz._errors, UnfinishedError);

/// Imports the exceptions, which can't be done once the interpreter shuts down.
pub fn prepare(py: Python<'_>) {
    let _ = (py.get_type::<BaseError>(), py.get_type::<BwzError>());
    let _ = (py.get_type::<DamagedError>(), py.get_type::<UnfinishedError>());
}

/// An exception that a Python file raised comes back as it was.
pub fn raise(error: impl Into<Error>) -> PyErr {
    match error.into() {
        Error::Io(error) if error.get_ref().is_none_or(|cause| cause.is::<PyErr>()) => error.into(),
        error => exception(&error),
    }
}

pub fn exception(error: &Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::InvalidOption { .. } => PyValueError::new_err(message),
        Error::Damaged { .. } | Error::TrailingBytes { .. } => DamagedError::new_err(message),
        Error::Io(error) if error.kind() == ErrorKind::InvalidData => DamagedError::new_err(message),
        Error::Unfinished { .. } => UnfinishedError::new_err(message),
        Error::Base { .. } => BaseError::new_err(message),
        _ => BwzError::new_err(message),
    }
}

/// The `OSError` that Python's own functions would raise for `path`, or else a `BwzError` that names it.
pub fn about_file(path: &Path, error: io::Error) -> PyErr {
    // These two have had the same numbers on every system.
    const ENOENT: i32 = 2;
    const EEXIST: i32 = 17;
    let number = error.raw_os_error().or(match error.kind() {
        ErrorKind::NotFound => Some(ENOENT),
        ErrorKind::AlreadyExists => Some(EEXIST),
        _ => None,
    });
    let Some(number) = number else { return BwzError::new_err(format!("{}: {error}", path.display())) };
    let reason = error.to_string().replace(&format!(" (os error {number})"), "");
    PyOSError::new_err((number, reason, path.as_os_str().to_owned()))
}
