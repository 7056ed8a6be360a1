//! Standard input and output as plain files, without the standard library's locks and line buffering.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::time::Duration;

use super::message::{About, Failure};
use super::signals;

/// Unbuffered standard output: wrap it in a `BufWriter` for small writes.
///
/// When the reader goes away the process ends at once and quietly, of `SIGPIPE`, as `cat` does.
pub(super) struct Stdout(File);

impl Stdout {
    pub(super) const NAME: &str = "standard output";

    pub(super) fn open() -> Result<Self, Failure> {
        duplicate(io::stdout()).map(Self).about(Self::NAME)
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.0.is_terminal()
    }

    pub(super) fn into_file(self) -> File {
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

/// Writes all of `text` to standard output.
pub(super) fn print(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    Stdout::open()?.write_all(text.as_ref()).about(Stdout::NAME)
}

/// A standard stream as a file of our own.
pub(super) fn duplicate(stream: impl AsFd) -> io::Result<File> {
    let file = File::from(stream.as_fd().try_clone_to_owned()?);
    widen_pipe(&file);
    Ok(file)
}

/// If `file` is a pipe, lets it hold 1 MiB: at the usual 64 KiB the two ends spend their time waking each other.
pub(super) fn widen_pipe(file: &File) {
    if cfg!(target_os = "linux") {
        const F_SETPIPE_SZ: libc::c_int = 1031;
        // SAFETY: the descriptor is open and the argument is a number. On anything but a pipe the call just fails.
        unsafe { libc::fcntl(file.as_raw_fd(), F_SETPIPE_SZ, 1 << 20) };
    }
}

/// One write, which ends the process if `file` is a closed pipe.
pub(super) fn write(mut file: &File, bytes: &[u8]) -> io::Result<usize> {
    match patiently(file, libc::POLLOUT, || file.write(bytes)) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => signals::die(libc::SIGPIPE),
        result => result,
    }
}

/// Repeats `transfer` until it is not interrupted, and waits for `event` if the parent left `file` non-blocking.
pub(super) fn patiently(
    file: &File,
    event: libc::c_short,
    mut transfer: impl FnMut() -> io::Result<usize>,
) -> io::Result<usize> {
    loop {
        match transfer() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => _ = is_ready(file, event, None),
            result => return result,
        }
    }
}

/// Waits for `event` on `file`, for at most `patience`. The end of the file and an error count as the event.
pub(super) fn is_ready(file: &File, event: libc::c_short, patience: Option<Duration>) -> bool {
    let milliseconds =
        patience.map_or(-1, |wait| wait.as_micros().div_ceil(1000).try_into().unwrap_or(libc::c_int::MAX));
    let mut wanted = libc::pollfd { fd: file.as_raw_fd(), events: event, revents: 0 };
    // SAFETY: `wanted` is the one entry that the count promises.
    unsafe { libc::poll(&mut wanted, 1, milliseconds) > 0 }
}
