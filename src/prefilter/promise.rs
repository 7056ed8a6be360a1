//! A value that one job makes and later jobs wait for.
//!
//! Jobs start in the order in which they were queued, so one that waits only for earlier jobs can't wait for ever.

use std::sync::{Arc, OnceLock};

use rayon::Yield;

use crate::Error;

/// The maker's end. If it is dropped with no value, by a panic or a stop, those who wait get an error.
pub(crate) struct Promise<T>(Later<T>);

/// The end of those who wait.
pub(crate) struct Later<T>(Arc<OnceLock<Result<T, Error>>>);

impl<T> Promise<T> {
    pub(crate) fn new() -> Self {
        Self(Later(Arc::default()))
    }

    pub(crate) fn later(&self) -> Later<T> {
        self.0.clone()
    }

    /// Only the first call counts.
    pub(crate) fn settle(&self, outcome: Result<T, Error>) {
        let _ = self.0.0.set(outcome);
    }
}

impl<T> Drop for Promise<T> {
    fn drop(&mut self) {
        self.0.0.get_or_init(|| Err(Error::stopped()));
    }
}

impl<T> Later<T> {
    /// Sleeps until there is a value. This is for a job that others are queued behind, which must go on at once.
    pub(crate) fn wait(&self) -> Result<&T, Error> {
        self.0.wait().as_ref().map_err(Error::duplicate)
    }

    /// Helps with the parts of other jobs while there are any, and then sleeps. One part may take as long as a sort.
    pub(crate) fn help_and_wait(&self) -> Result<&T, Error> {
        while self.0.get().is_none() && rayon::yield_now() == Some(Yield::Executed) {}
        self.wait()
    }

    pub(crate) fn has_failed(&self) -> bool {
        self.0.get().is_some_and(Result::is_err)
    }
}

impl<T> Clone for Later<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}
