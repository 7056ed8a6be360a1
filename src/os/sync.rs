//! Locking, and sharing out a loop.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Locks a value that no panic can leave unfit for use, so that poison means nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The processor time that this process has spent in [`serially`], in nanoseconds.
pub(crate) static SERIAL_NANOS: AtomicU64 = AtomicU64::new(0);

/// Runs `work`, which workers can only do one at a time, and counts its time for `bwz bench --ceilings`.
pub(crate) fn serially<T>(work: impl FnOnce() -> T) -> T {
    let (start, result) = (super::clock::thread_time(), work());
    SERIAL_NANOS.fetch_add((super::clock::thread_time() - start).as_nanos() as u64, Relaxed);
    result
}

/// Threads that have nothing else to do, for the reader and the writer to share their loops with. The default has none.
#[derive(Clone, Default)]
pub(crate) struct Helpers(pub Option<Arc<dyn IdleThreads>>);

pub(crate) trait IdleThreads: Send + Sync {
    fn count(&self) -> usize;

    /// Runs `work` on the calling thread and on up to `most` idle ones, and returns when all are done.
    fn run(&self, most: usize, work: &(dyn Fn() + Sync));
}

impl Helpers {
    pub(crate) fn count(&self) -> usize {
        self.0.as_ref().map_or(0, |threads| threads.count())
    }

    /// Does `work` on each of `items`, in no order, with the help of up to `most` threads.
    pub(crate) fn for_each<T>(
        &self,
        most: usize,
        items: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(T) + Sync,
    ) {
        let (most, items) = (most.min(items.len().saturating_sub(1)), Mutex::new(items));
        let run = || std::iter::from_fn(|| lock(&items).next()).for_each(&work);
        self.0.as_ref().map_or_else(&run, |threads| threads.run(most, &run));
    }
}
