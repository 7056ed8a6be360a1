//! Workers and buffers, kept within a budget.

use std::ops::Deref;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::budget::{Budget, Plan, Work};
use super::pool::reuse;
use super::pool::{Pending, WorkerPool, stopped};
use crate::container::{BlockInfo, Coder};
use crate::os::sync::lock;
use crate::prefilter::history::{Archive, History, Job};
use crate::{Error, Options};

/// What a worker does with a block that it has decoded.
pub(super) type Map<T> = Arc<dyn Fn(&BlockInfo, &[u8]) -> T + Send + Sync>;

pub(super) fn no_map() -> Map<()> {
    Arc::new(|_, _| ())
}

/// A checked block, and what the worker made of it.
pub(super) struct Decoded<T> {
    pub block: BlockInfo,
    pub bytes: Vec<u8>,
    pub mapped: T,
}

pub(super) struct Scheduler {
    pub budget: Budget,
    sought: Option<Arc<[Vec<u8>]>>,
    state: Mutex<State>,
    returned: Condvar,
    /// No job takes this lock.
    history: Mutex<History>,
}

struct State {
    plan: Plan,
    /// The length of block that the plan is for, and the memory that it leaves alone.
    planned_len: usize,
    held: u64,
    long_payloads: bool,
    idle: Vec<Vec<u8>>,
    in_use: usize,
    /// From the first block, which settles the number of threads, until the stop.
    workers: Option<Arc<WorkerPool>>,
    stopped: bool,
}

impl State {
    fn window(&self) -> usize {
        self.plan.buffers + if self.long_payloads { 0 } else { self.plan.spares }
    }

    fn trim(&mut self) {
        self.idle.truncate(self.window().saturating_sub(self.in_use));
    }
}

impl Scheduler {
    /// Makes room for blocks of `len` bytes, at the cost of having fewer in flight from now on.
    pub(super) fn admit(&self, len: usize) -> Result<(), Error> {
        let mut state = lock(&self.state);
        if len > state.planned_len && !state.stopped {
            let held = state.held;
            self.replan(&mut state, len, held)?;
        }
        Ok(())
    }

    /// Leaves `held` bytes of the budget to the caller from now on, and says whether a block still fits.
    pub(super) fn set_aside(&self, held: u64) -> bool {
        let mut state = lock(&self.state);
        let len = state.planned_len;
        self.replan(&mut state, len, held).is_ok()
    }

    fn replan(&self, state: &mut State, len: usize, held: u64) -> Result<(), Error> {
        (state.plan, state.planned_len, state.held) = (self.budget.beside(held).plan(len)?, len, held);
        state.trim();
        if let Some(workers) = &state.workers {
            workers.allow(state.plan.coders);
        }
        Ok(())
    }

    /// Gives up the spare buffers once payloads are long enough to need their memory.
    pub(super) fn note_payload(&self, len: u64) {
        const LONG: u64 = 6 << 20;
        let mut state = lock(&self.state);
        state.long_payloads |= len > LONG.max(state.planned_len as u64 * 3 / 8);
        state.trim();
    }

    /// How many blocks may be in flight.
    pub(super) fn window(&self) -> usize {
        lock(&self.state).window()
    }

    /// Whether [`acquire_buffer`](Self::acquire_buffer) would return at once.
    pub(super) fn has_free_buffer(&self) -> bool {
        let state = lock(&self.state);
        state.in_use < state.window()
    }

    /// Waits for a buffer, which holds whatever it last did.
    pub(super) fn acquire_buffer(&self) -> Result<Vec<u8>, Error> {
        let none_free = |state: &mut State| !state.stopped && state.in_use >= state.window();
        let mut state = self.returned.wait_while(lock(&self.state), none_free).unwrap_or_else(PoisonError::into_inner);
        if state.stopped {
            return Err(stopped());
        }
        state.in_use += 1;
        Ok(state.idle.pop().unwrap_or_default())
    }

    pub(super) fn release_buffer(&self, buffer: Vec<u8>) {
        let mut state = lock(&self.state);
        state.in_use -= 1;
        state.idle.push(buffer);
        state.trim();
        self.returned.notify_one();
    }

