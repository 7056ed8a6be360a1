//! Workers and buffers, kept within a budget.

use std::ops::Deref;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::budget::{Budget, Plan, Work};
use super::lock;
use super::workers::{Pending, Workers, stopped};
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

pub(super) struct Crew {
    pub budget: Budget,
    workers: Arc<Workers>,
    stock: Mutex<Stock>,
    returned: Condvar,
}

struct Stock {
    plan: Plan,
    /// The length of block that the plan is for.
    planned_len: usize,
    long_payloads: bool,
    idle: Vec<Vec<u8>>,
    lent: usize,
    stopped: bool,
}

impl Stock {
    fn window(&self) -> usize {
        self.plan.buffers + if self.long_payloads { 0 } else { self.plan.spares }
    }

    fn trim(&mut self) {
        self.idle.truncate(self.window().saturating_sub(self.lent));
    }
}

impl Crew {
    /// Makes room for blocks of `len` bytes, at the cost of having fewer in flight from now on.
    pub(super) fn admit(&self, len: usize) -> Result<(), Error> {
        let mut stock = lock(&self.stock);
        if len > stock.planned_len && !stock.stopped {
            (stock.plan, stock.planned_len) = (self.budget.plan(len)?, len);
            stock.trim();
            self.workers.allow(stock.plan.coders);
        }
        Ok(())
    }

    /// Gives up the spare buffers once payloads are long enough to need their memory.
    pub(super) fn note_payload(&self, len: u64) {
        const LONG: u64 = 6 << 20;
        let mut stock = lock(&self.stock);
        stock.long_payloads |= len > LONG.max(stock.planned_len as u64 * 3 / 8);
        stock.trim();
    }

    /// How many blocks may be in flight.
    pub(super) fn window(&self) -> usize {
        lock(&self.stock).window()
    }

    /// Whether [`borrow`](Self::borrow) would return at once.
    pub(super) fn can_lend(&self) -> bool {
        let stock = lock(&self.stock);
        stock.lent < stock.window()
    }

    /// Waits for a buffer, which holds whatever it last did.
    pub(super) fn borrow(&self) -> Result<Vec<u8>, Error> {
        let none_free = |stock: &mut Stock| !stock.stopped && stock.lent >= stock.window();
        let mut stock = self.returned.wait_while(lock(&self.stock), none_free).unwrap_or_else(PoisonError::into_inner);
        if stock.stopped {
            return Err(stopped());
        }
        stock.lent += 1;
        Ok(stock.idle.pop().unwrap_or_default())
    }

    pub(super) fn give_back(&self, buffer: Vec<u8>) {
        let mut stock = lock(&self.stock);
        stock.lent -= 1;
        stock.idle.push(buffer);
        stock.trim();
        self.returned.notify_one();
    }

    /// Queues `work` on a block of `len` bytes.
    pub(super) fn submit<T: Send + 'static>(
        &self,
        len: usize,
        work: impl FnOnce(&mut Coder) -> Result<T, Error> + Send + 'static,
    ) -> Result<Pending<T>, Error> {
        self.admit(len)?;
        let threads = lock(&self.stock).plan.threads;
        self.workers.submit(threads, len, work)
    }

    /// Borrows a buffer, has `read` put the record of `block` in it, and queues its decoding.
    pub(super) fn decode<T: Send + 'static>(
        &self,
        block: BlockInfo,
        read: impl FnOnce(&mut Vec<u8>) -> Result<(), Error>,
        map: &Map<T>,
    ) -> Result<Pending<Decoded<T>>, Error> {
        self.expect(&block)?;
        let mut bytes = self.borrow()?;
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

/// The handle of whoever takes a crew's results. Dropping it stops the crew, and any reader that feeds it.
pub(super) struct Foreman {
    crew: Arc<Crew>,
    /// Under a cap, the memory of abandoned blocks has to be free before the caller starts on something else.
    capped: bool,
}

impl Foreman {
    /// No thread starts until there is a block.
    pub(super) fn new(work: Work, options: &Options) -> Self {
        let plan = Plan { threads: 1, coders: 1, buffers: 1, spares: 0 };
        let stock = Stock { plan, planned_len: 0, long_payloads: false, idle: Vec::new(), lent: 0, stopped: false };
        let (budget, stock) = (Budget::new(work, options), Mutex::new(stock));
        let crew = Arc::new(Crew { budget, workers: Arc::default(), stock, returned: Condvar::new() });
        Self { crew, capped: options.memory.is_some() }
    }

    pub(super) fn crew(&self) -> Arc<Crew> {
        Arc::clone(&self.crew)
    }
}

impl Deref for Foreman {
    type Target = Crew;

    fn deref(&self) -> &Crew {
        &self.crew
    }
}

impl Drop for Foreman {
    fn drop(&mut self) {
        let mut stock = lock(&self.stock);
        stock.stopped = true;
        stock.idle.clear();
        drop(stock);
        self.returned.notify_all();
        self.workers.stop();
        if self.capped {
            self.workers.wait_until_idle();
        }
    }
}
