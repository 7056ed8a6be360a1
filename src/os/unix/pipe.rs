//! Pipes, and other files that make one wait.

use std::fs::File;
use std::io::{self, ErrorKind, PipeReader, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::ptr;
use std::time::Duration;

/// If `file` is a pipe, lets it hold 1 MiB: at the usual 64 KiB the two ends spend their time waking each other.
pub(crate) fn widen(file: &File) {
    if cfg!(target_os = "linux") {
        const F_SETPIPE_SZ: libc::c_int = 1031;
        // SAFETY: the descriptor is open and the argument is a number. On anything but a pipe the call just fails.
        unsafe { libc::fcntl(file.as_raw_fd(), F_SETPIPE_SZ, 1 << 20) };
    }
}

/// Puts a descriptor on which every transfer fails in the place of standard input or output, if that is closed.
pub extern "C" fn fill_closed_streams() {
    // A folder can't be written even when it is opened anew, as `/dev/stdout`.
    for (stream, path, mode) in [(0, c"/dev/null", libc::O_WRONLY), (1, c"/", libc::O_RDONLY)] {
        // SAFETY: `path` ends in a NUL. `open` takes the lowest free number, which is `stream`, and nothing owns that.
        unsafe {
            if libc::fcntl(stream, libc::F_GETFD) == -1 {
                libc::open(path.as_ptr(), mode);
            }
        }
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
    wait([file.as_fd(), alarm.as_fd()], libc::POLLIN, patience)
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
            Err(error) if error.kind() == ErrorKind::WouldBlock => _ = wait([file], event, None),
            result => return result,
        }
    }
}

/// Waits until one of `files` is ready for `event`, and says which are. A signal may end the wait with none.
///
/// On macOS `poll` misses the end of a named FIFO, and refuses terminals. So it serves only where `select` can't.
fn wait<const N: usize>(files: [BorrowedFd; N], event: libc::c_short, patience: Option<Duration>) -> [bool; N] {
    let milliseconds = patience.map(|time| time.as_micros().div_ceil(1000).try_into().unwrap_or(libc::c_int::MAX));
    select(files, event, milliseconds).unwrap_or_else(|| poll(files, event, milliseconds.unwrap_or(-1)))
}

/// Gives nothing if a descriptor's number is too high for the call, or if it fails for any reason but a signal.
fn select<const N: usize>(
    files: [BorrowedFd; N],
    event: libc::c_short,
    milliseconds: Option<libc::c_int>,
) -> Option<[bool; N]> {
    let numbers = files.map(|file| file.as_raw_fd());
    let highest = numbers.into_iter().max().filter(|&highest| (highest as usize) < libc::FD_SETSIZE)?;
    let mut timeout =
        milliseconds.map(|time| libc::timeval { tv_sec: (time / 1000).into(), tv_usec: (time % 1000 * 1000) as _ });
    let (timeout, none) = (timeout.as_mut().map_or(ptr::null_mut(), ptr::from_mut), ptr::null_mut());
    // SAFETY: all zeros is an empty set, every number fits in it, and the pointers are null or to live values.
    unsafe {
        let mut set: libc::fd_set = std::mem::zeroed();
        numbers.iter().for_each(|&number| libc::FD_SET(number, &mut set));
        let (reading, writing) = if event == libc::POLLIN { (&raw mut set, none) } else { (none, &raw mut set) };
        match libc::select(highest + 1, reading, writing, none, timeout) {
            0.. => Some(numbers.map(|number| libc::FD_ISSET(number, &set))),
            _ => (io::Error::last_os_error().kind() == ErrorKind::Interrupted).then_some([false; N]),
        }
    }
}

fn poll<const N: usize>(files: [BorrowedFd; N], events: libc::c_short, milliseconds: libc::c_int) -> [bool; N] {
    let mut entries = files.map(|file| libc::pollfd { fd: file.as_raw_fd(), events, revents: 0 });
    // SAFETY: there are as many entries as the count promises.
    unsafe { libc::poll(entries.as_mut_ptr(), N as libc::nfds_t, milliseconds) };
    entries.map(|entry| entry.revents != 0)
}
