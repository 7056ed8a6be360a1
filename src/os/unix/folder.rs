//! Folders as places to work in, which takes no right to read them.

use std::ffi::CString;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::path::{Path, PathBuf};

use rustix::fs::{self as at, AtFlags, Dir, Gid, Mode, OFlags, Uid};
use rustix::io::Errno;

use super::file::{is_unsupported, rename_new_in, timestamps};
use crate::os::status::{FileType, Status, Time};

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

/// An open folder. Names are relative to it, and no call follows a symbolic link in a name's last part.
///
/// All that makes something fails with `AlreadyExists` if the name is taken.
pub(crate) struct Folder(OwnedFd);

impl Folder {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(at::open(path, FLAGS, Mode::empty())?))
    }

    pub(crate) fn open_folder(&self, leaf: &[u8]) -> io::Result<Self> {
        Ok(Self(at::openat(&self.0, leaf, FLAGS | OFlags::NOFOLLOW, Mode::empty())?))
    }

    /// Opens a file or a folder for reading. Should a FIFO have taken its place, this does not wait.
    pub(crate) fn read(&self, path: &[u8]) -> io::Result<File> {
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        Ok(at::openat(&self.0, path, flags, Mode::empty())?.into())
    }

    /// The folder that [`read`](Self::read) gave for `path`. Only such a one can be listed.
    pub(crate) fn adopt(&self, _path: &[u8], folder: File) -> io::Result<Self> {
        Ok(Self(folder.into()))
    }

    pub(crate) fn try_clone(&self) -> io::Result<Self> {
        self.0.try_clone().map(Self)
    }

    /// The names in it, in any order, which may include `.` and `..`.
    pub(crate) fn list(&self) -> io::Result<impl Iterator<Item = io::Result<(Vec<u8>, FileType)>>> {
        let describe = |entry: at::DirEntry| (entry.file_name().to_bytes().to_vec(), entry.file_type().into());
        Ok(Dir::new(self.0.try_clone()?)?.map(move |entry| Ok(describe(entry?))))
    }

    pub(crate) fn status(&self) -> io::Result<Status> {
        Ok(at::fstat(&self.0)?.into())
    }

    pub(crate) fn status_of(&self, path: &[u8]) -> io::Result<Status> {
        Ok(at::statat(&self.0, path, AtFlags::SYMLINK_NOFOLLOW)?.into())
    }

    pub(crate) fn read_link(&self, path: &[u8]) -> io::Result<Vec<u8>> {
        Ok(at::readlinkat(&self.0, path, [])?.into_bytes())
    }

    /// Makes an empty file that only we may open.
    pub(crate) fn create(&self, leaf: &[u8]) -> io::Result<File> {
        let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(at::openat(&self.0, leaf, flags, Mode::RUSR | Mode::WUSR)?.into())
    }

    pub(crate) fn make_folder(&self, leaf: &[u8], mode: u32) -> io::Result<()> {
        Ok(at::mkdirat(&self.0, leaf, Mode::from_raw_mode(mode as _))?)
    }

    pub(crate) fn make_symlink(&self, leaf: &[u8], link: &[u8]) -> io::Result<()> {
        Ok(at::symlinkat(link, &self.0, leaf)?)
    }

    /// Makes a FIFO that only its owner may use.
    pub(crate) fn make_fifo(&self, leaf: &[u8]) -> io::Result<()> {
        let leaf = CString::new(leaf)?;
        // SAFETY: the descriptor is open, and `leaf` ends in a NUL.
        let status = unsafe { libc::mkfifoat(self.0.as_raw_fd(), leaf.as_ptr(), 0o600) };
        if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }

    pub(crate) fn make_hard_link(&self, leaf: &[u8], old_folder: &Self, old_leaf: &[u8]) -> io::Result<()> {
        Ok(at::linkat(&old_folder.0, old_leaf, &self.0, leaf, AtFlags::empty())?)
    }

    /// Sets the folder's own mode. `fchmod` may not apply to one that is not open for reading.
    pub(crate) fn set_mode(&self, mode: u32) -> io::Result<()> {
        let mode = Mode::from_raw_mode(mode as _);
        let result = at::chmodat(&self.0, ".", mode, AtFlags::empty());
        // Looking `.` up takes the right to search, which may be the very thing that is to be given.
        Ok(result.or_else(|error| at::chmod(self.own_path().ok_or(error)?, mode).or(Err(error)))?)
    }

    /// A path that leads to this very folder, on a system that has such.
    pub(super) fn own_path(&self) -> Option<PathBuf> {
        cfg!(target_os = "linux").then(|| format!("/proc/self/fd/{}", self.0.as_raw_fd()).into())
    }

    /// The folder's own name is `.`.
    pub(crate) fn set_owner(&self, leaf: &[u8], (user, group): (u32, u32)) -> io::Result<()> {
        Ok(at::chownat(
            &self.0,
            leaf,
            Some(Uid::from_raw(user)),
            Some(Gid::from_raw(group)),
            AtFlags::SYMLINK_NOFOLLOW,
        )?)
    }

    /// The folder's own name is `.`.
    pub(crate) fn set_modified(&self, leaf: &[u8], modified: Time) -> io::Result<()> {
        Ok(at::utimensat(&self.0, leaf, &timestamps(None, modified), AtFlags::SYMLINK_NOFOLLOW)?)
    }

    /// Replaces anything but a folder.
    pub(crate) fn rename(&self, from: &[u8], to: &[u8]) -> io::Result<()> {
        Ok(at::renameat(&self.0, from, &self.0, to)?)
    }

    pub(crate) fn rename_new(&self, from: &[u8], to: &[u8]) -> io::Result<()> {
        rename_new_in(self.0.as_fd(), from, to)
    }

    /// Removes anything but a folder.
    pub(crate) fn remove(&self, leaf: &[u8]) -> io::Result<()> {
        Ok(at::unlinkat(&self.0, leaf, AtFlags::empty())?)
    }

    pub(crate) fn remove_folder(&self, leaf: &[u8]) -> io::Result<()> {
        Ok(at::unlinkat(&self.0, leaf, AtFlags::REMOVEDIR)?)
    }
}

/// Whether reading failed because the name has gone, or a symbolic link has taken its place.
pub(crate) fn has_gone(error: &io::Error) -> bool {
    matches!(Errno::from_io_error(error), Some(Errno::NOENT | Errno::LOOP))
}

/// Whether a hard link failed where a copy might not.
pub(crate) fn cannot_link(error: &io::Error) -> bool {
    is_unsupported(error) || matches!(Errno::from_io_error(error), Some(Errno::MLINK | Errno::XDEV))
}
