//! A tree's files, in an order that does not depend on the file system.
//!
//! Every call is relative to an open folder, so no path is looked up twice and none is too long. Only the innermost
//! folders stay open, so no tree is too deep either.

use std::fs::File;
use std::io;

use super::allowance::{Allowance, ENTRY};
use super::error::Error;
use crate::os::file;
use crate::os::folder::{Folder, MAX_OPEN, has_gone};
use crate::os::status::{FileType, Identity, Status};
use crate::os::xattr::Holder;

/// One thing in the tree.
pub(super) struct Found<'a> {
    /// The folder that it was found in, and its path from there.
    parent: &'a Folder,
    path: &'a [u8],
    pub status: Status,
    /// A regular file or a folder, open for reading.
    pub file: Option<File>,
    /// Where a symbolic link leads.
    pub link: Vec<u8>,
}

impl Found<'_> {
    pub(super) fn xattr_holder(&self) -> Holder<'_> {
        self.file.as_ref().map_or(Holder::In(self.parent, self.path), Holder::Open)
    }

    fn into_folder(self) -> io::Result<Option<Folder>> {
        let folder = self.file.filter(|_| self.status.kind == FileType::Folder);
        folder.map(|folder| self.parent.adopt(self.path, folder)).transpose()
    }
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
    folder: Option<Folder>,
    identity: Identity,
    name_len: usize,
    /// The next one is last.
    remaining: Vec<(Vec<u8>, FileType)>,
}

/// Visits `path` in `base`, calling it `name`, and then all that is under it, by the byte order of each folder's names.
pub(super) fn walk(
    base: &Folder,
    path: &[u8],
    name: &[u8],
    visitor: &mut impl Visitor,
    allowance: &Allowance,
) -> Result<(), Error> {
    let mut name = name.to_vec();
    let mut levels: Vec<Level> = Vec::new();
    let mut entered = visit(look(base, path, FileType::Other), &name, visitor)?;
    loop {
        if let Some((folder, identity)) = entered.take() {
            if let Some(far) = levels.iter_mut().nth_back(MAX_OPEN - 1) {
                far.folder = None;
            }
            let remaining = list(&folder, &name, allowance)?;
            levels.push(Level { folder: Some(folder), identity, name_len: name.len(), remaining });
        }
        let Some(Level { folder: Some(folder), name_len, remaining, .. }) = levels.last_mut() else { return Ok(()) };
        name.truncate(*name_len);
        if let Some((leaf, kind)) = remaining.pop() {
            allowance.refund(ENTRY + leaf.len());
            name.push(b'/');
            name.extend_from_slice(&leaf);
            if visitor.wants(&name) {
                entered = visit(look(folder, &leaf, kind), &name, visitor)?;
            }
        } else {
            leave(&mut levels).map_err(|error| Error::file(&name, error))?;
        }
    }
}

/// Shows the visitor what was found. Gives it back if it is a folder to go into.
fn visit(
    found: io::Result<Found>,
    name: &[u8],
    visitor: &mut impl Visitor,
) -> Result<Option<(Folder, Identity)>, Error> {
    let found = match found {
        // It has gone since it was listed, or a link has taken its place.
        Err(error) if has_gone(&error) => return visitor.changed(name, "it has gone, and is left out").map(|()| None),
        found => found.map_err(|error| Error::file(name, error))?,
    };
    let (enters, identity) = (visitor.visit(name, &found)?, found.status.identity);
    let folder = found.into_folder().map_err(|error| Error::file(name, error))?;
    Ok(folder.filter(|_| enters).map(|folder| (folder, identity)))
}

/// Goes up a level, and opens that folder again if it was closed.
fn leave(levels: &mut Vec<Level>) -> io::Result<()> {
    if let (Some(inner), Some(outer @ Level { folder: None, .. })) =
        (levels.pop().and_then(|inner| inner.folder), levels.last_mut())
    {
        let found = look(&inner, b"..", FileType::Folder)?;
        if found.status.identity != outer.identity {
            return Err(io::Error::other("was moved while it was being read"));
        }
        outer.folder = found.into_folder()?;
    }
    Ok(())
}

fn look<'a>(parent: &'a Folder, path: &'a [u8], listed_as: FileType) -> io::Result<Found<'a>> {
    let bare = |status| Found { parent, path, status, file: None, link: Vec::new() };
    // The listing usually gives the kind, which saves a call for each file.
    if !matches!(listed_as, FileType::Regular | FileType::Folder) {
        let status = parent.status_of(path)?;
        match status.kind {
            FileType::Regular | FileType::Folder => {}
            FileType::Symlink => return Ok(Found { link: parent.read_link(path)?, ..bare(status) }),
            _ => return Ok(bare(status)),
        }
    }
    let file = parent.read(path)?;
    let status = file::status(&file)?;
    Ok(Found { file: Some(file), ..bare(status) })
}

fn list(folder: &Folder, name: &[u8], allowance: &Allowance) -> Result<Vec<(Vec<u8>, FileType)>, Error> {
    let mut entries = Vec::new();
    for entry in folder.list().map_err(|error| Error::file(name, error))? {
        let (leaf, kind) = entry.map_err(|error| Error::file(name, error))?;
        if !matches!(&leaf[..], b"." | b"..") {
            allowance.spend(ENTRY + leaf.len())?;
            entries.push((leaf, kind));
        }
    }
    entries.sort_unstable_by(|a, b| b.0.cmp(&a.0));
    Ok(entries)
}
