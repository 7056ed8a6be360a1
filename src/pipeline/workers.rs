//! The threads that code blocks.
//!
//! They are a rayon pool of our own, so a caller inside another pool can't starve it. Whole blocks stay out of
//! rayon's queues: a thread waiting in a `join` would pick one up, and hold back the block it had almost finished.
//! Each thread takes blocks from our queue, and when there are none it helps with the parts of other threads' blocks.

use std::collections::VecDeque;
use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Barrier, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crossbeam_channel::Receiver;

use super::sync::lock;
use crate::Error;
use crate::container::Coder;

/// A first block shorter than this is probably the only one, and not worth starting every thread for.
const SMALL_LEN: usize = 64 << 10;

/// Rayon can't wake a thread that sleeps on our queue, so an idle one looks for parts at these intervals.
const SHORTEST_NAP: Duration = Duration::from_micros(50);
const LONGEST_NAP: Duration = Duration::from_micros(800);

/// Does its work, and gives the step that delivers the result.
type Job = Box<dyn FnOnce(&mut Coder) -> Box<dyn FnOnce()> + Send>;

/// The result of a job, some time from now. Dropping it cancels a job that has not started.
pub(crate) struct Pending<T> {
    result: Receiver<std::thread::Result<Result<T, Error>>>,
    _wanted: Arc<()>,
}

impl<T> Pending<T> {
    /// Waits for the result. If the job panicked, so does this.
    pub(crate) fn wait(self) -> Result<T, Error> {
        self.result.recv().map_err(|_| stopped())?.unwrap_or_else(|panic| panic::resume_unwind(panic))
    }

    pub(crate) fn is_ready(&self) -> bool {
        !self.result.is_empty()
    }
}

/// What a thread gets for carrying on after the others have stopped.
pub(super) fn stopped() -> Error {
    Error::Io(io::Error::other("the work was stopped"))
}

#[derive(Default)]
struct Queue {
    jobs: VecDeque<Job>,
    /// The last to be used is the first to be reused, so that no more of them grow than are needed.
    idle: Vec<Coder>,
    running: usize,
    max_running: usize,
    threads: Threads,
    stopped: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Threads {
    #[default]
    None,
    ForOneJob,
    All,
}

#[derive(Default)]
pub(super) struct WorkerPool {
    queue: Mutex<Queue>,
    changed: Condvar,
}

impl WorkerPool {
    /// Sets how many jobs may run at once, each with a coder.
    pub(super) fn allow(&self, coders: usize) {
        let mut queue = lock(&self.queue);
        queue.max_running = coders;
        let spare = coders.saturating_sub(queue.running);
        queue.idle.truncate(spare);
    }

    /// Queues `work` on a block of `len` bytes, and starts up to `threads` threads if that is not done.
    pub(super) fn submit<T: Send + 'static>(
        self: &Arc<Self>,
        threads: usize,
        len: usize,
        work: impl FnOnce(&mut Coder) -> Result<T, Error> + Send + 'static,
    ) -> Result<Pending<T>, Error> {
        let (sender, result) = crossbeam_channel::bounded(1);
        let wanted = Arc::new(());
        let interest = Arc::downgrade(&wanted);
        let job: Job = Box::new(move |coder| {
            let outcome = (interest.strong_count() > 0).then(|| panic::catch_unwind(AssertUnwindSafe(|| work(coder))));
            Box::new(move || drop(outcome.map(|outcome| sender.send(outcome))))
        });
        let mut queue = lock(&self.queue);
        if queue.stopped {
            return Err(stopped());
        }
        queue.threads = match queue.threads {
            Threads::None if len < SMALL_LEN => self.start_for_one_job().map(|()| Threads::ForOneJob)?,
            Threads::None | Threads::ForOneJob => self.start_all(threads).map(|()| Threads::All)?,
            Threads::All => Threads::All,
        };
        queue.jobs.push_back(job);
        drop(queue);
        self.changed.notify_all();
        Ok(Pending { result, _wanted: wanted })
    }

    /// Drops the jobs that have not started, and frees the coders. Threads end as they finish their blocks.
    pub(super) fn stop(&self) {
        let mut queue = lock(&self.queue);
        (queue.stopped, queue.max_running) = (true, 0);
        let unwanted = (std::mem::take(&mut queue.jobs), std::mem::take(&mut queue.idle));
        drop(queue);
        self.changed.notify_all();
        drop(unwanted);
    }

