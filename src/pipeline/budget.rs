//! How many blocks may be in flight, given what else the job's ledger holds.

use crate::container::parity_memory;
use crate::memory::Ledger;
use crate::{Error, Options, codec, prefilter, summary};

/// The threads that may share one coder's work, and their stacks.
const THREADS_PER_CODER: usize = 8;
const STACKS: u64 = 1 << 20;

/// Small blocks pass so quickly that workers need a longer queue. It may hold this many bytes.
const QUEUE_BYTES: usize = 8 << 20;
const MAX_SPARES_PER_CODER: usize = 4;

/// A payload this long uses the room that spare buffers would have.
const LONG_PAYLOAD: u64 = 6 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Plan {
    pub threads: usize,
    /// Blocks being coded at once, each with an arena.
    pub coders: usize,
    /// Blocks in flight, whether being read, coded or written.
    pub buffers: usize,
}

pub(super) struct Budget {
    pub ledger: Ledger,
    /// The options, if the work is compressing.
    compressing: Option<Options>,
    threads: usize,
    /// The longest block so far, and what the ledger holds in order to code one such block.
    block_len: usize,
    held: u64,
    has_long_payloads: bool,
}

impl Budget {
    pub(super) fn compressing(options: &Options, ledger: &Ledger) -> Self {
        Self { compressing: Some(options.clone()), ..Self::decompressing(options, ledger) }
    }

    pub(super) fn decompressing(options: &Options, ledger: &Ledger) -> Self {
        let threads = options.thread_count();
        Self { ledger: ledger.clone(), compressing: None, threads, block_len: 0, held: 0, has_long_payloads: false }
    }

    /// Has the ledger hold enough for one block of `len` bytes.
    pub(super) fn admit(&mut self, len: usize) -> Result<(), Error> {
        if len > self.block_len {
            let need = self.need(len, 1, 1);
            self.ledger.hold_for_blocks(self.held, need)?;
            (self.block_len, self.held) = (len, need);
        }
        Ok(())
    }

    /// The error that [`admit`](Self::admit) would give.
    pub(super) fn check(&self, len: usize) -> Result<(), Error> {
        let (needed, limit) = (self.others() + self.need(len, 1, 1), self.ledger.limit);
        if needed > limit { Err(Error::Memory { needed, limit }) } else { Ok(()) }
    }

    pub(super) fn release(&mut self) {
        let _ = self.ledger.hold_for_blocks(std::mem::take(&mut self.held), 0);
    }

    pub(super) fn note_payload(&mut self, len: u64) {
        self.has_long_payloads |= len > LONG_PAYLOAD.max(self.block_len as u64 * 3 / 8);
    }

    /// The most coders and buffers that fit now.
    pub(super) fn plan(&self) -> Plan {
        self.plan_for(self.block_len)
    }

    pub(super) fn plan_for(&self, len: usize) -> Plan {
        let room = self.ledger.target.saturating_sub(self.others());
        let fits = |coders, buffers| self.need(len, coders, buffers) <= room;
        let coders = (1..=self.threads).rev().find(|&coders| fits(coders, coders + 1));
        let (coders, buffers) = coders.map_or((1, 1), |coders| (coders, coders + 1));
        // Spare buffers keep the workers busy behind a slow block. They use the room that short payloads leave untouched.
        let queue = (QUEUE_BYTES / len.max(1)).min(MAX_SPARES_PER_CODER * coders);
        let wanted = match &self.compressing {
            _ if self.has_long_payloads => 0,
            Some(options) if options.verify => queue,
            _ => queue.max(coders / 2),
        };
        let spares = (1..=wanted).rev().find(|spares| fits(coders, buffers + spares)).unwrap_or(0);
        Plan { threads: self.threads.min(coders * THREADS_PER_CODER), coders, buffers: buffers + spares }
    }

    /// What the ledger holds for everything but this window.
    fn others(&self) -> u64 {
        self.ledger.total() - self.held
    }

    /// The formula of `docs/library.md`.
    fn need(&self, len: usize, coders: usize, buffers: usize) -> u64 {
        let len = self.compressing.as_ref().map_or(len, |options| prefilter::equivalent_len(options, len));
        let buffer = codec::max_payload(len);
        let (workspace, once) = self.compressing.as_ref().map_or((codec::decode_memory(len), 0), |options| {
            let verifying = if options.verify { buffer } else { 0 };
            let indexing = if options.index { summary::tokens::memory(len) } else { 0 };
            let once = buffer as u64 / 8 + parity_memory(options.parity, len) + prefilter::table_memory(options);
            (codec::encode_memory(len) + verifying + indexing, once)
        });
        once + coders as u64 * ((workspace + buffer) as u64 + STACKS) + buffers as u64 * buffer as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LEN: usize = 16 << 20;

    fn capped(threads: usize, cap: u64) -> Budget {
        Budget::decompressing(&Options::new().threads(threads), &Ledger::new(Some(cap)))
    }

    #[test]
    fn with_room_every_thread_has_a_block_and_a_reservation_takes_some_away() {
        let mut budget = capped(2, 300 << 20);
        budget.admit(LEN).unwrap();
        assert_eq!(budget.plan(), Plan { threads: 2, coders: 2, buffers: 4 });
        let mut line = budget.ledger.reservation();
        line.take(100 << 20, "a line").unwrap();
        assert_eq!(budget.plan(), Plan { threads: 2, coders: 1, buffers: 2 });
        assert!(line.take(100 << 20, "a line").is_err(), "one block has to fit");
        drop(line);
        assert_eq!(budget.plan().coders, 2);
    }

    #[test]
    fn every_plan_is_within_the_cap_and_a_refusal_names_one_that_works() {
        for (mib, len) in (0..2000).step_by(7).flat_map(|mib| [(mib, 1), (mib, 1 << 16), (mib, LEN)]) {
            let mut budget = capped(16, mib << 20);
            match budget.admit(len).map(|()| budget.plan()) {
                Ok(plan) => assert!(budget.others() + budget.need(len, plan.coders, plan.buffers) <= mib << 20),
                Err(Error::Memory { needed, .. }) => {
                    assert!(needed > mib << 20);
                    assert!(capped(16, needed).admit(len).is_ok());
                    assert_eq!(capped(16, needed).plan_for(len).buffers, 1);
                }
                Err(error) => panic!("{error}"),
            }
        }
    }

    #[test]
    fn a_busy_machine_slows_the_work_but_does_not_refuse_it() {
        let mut budget = capped(4, u64::MAX);
        budget.ledger.target = 0;
        budget.admit(LEN).unwrap();
        assert_eq!(budget.plan(), Plan { threads: 4, coders: 1, buffers: 1 });
    }
}
