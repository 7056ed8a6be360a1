//! Messages on standard error, and exit statuses.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write as _};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::ExitCode;

/// Why a job was not done, in words for the user: the file, the cause and, where there is one, the way out.
#[derive(Debug)]
pub(super) struct Failure(String);

impl Failure {
    /// A failure that concerns no one file.
    pub(super) fn new(cause: impl Display) -> Self {
        Self(without_error_number(cause.to_string()))
    }

    /// A failure that concerns `path`, where `-` is standard input.
    pub(super) fn at(path: impl AsRef<Path>, cause: impl Display) -> Self {
        Self::new(format_args!("{}: {cause}", name(path.as_ref())))
    }

    /// Prints the failure, for a command that carries on after it.
    pub(super) fn report(&self) {
        say(self);
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Failure {}

/// Lets a reader or writer put its own name on an error that will pass through code that works on several files.
impl From<Failure> for io::Error {
    fn from(failure: Failure) -> Self {
        io::Error::other(failure)
    }
}

/// Turns any error into a [`Failure`].
pub(super) trait About<T> {
    /// Blames `path`, unless the error came from an `Input`, `Output` or `Stdout`, which name themselves.
    fn about(self, path: impl AsRef<Path>) -> Result<T, Failure>;
}

impl<T, E: std::error::Error + 'static> About<T> for Result<T, E> {
    fn about(self, path: impl AsRef<Path>) -> Result<T, Failure> {
        self.map_err(|error| match named_cause(&error) {
            Some(failure) => Failure(failure.0.clone()),
            None => Failure::at(path, error),
        })
    }
}

fn named_cause<'a>(error: &'a (dyn std::error::Error + 'static)) -> Option<&'a Failure> {
    // `io::Error::source` skips the error that it wraps.
    match error.downcast_ref::<io::Error>() {
        Some(error) => named_cause(error.get_ref()?),
        None => error.downcast_ref().or_else(|| named_cause(error.source()?)),
    }
}

/// Reports a failure, if there was one, and gives the exit status: 0 or 1.
pub(super) fn finish(result: Result<(), Failure>) -> ExitCode {
    result.inspect_err(Failure::report).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

/// Reports wrong usage that clap cannot see, and gives its exit status: 2.
pub(super) fn usage(problem: impl Display) -> ExitCode {
    say(problem);
    ExitCode::from(2)
}

/// Prints `bwz: TEXT` on standard error.
pub(super) fn say(text: impl Display) {
    // One write keeps the lines of parallel jobs whole. If it fails there is nowhere left to say so.
    let _ = io::stderr().write_all(format!("bwz: {text}\n").as_bytes());
}

/// A path as messages show it: `-` is standard input, and bytes that could upset a terminal are escaped.
pub(super) fn name(path: &Path) -> String {
    if path.as_os_str() == "-" { "standard input".into() } else { printable(path.as_os_str().as_bytes()) }
}

/// Escapes control characters and whatever is not UTF-8.
pub(super) fn printable(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            if c.is_control() { text.extend(c.escape_default()) } else { text.push(c) }
        }
        let _ = write!(text, "{}", chunk.invalid().escape_ascii());
    }
    text
}

/// Drops the ` (os error 2)` that Rust puts after the system's own words.
fn without_error_number(mut text: String) -> String {
    if let Some(start) = text.rfind(" (os error ")
        && let Some(len) = text[start..].find(')')
    {
        text.replace_range(start..=start + len, "");
    }
    text
}
