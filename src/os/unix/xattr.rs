//! Extended attributes, and the ids that an ACL's names stand for.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;

use xattr::FileExt;

use super::file::is_unsupported;
use super::folder::Folder;

/// What has the attributes. A link, a FIFO or a device is not opened, so it goes by its path in a folder.
#[derive(Clone, Copy)]
pub(crate) enum Holder<'a> {
    Open(&'a File),
    In(&'a Folder, &'a [u8]),
}

impl Holder<'_> {
    /// The names of its attributes, in any order. A file system that has none gives none.
    pub(crate) fn names(self) -> io::Result<Vec<Vec<u8>>> {
        let names = match self {
            Self::Open(file) => file.list_xattr(),
            Self::In(folder, path) => path_in(folder, path).and_then(xattr::list),
        };
        match names {
            Err(error)
                if is_unsupported(&error) || matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::NotFound) =>
            {
                Ok(Vec::new())
            }
            names => Ok(names?.map(OsStringExt::into_vec).collect()),
        }
    }

    /// Gives nothing if the attribute has gone.
    pub(crate) fn get(self, name: &[u8]) -> io::Result<Option<Vec<u8>>> {
        match self {
            Self::Open(file) => file.get_xattr(OsStr::from_bytes(name)),
            Self::In(folder, path) => xattr::get(path_in(folder, path)?, OsStr::from_bytes(name)),
        }
    }

    pub(crate) fn set(self, name: &[u8], value: &[u8]) -> io::Result<()> {
        match self {
            Self::Open(file) => file.set_xattr(OsStr::from_bytes(name), value),
            Self::In(folder, path) => xattr::set(path_in(folder, path)?, OsStr::from_bytes(name), value),
        }
    }
}

/// No call for attributes is relative to a folder, but Linux gives each open folder a path of its own.
fn path_in(folder: &Folder, path: &[u8]) -> io::Result<PathBuf> {
    folder.own_path().map(|own| own.join(OsStr::from_bytes(path))).ok_or(ErrorKind::Unsupported.into())
}

pub(crate) fn user_id(name: &str) -> Option<u32> {
    uzers::get_user_by_name(name).map(|user| user.uid())
}

pub(crate) fn group_id(name: &str) -> Option<u32> {
    uzers::get_group_by_name(name).map(|group| group.gid())
}
