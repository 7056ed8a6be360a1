//! Standard input and output as plain files, without the standard library's locks and line buffering.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::signals;
use crate::cli::terminal::message::{About, Failure};
use crate::os::status::Status;
use crate::os::{file, pipe, signal};

/// The one handle on standard output. Closing any other would be told of a delayed write error in its place.
static STDOUT: OnceLock<Arc<File>> = OnceLock::new();

/// Unbuffered standard output: wrap it in a `BufWriter` for small writes.
///
/// When the reader goes away the process ends at once and quietly, of `SIGPIPE`, as `cat` does.
pub(crate) struct Stdout(Arc<File>);

impl Stdout {
    pub(crate) const NAME: &str = "standard output";

    pub(crate) fn open() -> Result<Self, Failure> {
        if let Some(file) = STDOUT.get() {
            return Ok(Self(Arc::clone(file)));
        }
        let file = pipe::duplicate(io::stdout()).about(Self::NAME)?;
        Ok(Self(Arc::clone(STDOUT.get_or_init(|| Arc::new(file)))))
    }

    /// Whether `file` came from [`into_file`](Self::into_file).
    pub(crate) fn is(file: &Arc<File>) -> bool {
        STDOUT.get().is_some_and(|stdout| Arc::ptr_eq(stdout, file))
    }

    pub(crate) fn is_terminal(&self) -> bool {
        self.0.is_terminal()
    }

    pub(crate) fn into_file(self) -> Arc<File> {
        self.0
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(write(&self.0, bytes).about(Self::NAME)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether standard output has been opened, and goes to the file at `path`.
pub(crate) fn writes_to(path: &Path) -> bool {
    let output = STDOUT.get().and_then(|stdout| file::status(stdout).ok()).filter(Status::is_file);
    output.is_some_and(|output| file::status_at(path).is_ok_and(|other| other.is_same_file(&output)))
}

/// Writes all of `text` to standard output.
pub(crate) fn print(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    Stdout::open()?.write_all(text.as_ref()).about(Stdout::NAME)
}

/// Prints the help or the version, in colour where clap would use it.
pub(crate) fn print_help(text: &clap::Error) -> Result<(), Failure> {
    if Stdout::open()?.is_terminal() { text.print().about(Stdout::NAME) } else { print(text.to_string()) }
}

/// Closes standard output, if it was used, to learn of any write that failed after it had returned.
pub(crate) fn close() -> Result<(), Failure> {
    STDOUT.get().map_or(Ok(()), |stdout| file::close_duplicate(stdout)).about(Stdout::NAME)
}

/// One write, which ends the process if `file` is a closed pipe.
pub(crate) fn write(file: &File, bytes: &[u8]) -> io::Result<usize> {
    match pipe::write(file, bytes) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => signals::die(signal::BROKEN_PIPE),
        result => result,
    }
}
