//! The folder that is unpacked into, and the only way that anything is written there.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::MutexGuard;

use super::allowance::Allowance;
use super::attributes::{Attributes, SET_ID_BITS};
use super::destination::Destination;
use super::error::Error;
use super::files::{self, Filler, kind_of, remove, under_temporary_name};
use super::folders::{Folders, THROUGH_LINK, UNLOCKED};
use super::member::Kind;
use super::name::{Fingerprint, confine, split_last};
use super::scan::{Entry, Piece};
use crate::base::base_in_use;
use crate::os::file::{new_owner, status_at};
use crate::os::folder::Folder;
use crate::os::name::to_path;
use crate::os::status::FileType;

/// A file up to this size is read whole before it is made, and so needs no temporary name and no rename.
const SMALL_FILE: u64 = 256 << 10;

/// Locks the set of files that a signal removes. No signal ends the process while it is held.
pub(super) type Unfinished = fn() -> MutexGuard<'static, BTreeSet<PathBuf>>;

/// How members are written.
#[derive(Clone, Copy)]
pub(super) struct Rules {
    pub overwrite: bool,
    pub sparse: bool,
    pub same_owner: bool,
    pub unfinished: Option<Unfinished>,
}

pub(super) struct Target<'a> {
    path: &'a Path,
    folders: Folders<'a>,
    rules: Rules,
    /// The user and the group that new files get.
    owner: (u64, u64),
    small_file: Vec<u8>,
}

impl Destination for Target<'_> {
    fn put(&mut self, entry: &mut Entry) -> Result<(), Error> {
        let (name, link) = (entry.member.name.clone(), std::mem::take(&mut entry.member.link));
        let (attributes, blame) = (self.attributes(entry), |error| Error::file(&name, error));
        if entry.member.kind == Kind::Folder {
            return self.put_with(&name, |target, plain| target.put_folder(plain, attributes).map_err(blame));
        }
        self.put_with(&name, |target, plain| {
            let attributes = &attributes;
            let made = match entry.member.kind {
                Kind::File if entry.member.size > SMALL_FILE => return target.put_large_file(plain, entry, attributes),
                Kind::File => return target.put_small_file(plain, entry, attributes),
                Kind::HardLink => target.link(plain, &link),
                Kind::Symlink => target.put_whole(plain, |at, leaf| files::make_symlink(at, leaf, &link, attributes)),
                Kind::Fifo => target.put_whole(plain, |at, leaf| files::make_fifo(at, leaf, attributes)),
                Kind::CharDevice | Kind::BlockDevice => Err(io::Error::other("refused: is a device; tar can make it")),
                _ => Err(io::Error::other(Kind::ONLY_TAR_READS)),
            };
            made.map_err(blame)
        })?;
        attributes.check().map_err(blame)
    }

    fn put_hard_link(&mut self, name: &[u8], original: &[u8]) -> Result<(), Error> {
        self.put_with(name, |target, plain| target.link(plain, original).map_err(|error| Error::file(name, error)))
    }
}

impl<'a> Target<'a> {
    /// Opens the folder at `path`, and makes it if need be.
    pub(super) fn open(path: &'a Path, rules: Rules, allowance: &'a Allowance) -> io::Result<Self> {
        let folders = Folders::new(path, rules.overwrite, allowance)?;
        let (user, group) = new_owner();
        Ok(Self { path, folders, rules, owner: (user.into(), group.into()), small_file: Vec::new() })
    }

    /// Gives the folders their modes and times.
    pub(super) fn finish(self, report: impl FnMut(Error)) {
        self.folders.finish(report);
    }

    fn put_with(&mut self, name: &[u8], put: impl FnOnce(&mut Self, &[u8]) -> Result<(), Error>) -> Result<(), Error> {
        let plain = confine(name).map_err(|error| Error::file(name, error))?;
        if self.rules.overwrite
            && status_at(&self.path.join(to_path(&plain))).is_ok_and(|it| base_in_use(&it).is_some())
        {
            return Err(Error::file(name, io::Error::other("refused: it would replace a base that is in use")));
        }
        // After a failure, a link to this name would get the contents of an older member.
        put(self, &plain).inspect_err(|_| self.folders.disown(Fingerprint::of(&plain)))
    }

    fn attributes(&self, entry: &mut Entry) -> Attributes {
        let (member, owner) = (&entry.member, entry.owner.filter(|_| self.rules.same_owner));
        // A program must not start to run as someone that it did not run as before.
        let keeps_ids = member.kind == Kind::Folder || entry.owner == owner.or(Some(self.owner));
        let mode = if keeps_ids { member.mode } else { member.mode & !SET_ID_BITS };
        let modified = Some((member.modified, entry.nanoseconds));
        Attributes { owner, xattrs: entry.xattrs.take(), modified, mode, ..Attributes::default() }
    }

    fn may_replace(&self, name: Fingerprint) -> bool {
        self.rules.overwrite || self.folders.was_made(name)
    }

