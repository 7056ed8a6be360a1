//! The handle on a base, and the views that it caches.

use std::any::Any;
use std::fmt;
use std::fs::File;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, Mutex, OnceLock, Weak};

use super::Bases;
use super::name::{BaseName, Identity, Role};
use crate::error::Error;
use crate::os;
use crate::os::status::Status;
use crate::os::sync::lock;
use crate::source::ReadAt;

pub(crate) type SharedBytes = Arc<dyn ReadAt + Send + Sync>;

/// A file that both the writer and the reader of an archive have, so that the archive need not repeat what is in it.
///
/// Give it to [`Options::base`](crate::Options::base), both to compress and to read. A base that is itself a bwz archive
/// stands for its contents. Clones share one handle, which prepares the base once for all threads and all archives. Two
/// handles are equal if one is a clone of the other.
///
/// ```
/// let old: Vec<u8> = (0..50_000u32).flat_map(|n| n.wrapping_mul(n).wrapping_mul(n).to_le_bytes()).collect();
/// let new = [&old[..1000], b"a change", &old[1000..]].concat();
/// let options = bwz::Options::new().base(bwz::Base::from_bytes(old)?);
///
/// let delta = bwz::compress(&new, &options)?;
/// assert!(delta.len() < 300);
/// let mut restored = Vec::new();
/// bwz::decompress_stream(&delta[..], &mut restored, &options)?;
/// assert_eq!(restored, new);
/// assert!(matches!(bwz::decompress(&delta), Err(bwz::Error::Base { .. })));
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone)]
pub struct Base(Arc<Shared>);

/// Refers to a base without keeping it open.
pub(super) struct WeakBase(Weak<Shared>);

impl WeakBase {
    pub(super) fn upgrade(&self) -> Option<Base> {
        self.0.upgrade().map(Base)
    }

    pub(super) fn is_alive(&self) -> bool {
        self.0.strong_count() > 0
    }

    pub(super) fn is(&self, base: &Base) -> bool {
        self.0.as_ptr() == Arc::as_ptr(&base.0)
    }
}

struct Shared {
    stored: SharedBytes,
    stored_len: u64,
    origin: Origin,
    /// Set if the stored file is a bwz archive.
    unpacker: Option<Box<dyn Unpacker>>,
    unpacked: OnceLock<SharedBytes>,
    /// By role, each an `Option<Arc<V>>` once it has been made.
    views: [Mutex<Option<Box<dyn Any + Send>>>; Role::ALL.len()],
}

/// Where a base came from.
#[derive(Default)]
pub(crate) struct Origin {
    /// The last part of its path or URL, or nothing.
    pub file_name: String,
    /// Set for a regular file.
    pub path: Option<std::path::PathBuf>,
    /// A regular file, and its status on opening.
    pub file: Option<(Arc<File>, Status)>,
}

impl Origin {
    /// What an error calls the base.
    pub(crate) fn label(&self) -> String {
        if self.file_name.is_empty() { "the one that was given".into() } else { format!("{:?}", self.file_name) }
    }
}

/// Gives the contents of a base that is an archive.
pub(crate) trait Unpacker: Send + Sync {
    fn contents_len(&self) -> u64;

    /// `bases` has any base that the archive was made with.
    fn open(&self, bases: &Bases) -> Result<SharedBytes, Error>;
}

/// A base as one role sees it. It is made once for each handle, and shared by all threads.
pub(crate) trait View: Send + Sync + Sized + 'static {
    const ROLE: Role;

    /// Gives nothing if `base` can't play this role. Other threads that want the view wait meanwhile.
    fn open(base: &Base, bases: &Bases) -> Result<Option<Self>, Error>;

    /// A quick test, which spares opening the bases that can't have this name.
    fn may_have_name(_base: &Base, _name: &BaseName) -> bool {
        true
    }

    /// This is asked for every block, so a view computes it only once.
    fn identity(&self) -> Result<Identity, Error>;
}

impl Base {
    pub(crate) const CHANGED: &str = "it changed while it was in use";

    pub(crate) fn from_parts(
        stored: SharedBytes,
        origin: Origin,
        unpacker: Option<Box<dyn Unpacker>>,
    ) -> Result<Self, Error> {
        let (stored_len, unpacked, views) = (stored.size()?, OnceLock::new(), Default::default());
        Ok(Self(Arc::new(Shared { stored, stored_len, origin, unpacker, unpacked, views })))
    }

    /// The file as it is stored.
    pub(crate) fn stored(&self) -> &SharedBytes {
        &self.0.stored
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.0.origin
    }

    pub(super) fn downgrade(&self) -> WeakBase {
        WeakBase(Arc::downgrade(&self.0))
    }

    /// Whether it is the file that has this status.
    pub(crate) fn is_file(&self, file: &Status) -> bool {
        self.0.origin.file.as_ref().is_some_and(|(_, own)| own.is_same_file(file))
    }

    pub(crate) fn is_archive(&self) -> bool {
        self.0.unpacker.is_some()
    }

    pub(crate) fn contents_len(&self) -> u64 {
        self.0.unpacker.as_ref().map_or(self.0.stored_len, |unpacker| unpacker.contents_len())
    }

    /// The original of an archive, which is decoded as it is read, or else the stored file.
    pub(crate) fn contents(&self, bases: &Bases) -> Result<SharedBytes, Error> {
        let Some(unpacker) = &self.0.unpacker else { return Ok(self.stored().clone()) };
        if let Some(unpacked) = self.0.unpacked.get() {
            return Ok(unpacked.clone());
        }
        // No lock is held here, since the search for this archive's own base opens other bases.
        let opened = bases.while_opening(self, |others| unpacker.open(others))?;
        Ok(self.0.unpacked.get_or_init(|| opened).clone())
    }

    /// The view for a role, or nothing if the base can't play it.
    pub(crate) fn view<V: View>(&self, bases: &Bases) -> Result<Option<Arc<V>>, Error> {
        self.contents(bases)?;
        let mut slot = lock(&self.0.views[V::ROLE as usize]);
        if let Some(view) = slot.as_ref().and_then(|made| made.downcast_ref::<Option<Arc<V>>>()) {
            return Ok(view.clone());
        }
        let view = V::open(self, bases)?.map(Arc::new);
        *slot = Some(Box::new(view.clone()));
        Ok(view)
    }

    /// The full name of this base, given one of its views.
    pub(crate) fn name<V: View>(&self, view: &V) -> Result<BaseName, Error> {
        Ok(BaseName::new(V::ROLE, view.identity()?, &self.0.origin.file_name))
    }

    /// Whether the base is a file whose size or times are no longer what they were on opening.
    pub(crate) fn has_changed(&self) -> bool {
        let is_same =
            |(file, then): &(Arc<File>, Status)| os::file::status(file).is_ok_and(|now| now.is_same_version(then));
        !self.0.origin.file.as_ref().is_none_or(is_same)
    }

    pub(crate) fn check_unchanged(&self) -> Result<(), Error> {
        if self.has_changed() { Err(self.error(Self::CHANGED)) } else { Ok(()) }
    }

    /// An error about this very file.
    pub(crate) fn error(&self, reason: &'static str) -> Error {
        Error::Base { needed: self.0.origin.label(), reason }
    }
}

impl PartialEq for Base {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Base {}

// A panic can only leave a cache unfilled, and the next caller fills it.
impl UnwindSafe for Base {}
impl RefUnwindSafe for Base {}

impl fmt::Debug for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Base").field("file_name", &self.0.origin.file_name).finish_non_exhaustive()
    }
}
