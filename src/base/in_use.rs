//! The files that this process is using as bases, which nothing may remove or overwrite.

use std::sync::Mutex;

use super::handle::{Base, WeakBase};
use crate::os::status::Status;
use crate::os::sync::lock;

struct Registry {
    bases: Vec<WeakBase>,
    /// Set if bases stay in use after their jobs have ended.
    kept: Option<Vec<Base>>,
}

static REGISTRY: Mutex<Registry> = Mutex::new(Registry { bases: Vec::new(), kept: None });

/// From now on a base stays open once it has been used. A command replaces files after their jobs have ended, and it
/// should prepare a base from `BWZ_BASE_PATH` only once for all its files.
pub(crate) fn keep_bases_open() {
    lock(&REGISTRY).kept.get_or_insert_default();
}

pub(super) fn note(base: &Base) {
    if base.origin().file.is_none() {
        return;
    }
    let Registry { bases, kept } = &mut *lock(&REGISTRY);
    bases.retain(WeakBase::is_alive);
    if !bases.iter().any(|known| known.is(base)) {
        bases.push(base.downgrade());
        kept.iter_mut().for_each(|kept| kept.push(base.clone()));
    }
}

/// The base that is the file with this status, if there is one.
pub(crate) fn base_in_use(file: &Status) -> Option<Base> {
    let bases: Vec<Base> = lock(&REGISTRY).bases.iter().filter_map(WeakBase::upgrade).collect();
    bases.into_iter().find(|base| base.is_file(file))
}
