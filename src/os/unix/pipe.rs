//! Pipes, and other files that make one wait.

use std::fs::File;
use std::io::{self, ErrorKind, PipeReader, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::time::Duration;

/// If `file` is a pipe, lets it hold 1 MiB: at the usual 64 KiB the two ends spend their time waking each other.
pub(crate) fn widen(file: &File) {
    if cfg!(target_os = "linux") {
        const F_SETPIPE_SZ: libc::c_int = 1031;
        // SAFETY: the descriptor is open and the argument is a number. On anything but a pipe the call just fails.
        unsafe { libc::fcntl(file.as_raw_fd(), F_SETPIPE_SZ, 1 << 20) };
    }
}

/// A standard stream as a file of our own.
pub(crate) fn duplicate(stream: impl AsFd) -> io::Result<File> {
    let file = File::from(stream.as_fd().try_clone_to_owned()?);
    widen(&file);
    Ok(file)
}

/// One read, which waits even if the parent left `file` non-blocking.
pub(crate) fn read(mut file: &File, buffer: &mut [u8]) -> io::Result<usize> {
    patiently(file.as_fd(), libc::POLLIN, || file.read(buffer))
}

/// One write, which waits even if the parent left `file` non-blocking.
pub(crate) fn write(mut file: &File, bytes: &[u8]) -> io::Result<usize> {
    patiently(file.as_fd(), libc::POLLOUT, || file.write(bytes))
}

/// Waits until `file` or `alarm` can be read, for at most `patience`, and says which can. An end or an error counts.
pub(crate) fn readable(file: &File, alarm: &PipeReader, patience: Option<Duration>) -> [bool; 2] {
    poll([file.as_fd(), alarm.as_fd()], libc::POLLIN, patience)
}

/// How many bytes wait to be read from `file`, or 0 if it can't tell.
pub(crate) fn waiting_bytes(file: &File) -> u64 {
    rustix::io::ioctl_fionread(file).unwrap_or(0)
}

fn patiently(
    file: BorrowedFd,
    event: libc::c_short,
    mut transfer: impl FnMut() -> io::Result<usize>,
) -> io::Result<usize> {
    loop {
        match transfer() {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) if error.kind() == ErrorKind::WouldBlock => _ = poll([file], event, None),
            result => return result,
        }
    }
}

fn poll<const N: usize>(files: [BorrowedFd; N], events: libc::c_short, patience: Option<Duration>) -> [bool; N] {
    let milliseconds =
        patience.map_or(-1, |wait| wait.as_micros().div_ceil(1000).try_into().unwrap_or(libc::c_int::MAX));
    let mut entries = files.map(|file| libc::pollfd { fd: file.as_raw_fd(), events, revents: 0 });
    // SAFETY: there are as many entries as the count promises.
    unsafe { libc::poll(entries.as_mut_ptr(), N as libc::nfds_t, milliseconds) };
    entries.map(|entry| entry.revents != 0)
}
