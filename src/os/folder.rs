//! Folders as places to work in, which takes no right to read them.

use std::ffi::CString;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::fs::{self as at, AtFlags, Mode, OFlags};

/// How many folders of a path to keep open. A process may be allowed very few files.
pub(crate) const MAX_OPEN: usize = 4;

#[cfg(any(target_os = "linux", target_os = "android"))]
const SEARCH: OFlags = OFlags::PATH;
#[cfg(any(target_vendor = "apple", target_os = "freebsd", target_os = "netbsd"))]
const SEARCH: OFlags = OFlags::from_bits_retain(libc::O_SEARCH as _);
#[cfg(not(any(
    target_os = "linux",
    target_os = "android",
    target_vendor = "apple",
    target_os = "freebsd",
    target_os = "netbsd"
)))]
const SEARCH: OFlags = OFlags::RDONLY;

const FLAGS: OFlags = SEARCH.union(OFlags::DIRECTORY).union(OFlags::CLOEXEC);

/// Opens a folder, for calls that are relative to it.
pub(crate) fn open(path: &Path) -> io::Result<OwnedFd> {
    Ok(at::open(path, FLAGS, Mode::empty())?)
}

/// Opens a folder that is in `parent`, and is no symbolic link.
pub(crate) fn open_in(parent: BorrowedFd, leaf: &[u8]) -> io::Result<OwnedFd> {
    Ok(at::openat(parent, leaf, FLAGS | OFlags::NOFOLLOW, Mode::empty())?)
}

/// Sets the mode of a folder that was opened here, to which `fchmod` may not apply.
pub(crate) fn set_mode(folder: BorrowedFd, mode: Mode) -> rustix::io::Result<()> {
    let result = at::chmodat(folder, ".", mode, AtFlags::empty());
    // Looking `.` up takes the right to search, which may be the very thing that is to be given.
    #[cfg(target_os = "linux")]
    let result =
        result.or_else(|error| at::chmod(format!("/proc/self/fd/{}", folder.as_raw_fd()), mode).or(Err(error)));
    result
}

/// Makes a FIFO that only its owner may use.
pub(crate) fn make_fifo(folder: BorrowedFd, leaf: &[u8]) -> io::Result<()> {
    let leaf = CString::new(leaf)?;
    // SAFETY: the descriptor is open, and `leaf` ends in a NUL.
    let status = unsafe { libc::mkfifoat(folder.as_raw_fd(), leaf.as_ptr(), 0o600) };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
