//! The command line, a thin user of the rest of the crate.
//!
//! From the top down: `commands`, `tuning`, `files`, `terminal`.

mod commands;
mod files;
mod terminal;
mod tuning;

use std::process::ExitCode;

/// Runs the command.
pub fn main() -> ExitCode {
    crate::os::allocator::prepare();
    crate::pipeline::reuse_threads();
    crate::os::signal::prepare();
    commands::run()
}
