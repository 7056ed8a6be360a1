//! The memory that a genome is prepared in. Jobs share a genome, so only the system's limit applies, and no job's cap.

use crate::error::Error;
use crate::memory::{Ledger, Reservation};

pub(super) struct Room(Reservation);

impl Default for Room {
    fn default() -> Self {
        Self(Ledger::new(None).reservation())
    }
}

impl Room {
    pub(super) fn take(&mut self, bytes: u64) -> Result<(), Error> {
        self.0.take(bytes, "the reference")
    }

    /// Takes what a sequence adds to the lists of a catalog, at their largest while they grow.
    pub(super) fn take_entry(&mut self, name: &[u8]) -> Result<(), Error> {
        self.take(400 + 2 * name.len() as u64)
    }
}
