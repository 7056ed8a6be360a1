//! A tree's files, in an order that does not depend on the file system.
//!
//! Every call is relative to an open folder, so no path is looked up twice and none is too long.

use std::fs::File;
use std::os::fd::{AsFd, BorrowedFd};

use rustix::fs::{AtFlags, Dir, FileType, Mode, OFlags, Stat, fstat, openat, readlinkat, statat};

use super::Error;

/// The device and the inode.
pub(super) type Identity = (u64, u64);

/// What `stat` says, in types that are the same on every system.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Status {
    pub kind: FileType,
    pub identity: Identity,
    pub mode: u32,
    pub owner: (u32, u32),
    pub has_other_names: bool,
    pub size: u64,
    pub device: (u32, u32),
    /// Seconds and nanoseconds.
    pub modified: (i64, i64),
    pub changed: (i64, i64),
}

impl From<Stat> for Status {
    #[allow(clippy::unnecessary_cast, reason = "the fields' types differ between systems")]
    fn from(stat: Stat) -> Self {
        Self {
            kind: FileType::from_raw_mode(stat.st_mode),
            identity: (stat.st_dev as u64, stat.st_ino as u64),
            mode: stat.st_mode as u32 & 0o7777,
            owner: (stat.st_uid, stat.st_gid),
            has_other_names: stat.st_nlink > 1,
            size: stat.st_size as u64,
            device: (rustix::fs::major(stat.st_rdev), rustix::fs::minor(stat.st_rdev)),
            modified: (stat.st_mtime as i64, stat.st_mtime_nsec as i64),
            changed: (stat.st_ctime as i64, stat.st_ctime_nsec as i64),
        }
    }
}

/// One thing in the tree.
pub(super) struct Found {
    pub status: Status,
    /// A regular file or a folder, open for reading.
    pub file: Option<File>,
    /// Where a symbolic link leads.
    pub link: Vec<u8>,
}

pub(super) trait Visitor {
    /// Whether to look at `name` at all.
    fn wants(&self, name: &[u8]) -> bool;

    fn visit(&mut self, name: &[u8], found: &Found) -> Result<(), Error>;
}

/// A folder that is being gone through.
struct Level {
    folder: File,
    name_len: usize,
    /// The next one is last.
    remaining: Vec<(Vec<u8>, FileType)>,
}

/// Visits `path` in `base`, calling it `name`, and then all that is under it, by the byte order of each folder's names.
pub(super) fn walk(base: BorrowedFd, path: &[u8], name: &[u8], visitor: &mut impl Visitor) -> Result<(), Error> {
    let mut name = name.to_vec();
    let mut levels = Vec::new();
    let mut next = Some(look(base, path, FileType::Unknown).map_err(|error| Error::file(path, error))?);
    loop {
        if let Some(found) = next.take() {
            visitor.visit(&name, &found)?;
            if let (FileType::Directory, Some(folder)) = (found.status.kind, found.file) {
                let remaining = list(&folder).map_err(|error| Error::file(&name, error))?;
                levels.push(Level { folder, name_len: name.len(), remaining });
            }
        }
        let Some(level) = levels.last_mut() else { return Ok(()) };
        let Some((leaf, kind)) = level.remaining.pop() else {
            levels.pop();
            continue;
        };
        name.truncate(level.name_len);
        name.push(b'/');
        name.extend_from_slice(&leaf);
        if visitor.wants(&name) {
            next = Some(look(level.folder.as_fd(), &leaf, kind).map_err(|error| Error::file(&name, error))?);
        }
    }
}

fn look(folder: BorrowedFd, path: &[u8], listed_as: FileType) -> rustix::io::Result<Found> {
    // The listing usually gives the kind, which saves a call for each file.
    if !matches!(listed_as, FileType::RegularFile | FileType::Directory) {
        let status = Status::from(statat(folder, path, AtFlags::SYMLINK_NOFOLLOW)?);
        match status.kind {
            FileType::RegularFile | FileType::Directory => {}
            FileType::Symlink => {
                return Ok(Found { status, file: None, link: readlinkat(folder, path, [])?.into_bytes() });
            }
            _ => return Ok(Found { status, file: None, link: Vec::new() }),
        }
    }
    // Should a FIFO have taken the file's place, opening it must not wait.
    let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
    let file = File::from(openat(folder, path, flags, Mode::empty())?);
    Ok(Found { status: fstat(&file)?.into(), file: Some(file), link: Vec::new() })
}

fn list(folder: &File) -> std::io::Result<Vec<(Vec<u8>, FileType)>> {
    let mut entries = Vec::new();
    for entry in Dir::new(folder.try_clone()?)? {
        let entry = entry?;
        let leaf = entry.file_name().to_bytes();
        if !matches!(leaf, b"." | b"..") {
            entries.push((leaf.to_vec(), entry.file_type()));
        }
    }
    entries.sort_unstable_by(|a, b| b.0.cmp(&a.0));
    Ok(entries)
}
