//! A tree's files, in an order that does not depend on the file system.
//!
//! Every call is relative to an open folder, so no path is looked up twice and none is too long. Only the innermost
//! folders stay open, so no tree is too deep either.

use std::fs::File;
use std::os::fd::{AsFd, BorrowedFd};

use rustix::fs::{AtFlags, Dir, FileType, Mode, OFlags, Stat, fstat, openat, readlinkat, statat};
use rustix::io::Errno;

use super::allowance::{Allowance, ENTRY};
use super::error::Error;
use crate::os::folder::MAX_OPEN;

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
    pub modified: (i64, u32),
    pub changed: (i64, u32),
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
            modified: (stat.st_mtime as i64, stat.st_mtime_nsec as u32),
            changed: (stat.st_ctime as i64, stat.st_ctime_nsec as u32),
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

    /// Says whether to go into it, if it is a folder.
    fn visit(&mut self, name: &[u8], found: &Found) -> Result<bool, Error>;

    /// `name` is no longer as it was found. Unless this fails, the walk goes on with that `outcome`.
    fn changed(&mut self, name: &[u8], outcome: &str) -> Result<(), Error>;
}

/// A folder that is being gone through.
struct Level {
    /// Closed while the walk is far below it.
    folder: Option<File>,
    identity: Identity,
    name_len: usize,
    /// The next one is last.
    remaining: Vec<(Vec<u8>, FileType)>,
}

/// Visits `path` in `base`, calling it `name`, and then all that is under it, by the byte order of each folder's names.
pub(super) fn walk(
    base: BorrowedFd,
    path: &[u8],
    name: &[u8],
    visitor: &mut impl Visitor,
    allowance: &Allowance,
) -> Result<(), Error> {
    let mut name = name.to_vec();
    let mut levels: Vec<Level> = Vec::new();
    let mut next = Some(look(base, path, FileType::Unknown));
    loop {
        match next.take() {
            Some(Ok(found)) => {
                let enters = visitor.visit(&name, &found)?;
                if let (true, FileType::Directory, Some(folder)) = (enters, found.status.kind, found.file) {
                    if let Some(far) = levels.iter_mut().nth_back(MAX_OPEN - 1) {
                        far.folder = None;
                    }
                    let (remaining, identity) = (list(&folder, &name, allowance)?, found.status.identity);
                    levels.push(Level { folder: Some(folder), identity, name_len: name.len(), remaining });
                }
            }
            // It has gone since it was listed, or a link has taken its place.
            Some(Err(Errno::NOENT | Errno::LOOP)) => visitor.changed(&name, "it has gone, and is left out")?,
            Some(Err(error)) => return Err(Error::file(&name, error)),
            None => {}
        }
        let Some(Level { folder: Some(folder), name_len, remaining, .. }) = levels.last_mut() else { return Ok(()) };
        name.truncate(*name_len);
        if let Some((leaf, kind)) = remaining.pop() {
            allowance.refund(ENTRY + leaf.len());
            name.push(b'/');
            name.extend_from_slice(&leaf);
            next = visitor.wants(&name).then(|| look(folder.as_fd(), &leaf, kind));
        } else {
            leave(&mut levels).map_err(|error| Error::file(&name, error))?;
        }
    }
}

/// Goes up a level, and opens that folder again if it was closed.
fn leave(levels: &mut Vec<Level>) -> std::io::Result<()> {
    if let (Some(inner), Some(outer @ Level { folder: None, .. })) =
        (levels.pop().and_then(|inner| inner.folder), levels.last_mut())
    {
        let found = look(inner.as_fd(), b"..", FileType::Directory)?;
        if found.status.identity != outer.identity {
            return Err(std::io::Error::other("was moved while it was being read"));
        }
        outer.folder = found.file;
    }
    Ok(())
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

fn list(folder: &File, name: &[u8], allowance: &Allowance) -> Result<Vec<(Vec<u8>, FileType)>, Error> {
    let mut entries = Vec::new();
    let folder = folder.try_clone().map_err(|error| Error::file(name, error))?;
    for entry in Dir::new(folder).map_err(|error| Error::file(name, error))? {
        let entry = entry.map_err(|error| Error::file(name, error))?;
        let leaf = entry.file_name().to_bytes();
        if !matches!(leaf, b"." | b"..") {
            allowance.spend(ENTRY + leaf.len())?;
            entries.push((leaf.to_vec(), entry.file_type()));
        }
    }
    entries.sort_unstable_by(|a, b| b.0.cmp(&a.0));
    Ok(entries)
}