    /// After [`stop`](Self::stop), waits until the last coder is freed.
    pub(super) fn wait_until_idle(&self) {
        drop(self.changed.wait_while(lock(&self.queue), |queue| queue.running > 0));
    }

    fn start_for_one_job(self: &Arc<Self>) -> io::Result<()> {
        let workers = Arc::clone(self);
        pool(1)?.spawn(move || drop(workers.run_next(lock(&workers.queue))));
        Ok(())
    }

    fn start_all(self: &Arc<Self>, threads: usize) -> io::Result<()> {
        let (workers, pool) = (Arc::clone(self), pool(threads)?);
        // Without this, a thread could steal a part of a block first, and enter the endless loop from inside it.
        let all_serving = Barrier::new(pool.current_num_threads());
        pool.spawn_broadcast(move |_| {
            all_serving.wait();
            workers.serve();
        });
        Ok(())
    }

    fn serve(&self) {
        let mut nap = SHORTEST_NAP;
        let mut queue = lock(&self.queue);
        while !queue.stopped {
            if queue.can_run() {
                (queue, nap) = (self.run_next(queue), SHORTEST_NAP);
            } else if queue.running == 0 {
                (queue, nap) = (self.changed.wait(queue).unwrap_or_else(PoisonError::into_inner), SHORTEST_NAP);
            } else {
                drop(queue);
                let helped = rayon::yield_now() == Some(rayon::Yield::Executed);
                queue = lock(&self.queue);
                if helped {
                    nap = SHORTEST_NAP;
                } else if !queue.can_run() {
                    queue = self.changed.wait_timeout(queue, nap).unwrap_or_else(PoisonError::into_inner).0;
                    nap = (nap * 2).min(LONGEST_NAP);
                }
            }
        }
    }

    fn run_next<'a>(&'a self, mut queue: MutexGuard<'a, Queue>) -> MutexGuard<'a, Queue> {
        let Some(job) = queue.can_run().then(|| queue.jobs.pop_front()).flatten() else { return queue };
        let mut coder = queue.idle.pop().unwrap_or_default();
        queue.running += 1;
        drop(queue);
        let deliver = job(&mut coder);
        // The coder goes back first, so that whoever has the last result can free all the memory at once.
        let mut queue = lock(&self.queue);
        queue.running -= 1;
        if queue.running + queue.idle.len() < queue.max_running {
            queue.idle.push(coder);
        } else {
            drop(coder);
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

/// The pool lives on after its handle, until what was spawned on it returns.
fn pool(threads: usize) -> io::Result<rayon::ThreadPool> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads).thread_name(|number| format!("bwz-{number}"));
    builder.build().map_err(|error| io::Error::other(format!("can't start {threads} threads: {error}")))
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    fn workers(coders: usize) -> Arc<WorkerPool> {
        let workers = Arc::new(WorkerPool::default());
        workers.allow(coders);
        workers
    }

    #[test]
    fn a_panic_in_a_job_reaches_whoever_waits_and_spares_the_thread() {
        let workers = workers(1);
        let pending = workers.submit::<()>(1, SMALL_LEN, |_| panic!("on purpose")).unwrap();
        let panic = panic::catch_unwind(AssertUnwindSafe(|| pending.wait())).unwrap_err();
        assert_eq!(panic.downcast_ref(), Some(&"on purpose"));
        assert_eq!(workers.submit(1, 1, |_| Ok(7)).unwrap().wait().unwrap(), 7);
        workers.stop();
    }

    #[test]
    fn an_idle_thread_takes_part_of_a_lone_block() {
        let workers = workers(1);
        let both = Barrier::new(2);
        let meet = move |_: &mut Coder| Ok(rayon::join(|| both.wait().is_leader(), || both.wait().is_leader()));
        let (first, second) = workers.submit(2, SMALL_LEN, meet).unwrap().wait().unwrap();
        assert_ne!(first, second);
        workers.stop();
    }

    #[test]
    fn no_more_jobs_run_at_once_than_are_allowed() {
        static RUNNING: AtomicUsize = AtomicUsize::new(0);
        let workers = workers(2);
        let count = |_: &mut Coder| {
            let running = RUNNING.fetch_add(1, SeqCst) + 1;
            rayon::join(std::thread::yield_now, || std::thread::sleep(SHORTEST_NAP));
            RUNNING.fetch_sub(1, SeqCst);
            Ok(running)
        };
        let pending: Vec<_> = (0..100).map(|_| workers.submit(6, 1, count).unwrap()).collect();
        assert!(pending.into_iter().all(|pending| pending.wait().unwrap() <= 2));
        workers.stop();
    }
}
