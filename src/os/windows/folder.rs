//! Folders as places to work in.
//!
//! Calls go by path. A folder that is written in is held open, so that neither it nor one above it can be renamed or
//! removed, and its path keeps leading to it.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::windows::fs::{OpenOptionsExt, symlink_dir, symlink_file};
use std::path::{Path, PathBuf};

use windows_sys::Win32::Storage::FileSystem::{FILE_SHARE_READ, FILE_SHARE_WRITE, FILE_WRITE_ATTRIBUTES};

use super::file::{self, ANY_KIND, NO_FOLLOW};
use super::name::{objection, to_path, with_slashes};
use crate::os::status::{FileType, Status, Time};

pub(crate) const MAX_OPEN: usize = 4;

pub(crate) struct Folder {
    path: PathBuf,
    handle: File,
}

impl Folder {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        // Under the canonical form, names are taken as they are spelt. Some RAM disks have none.
        Self::hold(path.canonicalize().or_else(|_| std::path::absolute(path))?, ANY_KIND)
    }

    pub(crate) fn open_folder(&self, leaf: &[u8]) -> io::Result<Self> {
        Self::hold(self.join(leaf)?, NO_FOLLOW)
    }

    /// Looks first: opened without following, a file in cloud storage would not give its contents.
    pub(crate) fn read(&self, path: &[u8]) -> io::Result<File> {
        let path = self.join(path)?;
        if path.is_symlink() {
            return Err(ErrorKind::NotFound.into());
        }
        file::open(&path)
    }

    pub(crate) fn adopt(&self, path: &[u8], folder: File) -> io::Result<Self> {
        Ok(Self { path: self.join(path)?, handle: folder })
    }

    pub(crate) fn try_clone(&self) -> io::Result<Self> {
        Ok(Self { path: self.path.clone(), handle: self.handle.try_clone()? })
    }

    pub(crate) fn list(&self) -> io::Result<impl Iterator<Item = io::Result<(Vec<u8>, FileType)>>> {
        Ok(self.path.read_dir()?.map(|entry| Ok((entry?.file_name().into_encoded_bytes(), FileType::Other))))
    }

    pub(crate) fn status(&self) -> io::Result<Status> {
        file::status(&self.handle)
    }

    pub(crate) fn status_of(&self, path: &[u8]) -> io::Result<Status> {
        file::link_status_at(&self.join(path)?)
    }

    pub(crate) fn read_link(&self, path: &[u8]) -> io::Result<Vec<u8>> {
        Ok(with_slashes(&self.join(path)?.read_link()?))
    }

    pub(crate) fn create(&self, leaf: &[u8]) -> io::Result<File> {
        self.make(leaf, |path| File::create_new(path))
    }

    pub(crate) fn make_folder(&self, leaf: &[u8], _mode: u32) -> io::Result<()> {
        self.make(leaf, |path| fs::create_dir(path))
    }

    /// Merely looking through a link to another machine would log in there, so only relative ones are made.
    pub(crate) fn make_symlink(&self, leaf: &[u8], link: &[u8]) -> io::Result<()> {
        let mut parts = link.split(|&byte| byte == b'/').filter(|part| !matches!(*part, b"." | b".."));
        if link.starts_with(b"/") || parts.any(|part| objection(part).is_some()) {
            return Err(io::Error::other(
                "refused: on Windows, a symbolic link must be a relative path of plain names",
            ));
        }
        let link: PathBuf = to_path(link).components().collect();
        let is_folder = self.path.join(&link).is_dir();
        self.make(leaf, |path| if is_folder { symlink_dir(&link, path) } else { symlink_file(&link, path) })
    }

    pub(crate) fn make_fifo(&self, _leaf: &[u8]) -> io::Result<()> {
        Err(io::Error::new(ErrorKind::Unsupported, "is a FIFO, which Windows does not have"))
    }

    pub(crate) fn make_hard_link(&self, leaf: &[u8], old_folder: &Self, old_leaf: &[u8]) -> io::Result<()> {
        self.make(leaf, |path| fs::hard_link(old_folder.join(old_leaf)?, path))
    }

    pub(crate) fn set_mode(&self, _mode: u32) -> io::Result<()> {
        Ok(())
    }

    pub(crate) fn set_owner(&self, _leaf: &[u8], _owner: (u32, u32)) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }

    pub(crate) fn set_modified(&self, leaf: &[u8], modified: Time) -> io::Result<()> {
        let file = File::options().access_mode(FILE_WRITE_ATTRIBUTES).custom_flags(NO_FOLLOW).open(self.join(leaf)?)?;
        file::set_modified(&file, modified)
    }

    pub(crate) fn rename(&self, from: &[u8], to: &[u8]) -> io::Result<()> {
        file::rename(&self.join(from)?, &self.join(to)?)
    }

    pub(crate) fn rename_new(&self, from: &[u8], to: &[u8]) -> io::Result<()> {
        file::rename_new(&self.join(from)?, &self.join(to)?)
    }

    pub(crate) fn remove(&self, leaf: &[u8]) -> io::Result<()> {
        file::remove(&self.join(leaf)?)
    }

    pub(crate) fn remove_folder(&self, leaf: &[u8]) -> io::Result<()> {
        fs::remove_dir(self.join(leaf)?)
    }

    fn hold(path: PathBuf, flags: u32) -> io::Result<Self> {
        let no_removal = FILE_SHARE_READ | FILE_SHARE_WRITE;
        let handle = File::options().read(true).share_mode(no_removal).custom_flags(flags).open(&path)?;
        // A link or a junction is not a folder to this test.
        if handle.metadata()?.is_dir() { Ok(Self { path, handle }) } else { Err(ErrorKind::NotADirectory.into()) }
    }

    fn join(&self, path: &[u8]) -> io::Result<PathBuf> {
        match str::from_utf8(path) {
            Ok("") => Err(ErrorKind::NotFound.into()),
            Ok(path) => Ok(self.path.join(path)),
            Err(_) => Err(io::Error::new(ErrorKind::InvalidFilename, "has a name that is not Unicode")),
        }
    }

    /// When a folder has the name, Windows says only that access is denied.
    fn make<T>(&self, leaf: &[u8], make: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<T> {
        let path = self.join(leaf)?;
        make(&path)
            .map_err(|error| if path.symlink_metadata().is_ok() { ErrorKind::AlreadyExists.into() } else { error })
    }
}

pub(crate) fn has_gone(error: &io::Error) -> bool {
    error.kind() == ErrorKind::NotFound
}

/// File systems without hard links have no one way to say so.
pub(crate) fn cannot_link(error: &io::Error) -> bool {
    error.kind() != ErrorKind::AlreadyExists
}
