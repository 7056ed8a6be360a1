//! The account of a job's memory.
//!
//! Whatever the input can make large, such as a line, a pattern or a table, is first entered in the job's [`Ledger`]. So
//! it gives an error where it would have broken the cap or aborted the process. The blocks in flight get what is left.

use std::io::Read;
use std::sync::{Arc, Mutex};

use crate::error::Error;
use crate::os::limits::Memory;
use crate::os::sync::lock;

/// What every job is taken to need: the program itself, small buffers, and [`FREE`].
const OVERHEAD: u64 = 8 << 20;

/// This much may be reserved under any cap.
const FREE: u64 = 1 << 20;

/// One job's limits and what it holds. A clone is a handle to the same ledger.
#[derive(Clone)]
pub(crate) struct Ledger {
    /// Whether the caller set a cap.
    pub is_capped: bool,
    /// The job stays under this by keeping fewer blocks in flight.
    pub target: u64,
    /// The job is refused what would take it over this.
    pub limit: u64,
    held: Arc<Mutex<Held>>,
}

#[derive(Default)]
struct Held {
    reserved: u64,
    /// What the job's windows need in order to code one block at a time.
    for_blocks: u64,
}

impl Held {
    fn total(&self) -> u64 {
        (OVERHEAD + self.for_blocks).saturating_add(self.reserved.saturating_sub(FREE))
    }
}

impl Ledger {
    pub(crate) fn new(cap: Option<u64>) -> Self {
        let system = Memory::probe();
        let target = cap.unwrap_or(system.available / 4 * 3).min(system.limit / 4 * 3);
        Self {
            is_capped: cap.is_some(),
            target,
            limit: cap.unwrap_or(u64::MAX).min(system.limit),
            held: Arc::default(),
        }
    }

    /// An empty reservation.
    pub(crate) fn reservation(&self) -> Reservation {
        Reservation { ledger: self.clone(), bytes: 0 }
    }

    /// All that the job holds, with one block for each window.
    pub(crate) fn total(&self) -> u64 {
        lock(&self.held).total()
    }

    /// Changes a window's least need from `old` bytes to `new`.
    pub(crate) fn hold_for_blocks(&self, old: u64, new: u64) -> Result<(), Error> {
        let mut held = lock(&self.held);
        let needed = held.total() - old + new;
        if new > old && needed > self.limit {
            return Err(Error::Memory { needed, limit: self.limit });
        }
        held.for_blocks = held.for_blocks - old + new;
        Ok(())
    }
}

/// Bytes that are entered in a ledger until this is dropped.
pub(crate) struct Reservation {
    ledger: Ledger,
    bytes: u64,
}

impl Reservation {
    pub(crate) fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.bytes
    }

    /// How many more bytes could be taken.
    pub(crate) fn room(&self) -> u64 {
        self.room_beside(&lock(&self.ledger.held))
    }

    fn room_beside(&self, held: &Held) -> u64 {
        self.ledger.limit.saturating_sub(held.total()).saturating_add(FREE.saturating_sub(held.reserved))
    }

    /// Reserves `bytes` more. `what` names them in the error.
    pub(crate) fn take(&mut self, bytes: u64, what: &'static str) -> Result<(), Error> {
        let mut held = lock(&self.ledger.held);
        if bytes > self.room_beside(&held) {
            return Err(self.refusal(what));
        }
        held.reserved += bytes;
        self.bytes += bytes;
        Ok(())
    }

    pub(crate) fn give_back(&mut self, bytes: u64) {
        self.bytes -= bytes;
        lock(&self.ledger.held).reserved -= bytes;
    }

    /// Makes room for `more` items in a list whose capacity has all come from here.
    pub(crate) fn reserve<T>(&mut self, list: &mut Vec<T>, more: usize, what: &'static str) -> Result<(), Error> {
        let (needed, capacity) = (list.len().saturating_add(more), list.capacity());
        if needed > capacity {
            // Doubling would leave up to half of the cap unused.
            let grown = needed.max(capacity + capacity / 8 + 16);
            let bytes = ((grown - capacity) as u64).saturating_mul(size_of::<T>() as u64);
            self.take(bytes, what)?;
            if list.try_reserve_exact(grown - list.len()).is_err() {
                self.give_back(bytes);
                return Err(self.refusal(what));
            }
        }
        Ok(())
    }

    pub(crate) fn push<T>(&mut self, list: &mut Vec<T>, item: T, what: &'static str) -> Result<(), Error> {
        self.reserve(list, 1, what).map(|()| list.push(item))
    }

    pub(crate) fn extend(&mut self, list: &mut Vec<u8>, bytes: &[u8], what: &'static str) -> Result<(), Error> {
        self.reserve(list, bytes.len(), what).map(|()| list.extend_from_slice(bytes))
    }

    pub(crate) fn read_to_end(&mut self, mut reader: impl Read, what: &'static str) -> Result<Vec<u8>, Error> {
        const PIECE_LEN: usize = 64 << 10;
        let mut bytes = Vec::new();
        loop {
            self.reserve(&mut bytes, PIECE_LEN + 1, what)?;
            if reader.by_ref().take(PIECE_LEN as u64).read_to_end(&mut bytes)? < PIECE_LEN {
                return Ok(bytes);
            }
        }
    }

    /// Drops a list whose capacity has all come from here.
    pub(crate) fn free<T>(&mut self, list: Vec<T>) {
        let bytes = (list.capacity() * size_of::<T>()) as u64;
        drop(list);
        self.give_back(bytes);
    }

    fn refusal(&self, what: &'static str) -> Error {
        Error::TooLarge { what, limit: self.ledger.limit }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.give_back(self.bytes);
    }
}
