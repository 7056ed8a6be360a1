//! The ordered window: jobs are submitted in order, run side by side, and come out in the same order.
//!
//! A block has one buffer from the moment it is read until it is written. The window lends out only as many buffers as its
//! budget allows, which bounds both the blocks in flight and the memory.

use std::collections::VecDeque;
use std::ops::{ControlFlow, Deref};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

use super::budget::Budget;
use super::pool::{self, Pending, WorkerPool};
use crate::memory::{Arena, Ledger};
use crate::os::sync::{Helpers, IdleThreads, lock};
use crate::{Error, Options};

/// The reading end of a pipeline.
pub(crate) trait BlockSource<T> {
    /// Reads a little further, and submits any block that this completes. At the end it gives the number of bytes read.
    fn step(&mut self, intake: &Intake<T>) -> Result<ControlFlow<u64>, Error>;

    /// Whether the next step may be taken before the caller has asked for its block.
    fn may_read_ahead(&self) -> bool {
        true
    }
}

/// The writer's handle. Dropping it stops the workers, and the reader once its current read returns.
pub(crate) struct Window<T> {
    intake: Arc<Intake<T>>,
    /// How many bytes the source read, once it has ended.
    pub bytes_read: Option<u64>,
    process: u32,
}

/// The part of a window that the reader shares.
pub(crate) struct Intake<T> {
    state: Mutex<State<T>>,
    changed: Condvar,
}

struct State<T> {
    budget: Budget,
    in_flight: VecDeque<Pending<T>>,
    /// How the source ended. It is reported after all the blocks in flight.
    end: Option<thread::Result<Result<u64, Error>>>,
    idle_buffers: Vec<Vec<u8>>,
    lent_buffers: usize,
    /// Taken for the first job, whose length settles the number of threads.
    pool: Option<Arc<WorkerPool>>,
    is_stopped: bool,
}

impl<T: Send + 'static> Window<T> {
    /// No thread starts until there is a job.
    pub(super) fn new(budget: Budget) -> Self {
        let (in_flight, idle_buffers) = Default::default();
        let state =
            State { budget, in_flight, end: None, idle_buffers, lent_buffers: 0, pool: None, is_stopped: false };
        let intake = Arc::new(Intake { state: Mutex::new(state), changed: Condvar::new() });
        Self { intake, bytes_read: None, process: std::process::id() }
    }

    pub(crate) fn decoding(options: &Options, ledger: &Ledger) -> Self {
        Self::new(Budget::decompressing(options, ledger))
    }

    /// Starts the reader thread. Nothing waits for it, so a stalled pipe can't delay an error.
    pub(super) fn read_from(&self, source: impl BlockSource<T> + Send + 'static) -> Result<(), Error> {
        Ok(pool::thread("reader").spawn(self.reader(source)).map(drop).map_err(pool::cannot_start)?)
    }

    /// Starts the reader thread in `scope`, for a source that borrows.
    pub(super) fn read_from_scoped<'scope>(
        &self,
        scope: &'scope Scope<'scope, '_>,
        source: impl BlockSource<T> + Send + 'scope,
    ) -> Result<(), Error> {
        Ok(pool::thread("reader").spawn_scoped(scope, self.reader(source)).map(drop).map_err(pool::cannot_start)?)
    }

    fn reader<S: BlockSource<T>>(&self, mut source: S) -> impl FnOnce() + use<S, T> {
        let intake = Arc::clone(&self.intake);
        move || {
            let read_all = || loop {
                if let ControlFlow::Break(bytes_read) = source.step(&intake)? {
                    return Ok(bytes_read);
                }
            };
            let end = panic::catch_unwind(AssertUnwindSafe(read_all));
            lock(&intake.state).end = Some(end);
            intake.changed.notify_all();
        }
    }

    /// Waits for the oldest job's result. After the last one comes the end of the source, or its error or panic.
    pub(crate) fn next(&mut self) -> Result<Option<T>, Error> {
        let mut state = self.intake.wait_while(|state| state.in_flight.is_empty() && state.end.is_none());
        if let Some(pending) = state.in_flight.pop_front() {
            drop(state);
            return pending.wait().map(Some);
        }
        let end = state.end.replace(Ok(Ok(0)));
        drop(state);
        if let Some(end) = end.filter(|_| self.bytes_read.is_none()) {
            self.bytes_read = Some(end.unwrap_or_else(|panic| panic::resume_unwind(panic))?);
        }
        Ok(None)
    }

    /// As [`next`](Self::next), with no reader thread: the caller's own thread first reads ahead as far as there are
    /// buffers, if the source allows. A step of this `source` must take at most one.
    pub(crate) fn next_from(&mut self, source: &mut impl BlockSource<T>) -> Result<Option<T>, Error> {
        while lock(&self.state).end.is_none() && (self.is_empty() || self.has_free_buffer() && source.may_read_ahead())
        {
            if let Some(end) = source.step(&self.intake).map(ControlFlow::break_value).transpose() {
                lock(&self.state).end = Some(Ok(end));
            }
        }
        self.next()
    }

    /// Makes a window whose source has ended ready for another.
    pub(crate) fn restart(&mut self) {
        (lock(&self.intake.state).end, self.bytes_read) = (None, None);
    }

    /// The workers, for as long as they are idle.
    pub(super) fn helpers(&self) -> Helpers {
        Helpers(Some(self.intake.clone()))
    }
}