    fn put_folder(&mut self, plain: &[u8], attributes: Attributes) -> io::Result<()> {
        let (name, (parent, leaf)) = (Fingerprint::of(plain), split_last(plain));
        let may_replace = self.may_replace(name);
        let make = |folder: &Folder| {
            match folder.make_folder(leaf, UNLOCKED) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                made => return made.map(|()| true),
            }
            match kind_of(folder, leaf) {
                Some(FileType::Symlink) => Err(io::Error::other(THROUGH_LINK)),
                Some(FileType::Folder) => Ok(may_replace),
                _ if may_replace => {
                    folder.remove(leaf)?;
                    folder.make_folder(leaf, UNLOCKED).map(|()| true)
                }
                _ => Err(exists()),
            }
        };
        let is_ours = if plain.is_empty() { self.folders.was_made(name) } else { self.folders.within(parent, make)? };
        if is_ours {
            self.folders.note_made(name)?;
            self.folders.defer(plain, Some(attributes))?;
        }
        Ok(())
    }

    fn link(&mut self, plain: &[u8], original: &[u8]) -> io::Result<()> {
        let original = confine(original)?;
        if !self.folders.was_made(Fingerprint::of(&original)) {
            return Err(io::Error::other("is a hard link to a member that was not unpacked"));
        }
        if plain == original {
            return Ok(());
        }
        let (parent, old_leaf) = split_last(&original);
        let old_folder = self.folders.within(parent, Folder::try_clone)?;
        self.put_whole(plain, |folder, leaf| files::make_hard_link(folder, leaf, (&old_folder, old_leaf)))
    }

    fn put_small_file(&mut self, plain: &[u8], entry: &mut Entry, attributes: &Attributes) -> Result<(), Error> {
        let (mut contents, sparse) = (std::mem::take(&mut self.small_file), self.rules.sparse);
        contents.clear();
        entry.copy(|piece| {
            match piece {
                Piece::Bytes(bytes) => contents.extend_from_slice(bytes),
                Piece::Zeros(len) => contents.resize(contents.len() + len as usize, 0),
            }
            Ok(())
        })?;
        let result = self.put_whole(plain, |folder, leaf| {
            files::make_file(folder, leaf, attributes, |file| {
                let mut filler = Filler::new(file, sparse);
                filler.put(Piece::Bytes(&contents))?;
                filler.finish()
            })
        });
        self.small_file = contents;
        result.map_err(|error| Error::file(plain, error))
    }

    fn put_large_file(&mut self, plain: &[u8], entry: &mut Entry, attributes: &Attributes) -> Result<(), Error> {
        let blame = |error: io::Error| Error::file(plain, error);
        let (name, (parent, leaf)) = (Fingerprint::of(plain), split_last(plain));
        let (may_replace, Rules { sparse, unfinished, .. }) = (self.may_replace(name), self.rules);
        let path_of = |temporary: &[u8]| self.path.join(to_path(parent)).join(to_path(temporary));
        let begin = |folder: &Folder| {
            if !may_replace && kind_of(folder, leaf).is_some() {
                return Err(exists());
            }
            let no_signal = unfinished.map(|lock| lock());
            let (temporary, file) = under_temporary_name(|leaf| folder.create(leaf))?;
            no_signal.map(|mut files| files.insert(path_of(&temporary)));
            Ok((temporary, file))
        };
        let (temporary, file) = self.folders.within(parent, begin).map_err(blame)?;

        let folder = self.folders.current();
        let fill = || {
            let mut filler = Filler::new(&file, sparse);
            entry.copy(|piece| filler.put(piece))?;
            filler.finish().map_err(blame)?;
            files::complete(file, attributes).map_err(blame)?;
            let _no_signal = unfinished.map(|lock| lock());
            if may_replace { files::replace(folder, &temporary, leaf) } else { folder.rename_new(&temporary, leaf) }
                .map_err(|error| blame(if error.kind() == ErrorKind::AlreadyExists { exists() } else { error }))
        };
        let result = fill().inspect_err(|_| remove(folder, &temporary));
        unfinished.map(|lock| lock().remove(&path_of(&temporary)));
        result?;
        Ok(self.note_file(plain, name)?)
    }

    /// Puts in place something that `make` makes at once, and that fails if its name is taken.
    fn put_whole(&mut self, plain: &[u8], make: impl Fn(&Folder, &[u8]) -> io::Result<()>) -> io::Result<()> {
        let (name, (parent, leaf)) = (Fingerprint::of(plain), split_last(plain));
        let (may_replace, unfinished) = (self.may_replace(name), self.rules.unfinished);
        self.folders.within(parent, |folder| {
            let _no_signal = unfinished.map(|lock| lock());
            match make(folder, leaf) {
                Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error),
                Err(_) if !may_replace => Err(exists()),
                Err(_) => {
                    let (temporary, ()) = under_temporary_name(|leaf| make(folder, leaf))?;
                    let replaced = files::replace(folder, &temporary, leaf);
                    // Renaming does nothing, and succeeds, if both are names of one file.
                    remove(folder, &temporary);
                    replaced
                }
                Ok(()) => Ok(()),
            }
        })?;
        self.note_file(plain, name)
    }

    /// It may have taken the place of an empty folder.
    fn note_file(&mut self, plain: &[u8], name: Fingerprint) -> io::Result<()> {
        self.folders.defer(plain, None)?;
        self.folders.note_made(name)
    }
}

fn exists() -> io::Error {
    io::Error::new(ErrorKind::AlreadyExists, "already exists")
}
