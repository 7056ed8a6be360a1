//! The `bwz` command, so that the wheel needs no second copy of the code.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use pyo3::prelude::*;

/// Runs the command line `words`, whose first is the script that was started, and gives the exit status.
#[pyfunction]
pub fn run_command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    bwz::__private::fill_closed_streams();
    let script = words.first().map(PathBuf::from);
    let status = py.detach(|| bwz::__private::main(words, script));
    (0..=u8::MAX).find(|&number| ExitCode::from(number) == status).unwrap_or(1)
}
