//! How far the preparation of a genome has come, for a progress bar on another thread.

use std::sync::Mutex;

use crate::os::sync::lock;

/// A step's name, how much of it is done, and how much there is.
pub(crate) type Report = (&'static str, u64, u64);

static LATEST: Mutex<Option<Report>> = Mutex::new(None);

/// The latest report of any step that is running in this process.
#[cfg(feature = "cli")]
pub(crate) fn latest() -> Option<Report> {
    *lock(&LATEST)
}

/// A named step, which ends when it is dropped.
pub(super) struct Step(pub &'static str);

impl Step {
    pub(super) fn reach(&self, done: u64, total: u64) {
        *lock(&LATEST) = Some((self.0, done, total));
    }
}

impl Drop for Step {
    fn drop(&mut self) {
        *lock(&LATEST) = None;
    }
}
