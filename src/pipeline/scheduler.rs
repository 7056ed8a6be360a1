//! WorkerPool and buffers, kept within a budget.

use std::ops::Deref;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::budget::{Budget, Plan, Work};
use super::sync::lock;
use super::workers::{Pending, WorkerPool, stopped};
use crate::container::{BlockInfo, Coder};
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
    workers: Arc<WorkerPool>,
    buffers: Mutex<Buffers>,
    returned: Condvar,
}

struct Buffers {
    plan: Plan,
    /// The length of block that the plan is for.
    planned_len: usize,
    long_payloads: bool,
    idle: Vec<Vec<u8>>,
    in_use: usize,
    stopped: bool,
}

impl Buffers {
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
        let mut buffers = lock(&self.buffers);
        if len > buffers.planned_len && !buffers.stopped {
            (buffers.plan, buffers.planned_len) = (self.budget.plan(len)?, len);
            buffers.trim();
            self.workers.allow(buffers.plan.coders);
        }
        Ok(())
    }

    /// Gives up the spare buffers once payloads are long enough to need their memory.
    pub(super) fn note_payload(&self, len: u64) {
        const LONG: u64 = 6 << 20;
        let mut buffers = lock(&self.buffers);
        buffers.long_payloads |= len > LONG.max(buffers.planned_len as u64 * 3 / 8);
        buffers.trim();
    }

    /// How many blocks may be in flight.
    pub(super) fn window(&self) -> usize {
        lock(&self.buffers).window()
    }

    /// Whether [`acquire_buffer`](Self::acquire_buffer) would return at once.
    pub(super) fn has_free_buffer(&self) -> bool {
        let buffers = lock(&self.buffers);
        buffers.in_use < buffers.window()
    }

    /// Waits for a buffer, which holds whatever it last did.
    pub(super) fn acquire_buffer(&self) -> Result<Vec<u8>, Error> {
        let none_free = |buffers: &mut Buffers| !buffers.stopped && buffers.in_use >= buffers.window();
        let mut buffers =
            self.returned.wait_while(lock(&self.buffers), none_free).unwrap_or_else(PoisonError::into_inner);
        if buffers.stopped {
            return Err(stopped());
        }
        buffers.in_use += 1;
        Ok(buffers.idle.pop().unwrap_or_default())
    }

    pub(super) fn release_buffer(&self, buffer: Vec<u8>) {
        let mut buffers = lock(&self.buffers);
        buffers.in_use -= 1;
        buffers.idle.push(buffer);
        buffers.trim();
        self.returned.notify_one();
    }

    /// Queues `work` on a block of `len` bytes.
    pub(super) fn submit<T: Send + 'static>(
        &self,
        len: usize,
        work: impl FnOnce(&mut Coder) -> Result<T, Error> + Send + 'static,
    ) -> Result<Pending<T>, Error> {
        self.admit(len)?;
        let threads = lock(&self.buffers).plan.threads;
        self.workers.submit(threads, len, work)
    }

    /// Acquires a buffer, has `read` put the record of `block` in it, and queues its decoding.
    pub(super) fn decode<T: Send + 'static>(
        &self,
        block: BlockInfo,
        read: impl FnOnce(&mut Vec<u8>) -> Result<(), Error>,
        map: &Map<T>,
    ) -> Result<Pending<Decoded<T>>, Error> {
        self.expect(&block)?;
        let mut bytes = self.acquire_buffer()?;
        read(&mut bytes)?;
        let map = Arc::clone(map);
        self.submit(block.len as usize, move |coder| {
            coder.unpack(&block, &mut bytes)?;
            Ok(Decoded { block, mapped: map(&block, &bytes), bytes })
        })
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
}

impl SchedulerGuard {
    /// No thread starts until there is a block.
    pub(super) fn new(work: Work, options: &Options) -> Self {
        let plan = Plan { threads: 1, coders: 1, buffers: 1, spares: 0 };
        let buffers =
            Buffers { plan, planned_len: 0, long_payloads: false, idle: Vec::new(), in_use: 0, stopped: false };
        let (budget, buffers) = (Budget::new(work, options), Mutex::new(buffers));
        let scheduler = Arc::new(Scheduler { budget, workers: Arc::default(), buffers, returned: Condvar::new() });
        Self { scheduler, capped: options.memory.is_some() }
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
        let mut buffers = lock(&self.buffers);
        buffers.stopped = true;
        buffers.idle.clear();
        drop(buffers);
        self.returned.notify_all();
        self.workers.stop();
        if self.capped {
            self.workers.wait_until_idle();
        }
    }
}
