//! Locking.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks a value that no panic can leave unfit for use, so that poison means nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
