//! System calls that stay inside one folder.
//!
//! Folders are opened one part at a time without following links, and every call is relative to one of them. So no
//! name can lead outside, whatever link the archive or another process has put in the way.

use std::collections::HashSet;
use std::ffi::CString;
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::path::Path;

use rustix::fs::{self as at, AtFlags, FileType, Mode, OFlags};
use rustix::io::Errno;

use super::member::parts;

pub(super) const THROUGH_LINK: &str = "refused: the path leads through a symbolic link";

/// The folders that lead to the last member, kept open since the next is most likely beside it.
pub(super) struct OpenFolders {
    root: OwnedFd,
    inner: Vec<(Vec<u8>, OwnedFd)>,
    /// The plain names of those that had to be made on the way to something else.
    pub made: HashSet<Vec<u8>>,
}

impl OpenFolders {
    /// Starts at the folder at `path`, and makes it if need be.
    pub(super) fn new(path: &Path) -> io::Result<Self> {
        let mut made = HashSet::new();
        if !path.exists() {
            fs::create_dir_all(path)?;
            made.insert(Vec::new());
        }
        Ok(Self { root: at::open(path, OFlags::DIRECTORY | OFlags::CLOEXEC, Mode::empty())?, inner: Vec::new(), made })
    }

    /// Opens the folder of this plain name, making what is missing.
    pub(super) fn enter(&mut self, plain: &[u8]) -> io::Result<BorrowedFd<'_>> {
        let shared = parts(plain).zip(&self.inner).take_while(|(part, (open, _))| part == open).count();
        self.inner.truncate(shared);
        for part in parts(plain).skip(shared) {
            let parent = self.innermost();
            let open =
                || at::openat(parent, part, OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC, Mode::empty());
            let (folder, is_new) = match open() {
                Err(Errno::NOENT) => match at::mkdirat(parent, part, Mode::from_raw_mode(0o777)) {
                    Ok(()) | Err(Errno::EXIST) => (open()?, true),
                    Err(error) => return Err(error.into()),
                },
                Err(_) if kind_of(parent, part) == Ok(FileType::Symlink) => return Err(io::Error::other(THROUGH_LINK)),
                opened => (opened?, false),
            };
            self.inner.push((part.to_vec(), folder));
            if is_new {
                self.made.insert(parts(plain).take(self.inner.len()).collect::<Vec<_>>().join(&b'/'));
            }
        }
        Ok(self.innermost())
    }

    fn innermost(&self) -> BorrowedFd<'_> {
        self.inner.last().map_or(&self.root, |(_, folder)| folder).as_fd()
    }
}

pub(super) fn under_temporary_name<T>(make: impl Fn(&[u8]) -> io::Result<T>) -> io::Result<(Vec<u8>, T)> {
    let mut attempt = 0u64;
    loop {
        let leaf = format!(".bwz-{}-{attempt}.tmp", std::process::id()).into_bytes();
        match make(&leaf) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => attempt += 1,
            made => return Ok((leaf, made?)),
        }
    }
}

pub(super) fn create(folder: BorrowedFd, leaf: &[u8]) -> io::Result<File> {
    let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
    Ok(at::openat(folder, leaf, flags, Mode::RUSR | Mode::WUSR)?.into())
}

/// Closes a file and, unlike dropping it, tells of a failure: network file systems report a full disk only then.
pub(crate) fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was ours alone, and `into_raw_fd` has given it up.
    succeeded(unsafe { libc::close(std::os::fd::IntoRawFd::into_raw_fd(file)) })
}

pub(super) fn make_fifo(folder: BorrowedFd, leaf: &[u8]) -> io::Result<()> {
    let leaf = CString::new(leaf)?;
    // SAFETY: the descriptor is open, and `leaf` ends in a NUL.
    succeeded(unsafe { libc::mkfifoat(folder.as_raw_fd(), leaf.as_ptr(), 0o600) })
}

fn succeeded(status: libc::c_int) -> io::Result<()> {
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

pub(super) fn remove(folder: BorrowedFd, leaf: &[u8]) {
    let _ = at::unlinkat(folder, leaf, AtFlags::empty());
}

pub(super) fn kind_of(folder: BorrowedFd, leaf: &[u8]) -> rustix::io::Result<FileType> {
    at::statat(folder, leaf, AtFlags::SYMLINK_NOFOLLOW).map(|stat| FileType::from_raw_mode(stat.st_mode))
}
