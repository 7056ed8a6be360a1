//! The files that this process is using as bases, which nothing may remove or overwrite.

use std::path::Path;
use std::sync::{Arc, Mutex, Weak};

use super::handle::{Base, WeakBase};
use crate::os::file::status_at;
use crate::os::status::Status;
use crate::os::sync::lock;

struct Registry {
    bases: Vec<WeakBase>,
    keepers: Vec<Weak<Mutex<Vec<Base>>>>,
}

static REGISTRY: Mutex<Registry> = Mutex::new(Registry { bases: Vec::new(), keepers: Vec::new() });

/// While this exists, every base that a job starts to use stays open, and so stays protected.
///
/// Without it, a decoder closes a base from `BWZ_BASE_PATH` after its last block, which may be before the output is in place.
#[derive(Debug)]
pub struct BaseKeeper(Arc<Mutex<Vec<Base>>>);

impl BaseKeeper {
    /// Starts with no bases.
    pub fn start() -> Self {
        let (kept, keepers) = (Arc::default(), &mut lock(&REGISTRY).keepers);
        keepers.retain(|keeper| keeper.strong_count() > 0);
        keepers.push(Arc::downgrade(&kept));
        Self(kept)
    }

    /// Whether the file at `path` is one of its bases.
    pub fn keeps(&self, path: &Path) -> bool {
        status_at(path).is_ok_and(|file| lock(&self.0).iter().any(|base| base.is_file(&file)))
    }
}

pub(super) fn note(base: &Base) {
    if base.origin().file.is_none() {
        return;
    }
    let Registry { bases, keepers } = &mut *lock(&REGISTRY);
    bases.retain(WeakBase::is_alive);
    if !bases.iter().any(|known| known.is(base)) {
        bases.push(base.downgrade());
    }
    for keeper in keepers.iter().filter_map(Weak::upgrade) {
        let mut kept = lock(&keeper);
        if !kept.contains(base) {
            kept.push(base.clone());
        }
    }
}

/// The base that is the file with this status, if there is one.
pub(crate) fn base_in_use(file: &Status) -> Option<Base> {
    let bases: Vec<Base> = lock(&REGISTRY).bases.iter().filter_map(WeakBase::upgrade).collect();
    bases.into_iter().find(|base| base.is_file(file))
}