    /// Queues `work` on a block of `len` bytes.
    pub(super) fn submit<T: Send + 'static>(
        &self,
        len: usize,
        work: impl FnOnce(&mut Coder) -> Result<T, Error> + Send + 'static,
    ) -> Result<Pending<T>, Error> {
        self.with_workers(len, |workers| workers.submit(len, work))
    }

    /// The state stays locked, so that no job slips in after a stop.
    fn with_workers<T>(
        &self,
        len: usize,
        submit: impl FnOnce(&Arc<WorkerPool>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.admit(len)?;
        let mut state = lock(&self.state);
        if state.stopped {
            return Err(stopped());
        }
        let Plan { threads, coders, .. } = state.plan;
        let workers = state.workers.get_or_insert_with(|| reuse::take(threads));
        workers.allow(coders);
        submit(workers)
    }

    /// Acquires a buffer, has `read` put the record of `block` in it, and queues its decoding.
    pub(super) fn decode<T: Send + 'static>(
        &self,
        block: BlockInfo,
        read: impl FnOnce(&mut Vec<u8>) -> Result<(), Error>,
        archive: Option<Archive>,
        map: &Map<T>,
    ) -> Result<Pending<Decoded<T>>, Error> {
        self.expect(&block)?;
        let mut bytes = self.acquire_buffer()?;
        read(&mut bytes)?;
        let map = Arc::clone(map);
        self.decode_frame(block, bytes, archive, move |bytes| Decoded { block, mapped: map(&block, &bytes), bytes })
    }

    /// Queues the decoding of `frame`, after that of any blocks in `archive` that it copies from and that are not at hand.
    pub(super) fn decode_frame<T: Send + 'static>(
        &self,
        block: BlockInfo,
        mut frame: Vec<u8>,
        archive: Option<Archive>,
        then: impl FnOnce(Vec<u8>) -> T + Send + 'static,
    ) -> Result<Pending<T>, Error> {
        let supply = |job: Job, frame| {
            let pending = self.queue(job, move |job, coder| {
                job.supply(coder, frame);
                Ok(())
            })?;
            Ok((pending, lock(&self.state).plan.coders))
        };
        let mut history = lock(&self.history);
        let (job, fetching) = history.job(block, &frame, archive, &supply)?;
        let stands_alone = block.starts_line && block.ends_with_newline && !block.is_composite() && !job.is_awaited();
        let sought = self.sought.clone().filter(|_| stands_alone);
        let pending = self.queue(job, move |job, coder| {
            if sought.is_none_or(|literals| coder.may_contain(&block, &frame, &literals)) {
                job.run(coder, &mut frame)?;
            } else {
                frame.clear();
            }
            Ok(then(frame))
        });
        // The budget has room for their frames only if no others are read meanwhile.
        fetching.into_iter().for_each(|fetch| drop(fetch.wait()));
        pending
    }

    fn queue<T: Send + 'static>(
        &self,
        job: Job,
        work: impl FnOnce(Job, &mut Coder) -> Result<T, Error> + Send + 'static,
    ) -> Result<Pending<T>, Error> {
        let (len, is_awaited) = (job.equivalent_len, job.is_awaited());
        self.with_workers(len, |workers| workers.submit_as(len, is_awaited, move |coder| work(job, coder)))
    }

    /// Drops what is kept of the blocks so far.
    pub(super) fn forget(&self) {
        lock(&self.history).clear();
    }

    /// Adjusts the plan to a block that is about to be read.
    pub(super) fn expect(&self, block: &BlockInfo) -> Result<(), Error> {
        self.admit(block.len as usize)?;
        self.note_payload(block.compressed_len);
        Ok(())
    }
}

/// The handle of whoever takes a scheduler's results. Dropping it stops the scheduler, and any reader that feeds it.
pub(super) struct SchedulerGuard {
    scheduler: Arc<Scheduler>,
    /// Under a cap, the memory of abandoned blocks has to be free before the caller starts on something else.
    capped: bool,
    process: u32,
}

impl SchedulerGuard {
    /// No thread starts until there is a block.
    pub(super) fn new(work: Work, options: &Options) -> Self {
        let plan = Plan { threads: 1, coders: 1, buffers: 1, spares: 0 };
        let budget = Budget::new(work, options);
        let state = State {
            plan,
            planned_len: 0,
            held: budget.held,
            long_payloads: false,
            idle: Vec::new(),
            in_use: 0,
            workers: None,
            stopped: false,
        };
        let state = Mutex::new(state);
        let scheduler = Arc::new(Scheduler {
            budget,
            sought: options.sought.clone(),
            state,
            returned: Condvar::new(),
            history: Mutex::new(History::new(options)),
        });
        Self { scheduler, capped: options.memory.is_some(), process: std::process::id() }
    }

    pub(super) fn share(&self) -> Arc<Scheduler> {
        Arc::clone(&self.scheduler)
    }
}

impl Deref for SchedulerGuard {
    type Target = Scheduler;

    fn deref(&self) -> &Scheduler {
        &self.scheduler
    }
}

impl Drop for SchedulerGuard {
    fn drop(&mut self) {
        // A forked child has none of the threads, so what they held is never released.
        if self.process != std::process::id() {
            return;
        }
        let mut state = lock(&self.state);
        state.stopped = true;
        state.idle.clear();
        let workers = state.workers.take();
        drop(state);
        self.returned.notify_all();
        if let Some(workers) = workers {
            workers.clear();
            if self.capped {
                workers.wait_until_idle();
            }
            reuse::release(workers);
        }
    }
}
