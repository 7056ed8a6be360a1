//! Passing one pool of workers from each stream to the next.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::WorkerPool;
use crate::os::sync::lock;

static ENABLED: AtomicBool = AtomicBool::new(false);
static SPARE: Mutex<Option<Arc<WorkerPool>>> = Mutex::new(None);

/// From now on, threads outlive their stream and serve the next. This is for a program that owns its process: a
/// library's caller may fork, or expect no thread to be left.
pub(crate) fn reuse_threads() {
    ENABLED.store(true, Relaxed);
}

/// A pool of `threads` threads that no other stream is using.
pub(in crate::pipeline) fn take(threads: usize) -> Arc<WorkerPool> {
    match ENABLED.load(Relaxed).then(|| lock(&SPARE).take()).flatten() {
        Some(spare) if spare.size() == threads => spare,
        unfit => {
            unfit.inspect(|pool| pool.stop());
            Arc::new(WorkerPool::new(threads))
        }
    }
}

/// Ends a stream's use of `pool`.
pub(in crate::pipeline) fn release(pool: Arc<WorkerPool>) {
    let unwanted = if ENABLED.load(Relaxed) { lock(&SPARE).replace(pool) } else { Some(pool) };
    unwanted.inspect(|pool| pool.stop());
}