impl<T: Send + 'static> Intake<T> {
    /// Makes room for blocks of `len` bytes, at the cost of having fewer in flight from now on.
    pub(crate) fn admit(&self, len: usize) -> Result<(), Error> {
        let mut state = lock(&self.state);
        if state.is_stopped { Err(Error::stopped()) } else { state.budget.admit(len) }
    }

    /// The error that [`admit`](Self::admit) would give.
    pub(super) fn would_admit(&self, len: usize) -> Result<(), Error> {
        lock(&self.state).budget.check(len)
    }

    pub(super) fn note_payload(&self, len: u64) {
        lock(&self.state).budget.note_payload(len);
    }

    /// How many blocks may be in flight.
    pub(crate) fn capacity(&self) -> usize {
        lock(&self.state).rebalance()
    }

    /// How many jobs may run at once.
    pub(super) fn coders(&self) -> usize {
        lock(&self.state).budget.plan().coders
    }

    /// Whether [`take_buffer`](Self::take_buffer) would return at once.
    pub(super) fn has_free_buffer(&self) -> bool {
        lock(&self.state).has_free_buffer()
    }

    /// Waits for a buffer, which holds whatever it last did.
    pub(super) fn take_buffer(&self) -> Result<Vec<u8>, Error> {
        let mut state = self.wait_while(|state| !state.is_stopped && !state.has_free_buffer());
        if state.is_stopped {
            return Err(Error::stopped());
        }
        state.lent_buffers += 1;
        Ok(state.idle_buffers.pop().unwrap_or_default())
    }

    pub(crate) fn recycle(&self, buffer: Vec<u8>) {
        let mut state = lock(&self.state);
        state.lent_buffers -= 1;
        state.idle_buffers.push(buffer);
        state.rebalance();
        self.changed.notify_all();
    }

    /// Starts `work` on a block of `len` bytes, and gives its result a place in the order.
    pub(super) fn submit(
        &self,
        len: usize,
        work: impl FnOnce(&mut Arena) -> Result<T, Error> + Send + 'static,
    ) -> Result<(), Error> {
        self.start(len, false, work).map(|pending| self.enqueue(pending))
    }

    /// Starts `work` outside the order. A job that `is_awaited` by other jobs runs even if its result is dropped.
    pub(super) fn start<U: Send + 'static>(
        &self,
        len: usize,
        is_awaited: bool,
        work: impl FnOnce(&mut Arena) -> Result<U, Error> + Send + 'static,
    ) -> Result<Pending<U>, Error> {
        // The state stays locked, so that no job slips in after a stop.
        let mut state = lock(&self.state);
        let pool = state.pool(len)?;
        pool.submit(len, is_awaited, work)
    }

    pub(super) fn enqueue(&self, pending: Pending<T>) {
        lock(&self.state).in_flight.push_back(pending);
        self.changed.notify_all();
    }
}

impl<T> Intake<T> {
    pub(crate) fn len(&self) -> usize {
        lock(&self.state).in_flight.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Whether the oldest job has finished.
    pub(super) fn is_ready(&self) -> bool {
        lock(&self.state).in_flight.front().is_some_and(Pending::is_ready)
    }

    fn wait_while(&self, condition: impl FnMut(&mut State<T>) -> bool) -> MutexGuard<'_, State<T>> {
        self.changed.wait_while(lock(&self.state), condition).unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> State<T> {
    /// Frees the buffers and arenas that the budget no longer has room for, and gives the number of buffers allowed.
    fn rebalance(&mut self) -> usize {
        let plan = self.budget.plan();
        self.idle_buffers.truncate(plan.buffers.saturating_sub(self.lent_buffers));
        self.pool.iter().for_each(|pool| pool.allow(plan.coders, self.budget.ledger.is_capped));
        plan.buffers
    }

    fn has_free_buffer(&mut self) -> bool {
        self.lent_buffers < self.rebalance()
    }

    /// The pool, with room for a block of `len` bytes.
    fn pool(&mut self, len: usize) -> Result<Arc<WorkerPool>, Error> {
        if self.is_stopped {
            return Err(Error::stopped());
        }
        self.budget.admit(len)?;
        let pool = Arc::clone(self.pool.get_or_insert_with(|| pool::take(self.budget.plan().threads)));
        self.rebalance();
        Ok(pool)
    }
}

impl<T: Send> IdleThreads for Intake<T> {
    fn count(&self) -> usize {
        lock(&self.state).pool(0).map_or(0, |pool| pool.idle_threads())
    }

    fn run(&self, most: usize, work: &(dyn Fn() + Sync)) {
        let pool = lock(&self.state).pool(0);
        pool.map_or_else(|_| work(), |pool| pool.share(most, work));
    }
}

impl<T> Deref for Window<T> {
    type Target = Intake<T>;

    fn deref(&self) -> &Intake<T> {
        &self.intake
    }
}

impl<T> Drop for Window<T> {
    fn drop(&mut self) {
        // A forked child has none of the threads, so what they held is never released.
        if self.process != std::process::id() {
            return std::mem::forget(Arc::clone(&self.intake));
        }
        let mut state = lock(&self.state);
        state.is_stopped = true;
        state.idle_buffers.clear();
        state.in_flight.clear();
        state.budget.release();
        let (pool, is_capped) = (state.pool.take(), state.budget.ledger.is_capped);
        drop(state);
        self.changed.notify_all();
        if let Some(pool) = pool {
            pool.clear();
            // Under a cap, the memory of abandoned blocks has to be free before the caller starts on something else.
            if is_capped {
                pool.wait_until_idle();
            }
            pool::release(pool);
        }
    }
}
