//! The folder that is unpacked into, and the only way that anything is written there.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ffi::OsStr;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::MutexGuard;

use rustix::fs::{self as at, AtFlags, FileType, Mode, OFlags, Timespec, Timestamps};
use rustix::io::Errno;
use rustix::process::{getegid, geteuid};

use super::folders::{OpenFolders, THROUGH_LINK, close, create, kind_of, make_fifo, remove, under_temporary_name};
use super::member::{Kind, parts, plain, split_last};
use super::scan::Passing;
use super::{Error, PIECE, damaged};

const EXISTS: &str = "already exists; use -f to overwrite it";

/// Locks the set of files that a signal removes. No signal ends the process while it is held.
type Unfinished = fn() -> MutexGuard<'static, BTreeSet<PathBuf>>;

#[derive(Clone)]
struct Attributes {
    mode: Mode,
    times: Timestamps,
}

impl Attributes {
    fn apply(&self, file: impl AsFd) -> rustix::io::Result<()> {
        // File systems that have no modes or times refuse them, which is no reason to lose the contents.
        let tolerant = |result| match result {
            Err(Errno::PERM | Errno::NOTSUP | Errno::NOSYS) => Ok(()),
            result => result,
        };
        tolerant(at::fchmod(&file, self.mode))?;
        tolerant(at::futimens(&file, &self.times))
    }
}

pub(crate) struct Target {
    path: PathBuf,
    folders: OpenFolders,
    overwrite: bool,
    unfinished: Unfinished,
    /// The user and the group that new files get.
    owner: (u64, u64),
    /// The plain names of all but the folders that were made here. A later member may replace them, or link to them.
    made: HashSet<Vec<u8>>,
    /// A folder gets its mode and time last: the mode may forbid writing in it, and writing changes the time.
    pending: BTreeMap<Vec<u8>, Attributes>,
    piece: Vec<u8>,
}

impl Target {
    /// Opens the folder at `path`, and makes it if need be.
    pub(crate) fn open(path: &Path, overwrite: bool, unfinished: Unfinished) -> io::Result<Self> {
        let folders = OpenFolders::new(path)?;
        let owner = (geteuid().as_raw().into(), getegid().as_raw().into());
        let (made, pending) = Default::default();
        Ok(Self { path: path.to_owned(), folders, overwrite, unfinished, owner, made, pending, piece: vec![0; PIECE] })
    }

    /// Writes a member under `name`.
    pub(super) fn put(&mut self, name: &[u8], passing: &mut Passing) -> Result<(), Error> {
        let plain = confine(name, name)?;
        let attributes = self.attributes(passing);
        let link = &passing.member.link[..];
        let set_time =
            |folder: BorrowedFd, leaf: &[u8]| at::utimensat(folder, leaf, &attributes.times, AtFlags::SYMLINK_NOFOLLOW);
        match passing.member.kind {
            Kind::Folder => self.put_folder(plain, attributes).map_err(|error| Error::file(name, error)),
            Kind::File => self.put_file(&plain, passing, &attributes),
            Kind::HardLink => self.put_hard_link(name, link),
            Kind::Symlink => self.put_whole(&plain, |folder, leaf| {
                at::symlinkat(link, folder, leaf)?;
                Ok(set_time(folder, leaf)?)
            }),
            Kind::Fifo => self.put_whole(&plain, |folder, leaf| {
                make_fifo(folder, leaf)?;
                let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOFOLLOW | OFlags::CLOEXEC;
                Ok(attributes.apply(at::openat(folder, leaf, flags, Mode::empty())?)?)
            }),
            Kind::CharDevice | Kind::BlockDevice => Err(Error::refusal(name, "refused: is a device; tar can make it")),
            Kind::Unsupported => Err(Error::refusal(name, "is of a kind that only tar reads; use `tar -I bwz -xf`")),
        }
    }

    /// Makes `name` another name of the member `original`, which must have been written.
    pub(super) fn put_hard_link(&mut self, name: &[u8], original: &[u8]) -> Result<(), Error> {
        let (plain, original) = (confine(name, name)?, confine(original, name)?);
        if !self.made.contains(&original) {
            return Err(Error::refusal(name, "is a hard link to a member that was not unpacked"));
        }
        if plain == original {
            return Ok(());
        }
        let (parent, old_leaf) = split_last(&original);
        let old_folder = self.folders.enter(parent).and_then(|folder| folder.try_clone_to_owned());
        let old_folder = old_folder.map_err(|error| Error::file(name, error))?;
        self.put_whole(&plain, |folder, leaf| Ok(at::linkat(&old_folder, old_leaf, folder, leaf, AtFlags::empty())?))
    }

    /// Gives the folders their modes and times, the inner ones first.
    pub(super) fn finish(mut self, mut report: impl FnMut(Error)) {
        while let Some((name, attributes)) = self.pending.pop_last() {
            if let Err(error) = self.folders.enter(&name).and_then(|folder| Ok(attributes.apply(folder)?)) {
                report(Error::file(&name, error));
            }
        }
    }

    fn attributes(&self, passing: &Passing) -> Attributes {
        let member = &passing.member;
        // Files become ours, and a program must not start to run as someone that it did not run as before.
        let keeps_ids = member.kind == Kind::Folder || passing.owner == Some(self.owner);
        let mode = if keeps_ids { member.mode } else { member.mode & !0o6000 };
        let time = Timespec { tv_sec: member.modified, tv_nsec: passing.nanoseconds as _ };
        let untouched = Timespec { tv_sec: 0, tv_nsec: at::UTIME_OMIT };
        Attributes {
            mode: Mode::from_raw_mode(mode as _),
            times: Timestamps { last_access: untouched, last_modification: time },
        }
    }

