//! The threads that code blocks.
//!
//! They are a rayon pool of our own, so a caller inside another pool can't starve it. Whole blocks stay out of
//! rayon's queues: a thread waiting in a `join` would pick one up, and hold back the block it had almost finished.
//! Each thread takes blocks from our queue, and when there are none it helps with the parts of other threads' blocks.
//!
//! An idle thread so waits for two things: a part, which only rayon can wake it for, and a block, which only our queue
//! can. It hands the second wait to the watcher, a pool of one thread. While it waits for another pool, rayon has it
//! run parts, or sleep. Nothing polls.

mod reuse;
mod threads;

use std::collections::VecDeque;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Barrier, Condvar, Mutex, MutexGuard};

use crossbeam_channel::Receiver;

use crate::Error;
use crate::memory::Arena;
use crate::os::sync::lock;
pub(crate) use reuse::reuse_threads;
pub(super) use reuse::{release, take};
use threads::Threads;
pub(super) use threads::{cannot_start, thread};

/// A first block shorter than this is probably the only one, and not worth starting every thread for.
const SMALL_LEN: usize = 64 << 10;

/// Does its work, and gives the step that delivers the result.
type QueuedJob = Box<dyn FnOnce(&mut Arena) -> Box<dyn FnOnce()> + Send>;

/// The result of a job, some time from now. Dropping it cancels a job that has not started.
pub(crate) struct Pending<T> {
    result: Receiver<std::thread::Result<Result<T, Error>>>,
    _wanted: Arc<()>,
}

impl<T> Pending<T> {
    /// A result that needed no job.
    pub(crate) fn ready(value: T) -> Self {
        let (sender, result) = crossbeam_channel::bounded(1);
        sender.send(Ok(Ok(value))).expect("the channel has room and a receiver");
        Self { result, _wanted: Arc::new(()) }
    }

    /// Waits for the result. If the job panicked, so does this.
    pub(crate) fn wait(self) -> Result<T, Error> {
        self.result.recv().map_err(|_| Error::stopped())?.unwrap_or_else(|panic| panic::resume_unwind(panic))
    }

    pub(crate) fn is_ready(&self) -> bool {
        !self.result.is_empty()
    }
}

#[derive(Default)]
struct Queue {
    jobs: VecDeque<QueuedJob>,
    /// The arenas that no job is using. The last to be used is the first to be reused, so that no more of them grow than are needed.
    idle: Vec<Arena>,
    running: usize,
    max_running: usize,
    is_capped: bool,
    started: Started,
    /// The threads, once all have started, if they are enough to help each other.
    helpers: Option<Arc<rayon::ThreadPool>>,
    stopped: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Started {
    #[default]
    None,
    ForOneJob,
    All,
}

pub(super) struct WorkerPool {
    size: usize,
    queue: Mutex<Queue>,
    changed: Condvar,
}

impl WorkerPool {
    /// A pool of up to `size` threads, which start when there is work.
    pub(super) fn new(size: usize) -> Self {
        Self { size, queue: Mutex::default(), changed: Condvar::new() }
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// Sets how many jobs may run at once, each with an arena.
    pub(super) fn allow(&self, coders: usize, is_capped: bool) {
        let mut queue = lock(&self.queue);
        if coders > queue.max_running {
            self.changed.notify_all();
        }
        (queue.max_running, queue.is_capped) = (coders, is_capped);
        let spare = coders.saturating_sub(queue.running);
        queue.idle.truncate(spare);
    }

    /// Queues `work` on a block of `len` bytes, and starts the threads if that is not done. A job that `is_awaited` by
    /// other jobs runs even if its own result is no longer wanted.
    pub(super) fn submit<T: Send + 'static>(
        self: &Arc<Self>,
        len: usize,
        is_awaited: bool,
        work: impl FnOnce(&mut Arena) -> Result<T, Error> + Send + 'static,
    ) -> Result<Pending<T>, Error> {
        let (sender, result) = crossbeam_channel::bounded(1);
        let wanted = Arc::new(());
        let interest = Arc::downgrade(&wanted);
        let job: QueuedJob = Box::new(move |arena| {
            let is_wanted = is_awaited || interest.strong_count() > 0;
            let outcome = is_wanted.then(|| panic::catch_unwind(AssertUnwindSafe(|| work(arena))));
            Box::new(move || drop(outcome.map(|outcome| sender.send(outcome))))
        });
        let mut queue = lock(&self.queue);
        match queue.started {
            Started::None if len < SMALL_LEN => self.start_for_one_job(&mut queue)?,
            _ => self.start_all(&mut queue)?,
        }
        queue.jobs.push_back(job);
        drop(queue);
        self.changed.notify_all();
        Ok(Pending { result, _wanted: wanted })
    }

    pub(super) fn idle_threads(&self) -> usize {
        let queue = lock(&self.queue);
        if self.size > 1 { self.size.saturating_sub(queue.running + queue.jobs.len()) } else { 0 }
    }

    /// Runs `work` on the calling thread and on up to `most` threads that have no block.
    pub(super) fn share(self: &Arc<Self>, most: usize, work: &(dyn Fn() + Sync)) {
        let count = most.min(self.idle_threads());
        let mut queue = lock(&self.queue);
        let helpers = (count > 0 && self.start_all(&mut queue).is_ok()).then(|| queue.helpers.clone()).flatten();
        drop(queue);
        let Some(helpers) = helpers else { return work() };
        helpers.in_place_scope(|scope| {
            (0..count).for_each(|_| scope.spawn(|_| work()));
            work();
        });
    }

