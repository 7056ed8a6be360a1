//! What an unpacked file gets beside its contents.

use std::cell::OnceCell;
use std::fs::File;
use std::io;

use super::xattrs::Xattrs;
use crate::os::file;
use crate::os::folder::Folder;
use crate::os::status::Time;
use crate::os::xattr::Holder;

pub(super) const SET_ID_BITS: u32 = 0o6000;

/// Each is applied in this order, since a new owner clears capabilities and the set-id bits, and the mode may forbid
/// the rest. What is `None` is left as it is.
#[derive(Default)]
pub(super) struct Attributes {
    /// The user and the group.
    pub owner: Option<(u64, u64)>,
    pub xattrs: Option<Xattrs>,
    pub modified: Option<Time>,
    pub mode: u32,
    /// The first owner or extended attribute that the system refused. That is a fault, but the file is kept.
    pub refusal: OnceCell<io::Error>,
}

impl Attributes {
    pub(super) fn apply(&self, file: &File) -> io::Result<()> {
        let has_owner = self.set_owner(|owner| file::set_owner(file, owner));
        self.set_xattrs(Holder::Open(file));
        if_supported(file::set_mode(file, if has_owner { self.mode } else { self.mode & !SET_ID_BITS }))?;
        self.modified.map_or(Ok(()), |time| if_supported(file::set_modified(file, time)))
    }

    pub(super) fn apply_to_folder(&self, folder: &Folder) -> io::Result<()> {
        self.set_owner(|owner| folder.set_owner(b".", owner));
        if self.xattrs.as_ref().is_some_and(|xattrs| !xattrs.is_empty()) {
            self.set_xattrs(Holder::Open(&folder.read(b".")?));
        }
        self.set_time(folder, b".")?;
        if_supported(folder.set_mode(self.mode))
    }

    /// A link has no mode.
    pub(super) fn apply_to_link(&self, folder: &Folder, leaf: &[u8]) -> io::Result<()> {
        self.set_owner(|owner| folder.set_owner(leaf, owner));
        self.set_xattrs(Holder::In(folder, leaf));
        self.set_time(folder, leaf)
    }

    /// Fails if the system refused an owner or an extended attribute.
    pub(super) fn check(self) -> io::Result<()> {
        self.refusal.into_inner().map_or(Ok(()), Err)
    }

    /// Says whether the file has the owner that was asked for, if any was.
    fn set_owner(&self, set: impl FnOnce((u32, u32)) -> io::Result<()>) -> bool {
        let Some((user, group)) = self.owner else { return true };
        // To the system, the highest id means "no change".
        let id = |id| u32::try_from(id).ok().filter(|&id| id != u32::MAX);
        let outcome = id(user).zip(id(group)).ok_or_else(|| io::Error::other("the id is out of range")).and_then(set);
        self.note(
            outcome.map_err(|cause| io::Error::other(format!("is unpacked without its owner {user}:{group}: {cause}"))),
        )
    }

    fn set_xattrs(&self, file: Holder) {
        self.note(self.xattrs.as_ref().map_or(Ok(()), |xattrs| xattrs.apply(file)));
    }

    fn set_time(&self, folder: &Folder, leaf: &[u8]) -> io::Result<()> {
        self.modified.map_or(Ok(()), |time| if_supported(folder.set_modified(leaf, time)))
    }

    /// Keeps a refusal for later, and says whether there was none.
    fn note(&self, outcome: io::Result<()>) -> bool {
        outcome.map_err(|refusal| self.refusal.set(refusal)).is_ok()
    }
}

/// File systems that have no modes or times refuse them, which is no reason to lose the contents.
fn if_supported(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if file::is_unsupported(&error) { Ok(()) } else { Err(error) })
}
