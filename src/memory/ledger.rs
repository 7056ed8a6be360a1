//! The memory that a job holds besides its blocks: lines, patterns, and tables that grow with the archive.
//!
//! Whatever the input can make large is taken from a [`Quota`], so that it gives an error where it would have broken
//! the cap or aborted the process.

use std::io::Read;

use crate::error::Error;
use crate::options::Options;
use crate::os::limits::Memory;

/// What every job is taken to need: the program itself, small buffers, and [`FREE`].
pub(crate) const BASE: u64 = 8 << 20;

/// This much may be held under any cap.
const FREE: u64 = 1 << 20;

/// Asks the decoding to leave this many bytes of the cap alone, and says whether it can.
type MakeRoom = Box<dyn Fn(u64) -> bool + Send + Sync>;

pub(crate) struct Quota {
    options: Options,
    limit: u64,
    make_room: Option<MakeRoom>,
}

impl Quota {
    /// For what is gathered before any block is decoded.
    pub(crate) fn new(options: &Options) -> Self {
        let limit = options.memory.unwrap_or(u64::MAX).min(Memory::probe().limit);
        Self { options: options.clone(), limit, make_room: None }
    }

    /// For what is gathered while blocks are being decoded.
    pub(crate) fn shared(options: &Options, make_room: impl Fn(u64) -> bool + Send + Sync + 'static) -> Self {
        Self { make_room: Some(Box::new(make_room)), ..Self::new(options) }
    }

    /// The options for work that has to fit beside all that is held now.
    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    /// How many more bytes could be taken.
    pub(crate) fn room(&self) -> u64 {
        self.limit.saturating_sub(BASE).saturating_add(FREE).saturating_sub(self.options.held)
    }

    /// Counts `bytes` as held. `what` names them in the error.
    pub(crate) fn take(&mut self, bytes: u64, what: &'static str) -> Result<(), Error> {
        let held = self.options.held.saturating_add(bytes);
        if held > FREE && (bytes > self.room() || self.make_room.as_ref().is_some_and(|ask| !ask(counted(held)))) {
            return Err(self.refusal(what));
        }
        self.options.held = held;
        Ok(())
    }

    pub(crate) fn give_back(&mut self, bytes: u64) {
        let before = self.options.held;
        self.options.held -= bytes;
        if let Some(make_room) = self.make_room.as_ref().filter(|_| before > FREE) {
            make_room(counted(self.options.held));
        }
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
        Error::TooLarge { what, limit: self.limit }
    }
}

/// The part of what is `held` that [`BASE`] does not cover.
pub(crate) fn counted(held: u64) -> u64 {
    held.saturating_sub(FREE)
}