    /// Drops the jobs that have not started, and frees the arenas that are not in use.
    pub(super) fn clear(&self) {
        let mut queue = lock(&self.queue);
        queue.max_running = 0;
        let unwanted = (std::mem::take(&mut queue.jobs), std::mem::take(&mut queue.idle));
        drop(queue);
        drop(unwanted);
    }

    /// After [`clear`](Self::clear), waits until the last arena is freed.
    pub(super) fn wait_until_idle(&self) {
        drop(self.changed.wait_while(lock(&self.queue), |queue| queue.running > 0));
    }

    /// Has the threads end, as they finish their blocks.
    pub(super) fn stop(&self) {
        let mut queue = lock(&self.queue);
        (queue.stopped, queue.helpers) = (true, None);
        self.changed.notify_all();
    }

    fn start_for_one_job(self: &Arc<Self>, queue: &mut Queue) -> io::Result<()> {
        let workers = Arc::clone(self);
        Threads::start(1)?.pool(1)?.spawn(move || drop(workers.run_next(lock(&workers.queue))));
        queue.started = Started::ForOneJob;
        Ok(())
    }

    fn start_all(self: &Arc<Self>, queue: &mut Queue) -> io::Result<()> {
        if queue.started == Started::All {
            return Ok(());
        }
        // A lone thread has nobody to help, and needs no watcher.
        let mut threads = Threads::start(self.size + usize::from(self.size > 1))?;
        let watcher = (threads.len() > 2).then(|| threads.pool(1)).transpose()?;
        let (workers, pool) = (Arc::clone(self), threads.pool(threads.len())?);
        // Without this, a thread could steal a part of a block first, and enter the endless loop from inside it.
        let all_serving = Barrier::new(pool.current_num_threads());
        let can_help = watcher.is_some();
        pool.spawn_broadcast(move |_| {
            all_serving.wait();
            workers.serve(watcher.as_ref());
        });
        (queue.started, queue.helpers) = (Started::All, can_help.then(|| Arc::new(pool)));
        Ok(())
    }

    fn serve(&self, watcher: Option<&rayon::ThreadPool>) {
        let wait = || drop(self.changed.wait_while(lock(&self.queue), |queue| !queue.stopped && !queue.can_run()));
        let mut queue = lock(&self.queue);
        while !queue.stopped {
            if queue.can_run() {
                queue = self.run_next(queue);
            } else {
                drop(queue);
                watcher.map_or_else(wait, |watcher| watcher.install(wait));
                queue = lock(&self.queue);
            }
        }
    }

    fn run_next<'a>(&'a self, mut queue: MutexGuard<'a, Queue>) -> MutexGuard<'a, Queue> {
        let Some(job) = queue.can_run().then(|| queue.jobs.pop_front()).flatten() else { return queue };
        let mut arena = queue.idle.pop().unwrap_or_default();
        arena.workspace.is_capped = queue.is_capped;
        queue.running += 1;
        drop(queue);
        let deliver = job(&mut arena);
        // The arena goes back first, so that whoever has the last result can free all the memory at once.
        let mut queue = lock(&self.queue);
        queue.running -= 1;
        if queue.running + queue.idle.len() < queue.max_running {
            queue.idle.push(arena);
        } else {
            drop(arena);
        }
        drop(queue);
        self.changed.notify_all();
        deliver();
        lock(&self.queue)
    }
}

impl Queue {
    fn can_run(&self) -> bool {
        !self.jobs.is_empty() && self.running < self.max_running
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    fn workers(threads: usize, coders: usize) -> Arc<WorkerPool> {
        let workers = Arc::new(WorkerPool::new(threads));
        workers.allow(coders, false);
        workers
    }

    #[test]
    fn a_panic_in_a_job_reaches_whoever_waits_and_spares_the_thread() {
        let workers = workers(1, 1);
        let pending = workers.submit::<()>(SMALL_LEN, false, |_| panic!("on purpose")).unwrap();
        let panic = panic::catch_unwind(AssertUnwindSafe(|| pending.wait())).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"on purpose"));
        assert_eq!(workers.submit(1, false, |_| Ok(7)).unwrap().wait().unwrap(), 7);
        workers.stop();
    }

    #[test]
    fn an_idle_thread_takes_part_of_a_lone_block() {
        let workers = workers(2, 1);
        let both = Barrier::new(2);
        let meet = move |_: &mut Arena| Ok(rayon::join(|| both.wait().is_leader(), || both.wait().is_leader()));
        let (first, second) = workers.submit(SMALL_LEN, false, meet).unwrap().wait().unwrap();
        assert_ne!(first, second);
        workers.stop();
    }

    #[test]
    fn no_more_jobs_run_at_once_than_are_allowed() {
        static RUNNING: AtomicUsize = AtomicUsize::new(0);
        let workers = workers(6, 2);
        let count = |_: &mut Arena| {
            let running = RUNNING.fetch_add(1, SeqCst) + 1;
            rayon::join(std::thread::yield_now, || std::thread::sleep(std::time::Duration::from_micros(50)));
            RUNNING.fetch_sub(1, SeqCst);
            Ok(running)
        };
        let pending: Vec<_> = (0..100).map(|_| workers.submit(1, false, count).unwrap()).collect();
        assert!(pending.into_iter().all(|pending| pending.wait().unwrap() <= 2));
        workers.stop();
    }
}
