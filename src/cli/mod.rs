//! The command line, a thin user of the rest of the crate.
//!
//! From the top down: `commands`, `tuning`, `files`, `terminal`.

mod commands;
mod files;
mod terminal;
mod tuning;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

/// Runs the command line `words`, in a process that has nothing else to do. `program` starts another bwz, and is needed
/// if the process's own executable is an interpreter.
pub fn main(words: Vec<OsString>, program: Option<PathBuf>) -> ExitCode {
    crate::os::allocator::prepare();
    crate::pipeline::reuse_threads();
    crate::os::signal::prepare();
    commands::run(words, program)
}
