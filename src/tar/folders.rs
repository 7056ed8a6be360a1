//! The folders of the tree that is unpacked into.
//!
//! They are opened one part at a time without following links, and every call is relative to one of them. So no name
//! can lead outside, whatever link the archive or another process has put in the way.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::io::{self, ErrorKind};
use std::path::Path;

use super::allowance::{Allowance, ENTRY};
use super::attributes::Attributes;
use super::error::Error;
use super::files::kind_of;
use super::name::{Fingerprint, parts, push_part, split_last};
use crate::os::folder::{Folder, MAX_OPEN};
use crate::os::status::FileType;

pub(super) const THROUGH_LINK: &str = "refused: the path leads through a symbolic link";

/// All that an owner may do.
pub(super) const UNLOCKED: u32 = 0o700;

pub(super) struct Folders<'a> {
    root: Folder,
    may_unlock_root: bool,
    /// The plain name of the current folder.
    current: Vec<u8>,
    /// It and the last few that lead to it, kept open since the next member is most likely near.
    open: VecDeque<(Fingerprint, Folder)>,
    /// All that was made here, of any kind. A later member may replace it, or link to it.
    made: HashSet<Fingerprint>,
    /// A folder gets its mode and time last: the mode may forbid writing in it, and writing changes the time.
    pending: BTreeMap<Vec<u8>, Attributes>,
    allowance: &'a Allowance,
}

impl<'a> Folders<'a> {
    /// Starts at the folder at `path`, and makes it if need be.
    pub(super) fn new(path: &Path, may_unlock_root: bool, allowance: &'a Allowance) -> io::Result<Self> {
        let (current, open, mut made, pending): (_, _, HashSet<_>, _) = Default::default();
        if !path.exists() {
            std::fs::create_dir_all(path)?;
            made.insert(Fingerprint::default());
        }
        Ok(Self { root: Folder::open(path)?, may_unlock_root, current, open, made, pending, allowance })
    }

    /// Runs `act` in the folder of this plain name, making what is missing on the way.
    pub(super) fn within<T>(&mut self, plain: &[u8], act: impl Fn(&Folder) -> io::Result<T>) -> io::Result<T> {
        self.enter(plain)?;
        self.here(act)
    }

    /// The folder that was last worked in.
    pub(super) fn current(&self) -> &Folder {
        self.open.back().map_or(&self.root, |(_, folder)| folder)
    }

    pub(super) fn was_made(&self, name: Fingerprint) -> bool {
        self.made.contains(&name)
    }

    pub(super) fn note_made(&mut self, name: Fingerprint) -> io::Result<()> {
        if self.made.insert(name) { self.allowance.spend(ENTRY) } else { Ok(()) }
    }

    pub(super) fn disown(&mut self, name: Fingerprint) {
        self.made.remove(&name);
    }

    /// Sets what a folder gets in the end. With nothing, it has been replaced.
    pub(super) fn defer(&mut self, plain: &[u8], attributes: Option<Attributes>) -> io::Result<()> {
        let Some(attributes) = attributes else {
            self.pending.remove(plain);
            return Ok(());
        };
        let is_new = self.pending.insert(plain.to_vec(), attributes).is_none();
        self.allowance.spend(if is_new { 2 * (ENTRY + size_of::<Attributes>()) + plain.len() } else { 0 })
    }

    /// Gives the folders their modes and times, the inner ones first.
    pub(super) fn finish(mut self, mut report: impl FnMut(Error)) {
        while let Some((name, attributes)) = self.pending.pop_last() {
            let applied = self.within(&name, |folder| attributes.apply_to_folder(folder));
            if let Err(error) = applied.and(attributes.check()) {
                report(Error::file(&name, error));
            }
            // If it had to be unlocked just now, its old mode is not wanted back.
            self.pending.remove(&name);
        }
    }

    fn enter(&mut self, plain: &[u8]) -> io::Result<()> {
        let leads_there = |folder: &[u8]| matches!(plain.strip_prefix(folder), Some([] | [b'/', ..]));
        while !self.open.is_empty() && !leads_there(&self.current) {
            self.open.pop_back();
            self.current.truncate(if self.open.is_empty() { 0 } else { split_last(&self.current).0.len() });
        }
        for part in parts(&plain[self.current.len()..]) {
            let (folder, is_new) = self.here(|parent| open_or_make(parent, part))?;
            let name = self.open.back().map_or(Fingerprint::default(), |(parent, _)| *parent).join(part);
            push_part(&mut self.current, part);
            self.open.push_back((name, folder));
            if self.open.len() > MAX_OPEN {
                self.open.pop_front();
            }
            if is_new {
                self.note_made(name)?;
            }
        }
        Ok(())
    }

    /// Runs `act` in the current folder. If that is read-only, as an earlier unpack may have left it, and ours to
    /// change, it is unlocked until the end.
    fn here<T>(&mut self, act: impl Fn(&Folder) -> io::Result<T>) -> io::Result<T> {
        let refusal = match act(self.current()) {
            Err(error) if error.kind() == ErrorKind::PermissionDenied => error,
            result => return result,
        };
        let mode = self.current().status()?.mode;
        let is_locked = mode & UNLOCKED != UNLOCKED && (self.may_unlock_root || !self.current.is_empty());
        if !is_locked || self.current().set_mode(mode | UNLOCKED).is_err() {
            return Err(refusal);
        }
        if !self.pending.contains_key(&self.current) {
            self.defer(&self.current.clone(), Some(Attributes { mode, ..Attributes::default() }))?;
        }
        act(self.current())
    }
}

/// Says too whether the folder had to be made.
fn open_or_make(parent: &Folder, leaf: &[u8]) -> io::Result<(Folder, bool)> {
    match parent.open_folder(leaf) {
        Err(error) if error.kind() == ErrorKind::NotFound => match parent.make_folder(leaf, 0o777) {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => Err(error),
            made => Ok((parent.open_folder(leaf)?, made.is_ok())),
        },
        Err(_) if kind_of(parent, leaf) == Some(FileType::Symlink) => Err(io::Error::other(THROUGH_LINK)),
        opened => Ok((opened?, false)),
    }
}
