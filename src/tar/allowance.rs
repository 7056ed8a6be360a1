//! The memory for what grows with the number of members: names, tables and maps.

use std::cell::RefCell;
use std::io;

use crate::Options;
use crate::memory::{Ledger, Reservation};

/// The most that a few words take in a hash table, counting its empty places and the copy made as it grows.
pub(super) const ENTRY: usize = 96;

/// The options and the ledger of one job, and the one reservation that all its parts share.
pub(super) struct Allowance {
    pub options: Options,
    pub ledger: Ledger,
    reservation: RefCell<Reservation>,
}

impl Allowance {
    pub(super) fn new(options: &Options) -> Self {
        let ledger = options.ledger();
        Self { options: options.clone(), reservation: RefCell::new(ledger.reservation()), ledger }
    }

    pub(super) fn spend(&self, bytes: usize) -> io::Result<()> {
        Ok(self.reservation.borrow_mut().take(bytes as u64, "the record of the tar's members")?)
    }

    pub(super) fn refund(&self, bytes: usize) {
        self.reservation.borrow_mut().give_back(bytes as u64);
    }
}
