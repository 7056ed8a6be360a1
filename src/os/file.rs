//! The last steps of writing a file: closing it and naming it.

use std::fs::File;
use std::io;
use std::os::fd::{BorrowedFd, IntoRawFd};

use rustix::fs::{self as at, AtFlags};
use rustix::io::Errno;

/// Closes a file and, unlike dropping it, tells of a failure: network file systems report a full disk only then.
pub(crate) fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was ours alone, and `into_raw_fd` has given it up.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Learns what [`close`] would tell, and leaves `file` open: file systems flush at every closing, not just the last.
pub(crate) fn close_duplicate(file: &File) -> io::Result<()> {
    close(file.try_clone()?)
}

/// Renames `from` to `to`, both relative to `folder`, or fails with `AlreadyExists` if `to` is taken.
///
/// This is atomic where the file system has an exclusive rename or hard links. Many FUSE and network mounts have
/// neither, and there a file that appears between a last look and the rename is replaced.
pub(crate) fn rename_new(folder: BorrowedFd, from: &[u8], to: &[u8]) -> io::Result<()> {
    // File systems disagree on how to say "unsupported", so any other error leads to the next way. A real fault
    // comes back from the last.
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    if let result @ (Ok(()) | Err(Errno::EXIST)) =
        at::renameat_with(folder, from, folder, to, at::RenameFlags::NOREPLACE)
    {
        return Ok(result?);
    }
    Ok(match at::linkat(folder, from, folder, to, AtFlags::empty()) {
        Ok(()) => at::unlinkat(folder, from, AtFlags::empty()),
        Err(_) => match at::statat(folder, to, AtFlags::SYMLINK_NOFOLLOW) {
            Ok(_) => Err(Errno::EXIST),
            Err(Errno::NOENT) => at::renameat(folder, from, folder, to),
            Err(error) => Err(error),
        },
    }?)
}