    fn put_folder(&mut self, plain: Vec<u8>, attributes: Attributes) -> io::Result<()> {
        let (parent, leaf) = split_last(&plain);
        let mut is_ours = self.folders.made.contains(&plain);
        if !plain.is_empty() {
            let folder = self.folders.enter(parent)?;
            match at::mkdirat(folder, leaf, Mode::RWXU) {
                Err(Errno::EXIST) => match kind_of(folder, leaf)? {
                    FileType::Symlink => return Err(io::Error::other(THROUGH_LINK)),
                    FileType::Directory if self.overwrite => {
                        // An earlier unpack may have left it read-only.
                        let folder = self.folders.enter(&plain)?;
                        let _ = at::fchmod(folder, Mode::from_raw_mode(at::fstat(folder)?.st_mode) | Mode::RWXU);
                        is_ours = true;
                    }
                    FileType::Directory => {}
                    _ if self.made.remove(&plain) || self.overwrite => {
                        at::unlinkat(folder, leaf, AtFlags::empty())?;
                        at::mkdirat(folder, leaf, Mode::RWXU)?;
                        is_ours = true;
                    }
                    _ => return Err(io::Error::other(EXISTS)),
                },
                made => is_ours = made.map(|()| true)?,
            }
        }
        if is_ours {
            self.pending.insert(plain, attributes);
        }
        Ok(())
    }

    fn put_file(&mut self, plain: &[u8], passing: &mut Passing, attributes: &Attributes) -> Result<(), Error> {
        if passing.member.size > PIECE as u64 {
            return self.put_large_file(plain, passing, attributes);
        }
        // With the contents at hand first, most files need no temporary name and no rename.
        let mut piece = std::mem::take(&mut self.piece);
        let result = next_piece(passing.contents, passing.member.size, &mut piece).and_then(|contents| {
            self.put_whole(plain, |folder, leaf| {
                let mut file = create(folder, leaf)?;
                let written = file.write_all(contents).and_then(|()| Ok(attributes.apply(&file)?));
                written.and_then(|()| close(file)).inspect_err(|_| remove(folder, leaf))
            })
        });
        self.piece = piece;
        result
    }

    fn put_large_file(&mut self, plain: &[u8], passing: &mut Passing, attributes: &Attributes) -> Result<(), Error> {
        let blame = |error: io::Error| Error::file(plain, error);
        let may_replace = self.overwrite || self.made.contains(plain);
        let (parent, leaf) = split_last(plain);
        let folder = self.folders.enter(parent).map_err(blame)?;
        if !may_replace && kind_of(folder, leaf).is_ok() {
            return Err(Error::refusal(plain, EXISTS));
        }
        let mut unfinished = (self.unfinished)();
        let (temporary, mut file) = under_temporary_name(|leaf| create(folder, leaf)).map_err(blame)?;
        let path = self.path.join(OsStr::from_bytes(parent)).join(OsStr::from_bytes(&temporary));
        unfinished.insert(path.clone());
        drop(unfinished);

        let mut remaining = passing.member.size;
        let fill = || {
            while remaining > 0 {
                let piece = next_piece(passing.contents, remaining, &mut self.piece)?;
                file.write_all(piece).map_err(blame)?;
                remaining -= piece.len() as u64;
            }
            attributes.apply(&file).map_err(|error| blame(error.into()))?;
            close(file).map_err(blame)?;
            if !may_replace && kind_of(folder, leaf).is_ok() {
                return Err(Error::refusal(plain, EXISTS));
            }
            at::renameat(folder, &temporary[..], folder, leaf).map_err(|error| blame(error.into()))
        };
        let result = fill().inspect_err(|_| remove(folder, &temporary));
        (self.unfinished)().remove(&path);
        result.map(|()| _ = self.made.insert(plain.to_vec()))
    }

    /// Puts in place something that `make` makes at once, and that fails if its name is taken.
    fn put_whole(&mut self, plain: &[u8], make: impl Fn(BorrowedFd, &[u8]) -> io::Result<()>) -> Result<(), Error> {
        let (parent, leaf) = split_last(plain);
        let mut put = || {
            let folder = self.folders.enter(parent)?;
            let _no_signal = (self.unfinished)();
            match make(folder, leaf) {
                Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
                Err(_) if !self.overwrite && !self.made.contains(plain) => Err(io::Error::other(EXISTS)),
                Err(_) => {
                    let (temporary, ()) = under_temporary_name(|leaf| make(folder, leaf))?;
                    let renamed = at::renameat(folder, &temporary[..], folder, leaf);
                    // Renaming does nothing, and succeeds, if both are names of one file.
                    remove(folder, &temporary);
                    Ok(renamed?)
                }
                Ok(()) => Ok(()),
            }
        };
        put().map_err(|error| Error::file(plain, error))?;
        self.made.insert(plain.to_vec());
        Ok(())
    }
}

/// The plain form of `path`, unless it could lead outside, in which case `member` is refused.
pub(super) fn confine(path: &[u8], member: &[u8]) -> Result<Vec<u8>, Error> {
    if path.starts_with(b"/") {
        Err(Error::refusal(member, "refused: an absolute path leads outside the target folder"))
    } else if parts(path).any(|part| part == b"..") {
        Err(Error::refusal(member, "refused: a path with .. could lead outside the target folder"))
    } else {
        Ok(plain(path))
    }
}

fn next_piece<'a>(contents: &mut dyn Read, remaining: u64, buffer: &'a mut [u8]) -> Result<&'a [u8], Error> {
    let piece = &mut buffer[..remaining.min(PIECE as u64) as usize];
    contents.read_exact(piece).map_err(|_| Error::Archive(damaged("the tar inside ends in the middle of a member")))?;
    Ok(piece)
}
