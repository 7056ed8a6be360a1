//! The memory for what grows with the number of members: names, tables and maps.

use std::cell::{RefCell, RefMut};
use std::io;

use crate::Options;
use crate::memory::ledger::Quota;

/// The most that a few words take in a hash table, counting its empty places and the copy made as it grows.
pub(super) const ENTRY: usize = 96;

/// One [`Quota`] that all the parts of a job share, through all its passes over the archive.
pub(super) struct Allowance(RefCell<Quota>);

impl Allowance {
    pub(super) fn new(options: &Options) -> Self {
        Self(RefCell::new(Quota::new(options)))
    }

    pub(super) fn spend(&self, bytes: usize) -> io::Result<()> {
        Ok(self.quota().take(bytes as u64, "the record of the tar's members")?)
    }

    pub(super) fn refund(&self, bytes: usize) {
        self.quota().give_back(bytes as u64);
    }

    pub(super) fn quota(&self) -> RefMut<'_, Quota> {
        self.0.borrow_mut()
    }

    /// The options for coding beside all that is held now.
    pub(super) fn options(&self) -> Options {
        self.quota().options().clone()
    }

    /// Runs `work` with a coder's quota, so that the coder makes room for what is spent meanwhile.
    pub(super) fn beside<T>(&self, coder: Quota, work: impl FnOnce() -> T) -> T {
        self.0.replace(coder);
        let outcome = work();
        self.0.replace(Quota::new(&self.options()));
        outcome
    }
}
