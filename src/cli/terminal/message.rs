//! Messages on standard error, and exit statuses.

use std::fmt::{self, Display};
use std::io::{self, Write as _};
use std::path::Path;
use std::process::ExitCode;

pub(crate) use super::escape::{name, printable, public};
use super::progress;
use crate::Error;
use crate::source::as_url;

/// Why a job was not done, in words for the user: the file, the cause and, where there is one, the way out.
#[derive(Debug)]
pub(crate) struct Failure(String);

impl Failure {
    /// A failure that concerns no one file.
    pub(crate) fn new(cause: impl Display) -> Self {
        Self(without_error_number(cause.to_string()))
    }

    /// A failure that concerns `path`, where `-` is standard input.
    pub(crate) fn at(path: impl AsRef<Path>, cause: impl Display) -> Self {
        Self::new(format_args!("{}: {cause}", name(path.as_ref())))
    }

    /// What [`About::about`] makes of `error`.
    pub(crate) fn blaming(path: impl AsRef<Path>, error: &(dyn std::error::Error + 'static)) -> Self {
        match (cause::<Failure>(error), cause(error).and_then(|error| way_out(error, path.as_ref()))) {
            (Some(failure), _) => Self(failure.0.clone()),
            (None, Some(way_out)) => Self::at(path, format_args!("{error}; {way_out}")),
            (None, None) => Self::at(path, error),
        }
    }

    /// Prints the failure, for a command that carries on after it.
    pub(crate) fn report(&self) {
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
pub(crate) trait About<T> {
    /// Blames `path`, unless the error came from an `Input`, `Output` or `Stdout`, which name themselves.
    fn about(self, path: impl AsRef<Path>) -> Result<T, Failure>;
}

impl<T, E: std::error::Error + 'static> About<T> for Result<T, E> {
    fn about(self, path: impl AsRef<Path>) -> Result<T, Failure> {
        self.map_err(|error| Failure::blaming(path, &error))
    }
}

/// The first error of type `C` in a chain.
fn cause<'a, C: std::error::Error + 'static>(error: &'a (dyn std::error::Error + 'static)) -> Option<&'a C> {
    // `io::Error::source` skips the error that it wraps.
    match error.downcast_ref::<io::Error>() {
        Some(error) => cause(error.get_ref()?),
        None => error.downcast_ref().or_else(|| cause(error.source()?)),
    }
}

fn way_out(error: &Error, path: &Path) -> Option<String> {
    Some(match error {
        Error::NotBwz { format: Some(format @ ("gzip" | "bzip2" | "xz" | "zstd")) } => format!("use `{format} -d`"),
        Error::NotBwz { format: Some("tar") } => "it is not compressed, so use `tar`".into(),
        Error::NotBwz { format: Some(_) } => return None,
        _ if error.is_damage() && as_url(path).is_some() => {
            "the server may have sent the wrong bytes, so download the whole file and test it with `bwz -t`".into()
        }
        Error::NotBwz { format: None } => "if it once was, try `bwz recover`".into(),
        Error::Unfinished { .. } => {
            "`bwz cat --follow FILE` waits for a writer, and `bwz -t FILE` tells whether anything is damaged".into()
        }
        Error::Damaged { .. } => "`bwz recover FILE -o OUT` saves what survives".into(),
        Error::TrailingBytes { .. } => "all the data before them is good, and `bwz recover` looks for more".into(),
        Error::Memory { .. } => "raise --memory, or compress in smaller blocks with -b".into(),
        Error::TooLarge { .. } => "raise --memory, or the system's limit".into(),
        Error::Base { reason, .. } if reason.ends_with("given") => {
            "name it with --base or --reference, or its folder in BWZ_BASE_PATH".into()
        }
        _ => return None,
    })
}

/// Reports a failure, if there was one, and gives the exit status: 0 or 1.
pub(crate) fn finish(result: Result<(), Failure>) -> ExitCode {
    result.inspect_err(Failure::report).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

/// The exit status of a command that carries on past failures.
#[derive(Default)]
pub(crate) struct Tally {
    failed: bool,
}

impl Tally {
    /// Reports and remembers a failure, if there was one.
    pub(crate) fn note(&mut self, result: Result<(), Failure>) {
        self.failed |= result.inspect_err(Failure::report).is_err();
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.failed
    }

    pub(crate) fn status(&self) -> ExitCode {
        ExitCode::from(u8::from(self.failed))
    }
}

/// Reports wrong usage that clap cannot see, and gives its exit status: 2.
pub(crate) fn usage(problem: impl Display) -> ExitCode {
    say(problem);
    ExitCode::from(2)
}

/// Prints `bwz: TEXT` on standard error.
pub(crate) fn say(text: impl Display) {
    // One write keeps the lines of parallel jobs whole. If it fails there is nowhere left to say so.
    progress::make_way(|| _ = io::stderr().write_all(format!("bwz: {text}\n").as_bytes()));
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
