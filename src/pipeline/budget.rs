//! How many blocks may be in flight.

use crate::container::parity_memory;
use crate::memory::ledger::{self as quota, BASE};
use crate::os::limits::Memory;
use crate::prefilter::far::Tuning;
use crate::prefilter::transcode;
use crate::prefilter::{composite, deflate};
use crate::{Error, Options, codec};

/// The threads that may share one coder's work, and their stacks.
const THREADS_PER_CODER: usize = 8;
const STACKS: u64 = 1 << 20;

/// Small blocks pass so quickly that workers need a longer queue. It may hold this many bytes.
const QUEUE_BYTES: usize = 8 << 20;
const MAX_SPARES_PER_CODER: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) enum Work {
    Compress { verify: bool },
    Decompress,
}

/// A share-out of the budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Plan {
    pub threads: usize,
    /// Blocks being coded at once.
    pub coders: usize,
    /// Blocks in flight, whether being read, coded or written.
    pub buffers: usize,
    /// Further buffers, which keep workers busy behind a slow block. They use the room that short payloads leave.
    pub spares: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    work: Work,
    threads: usize,
    parity: u8,
    /// What to stay under by coding fewer blocks at once.
    target: u64,
    /// What to refuse a block for.
    limit: u64,
    /// What is set aside for lines and tables.
    pub held: u64,
    extras: Extras,
}

/// What the options add to the needs of compressing.
#[derive(Clone, Copy, Debug, Default)]
struct Extras {
    fixed: u64,
    has_literals: bool,
    /// However short a block is, it may inflate to this.
    inflated_len: Option<usize>,
}

impl Extras {
    fn of(options: &Options) -> Self {
        let table = options.long.map_or(0, |reach| Tuning::new(reach).table_memory());
        Self {
            fixed: table + if options.transcode { transcode::MEMORY } else { 0 },
            has_literals: options.long.is_some(),
            inflated_len: options.recompress.then(|| deflate::room(options.block_len())),
        }
    }

    fn equivalent_len(self, len: usize) -> usize {
        match self.inflated_len {
            Some(inflated_len) => composite::equivalent_len(inflated_len.max(len), true),
            None if self.has_literals => composite::equivalent_len(len, false),
            None => len,
        }
    }
}

impl Budget {
    pub(super) fn new(work: Work, options: &Options) -> Self {
        let system = Memory::probe();
        let target = options.memory.unwrap_or(system.available / 4 * 3).min(system.limit / 4 * 3);
        let limit = options.memory.unwrap_or(u64::MAX).min(system.limit);
        let extras = if matches!(work, Work::Decompress) { Extras::default() } else { Extras::of(options) };
        Self {
            work,
            threads: options.thread_count(),
            parity: options.parity,
            target,
            limit,
            held: quota::counted(options.held),
            extras,
        }
    }

    /// The same, with `held` bytes set aside.
    pub(super) fn beside(self, held: u64) -> Self {
        Self { held, ..self }
    }

    /// The most buffers that any plan has.
    pub(super) fn max_buffers(&self) -> usize {
        self.threads * (1 + MAX_SPARES_PER_CODER) + 1
    }

    /// The best plan for blocks of up to `len` bytes.
    pub(super) fn plan(&self, len: usize) -> Result<Plan, Error> {
        let needed = self.need(len, 1, 1);
        if needed > self.limit {
            return Err(Error::Memory { needed, limit: self.limit });
        }
        let fits = |coders, buffers| self.need(len, coders, buffers) <= self.target;
        let coders = (1..=self.threads).rev().find(|&coders| fits(coders, coders + 1));
        let (coders, buffers) = coders.map_or((1, 1), |coders| (coders, coders + 1));
        let queue = (QUEUE_BYTES / len.max(1)).min(MAX_SPARES_PER_CODER * coders);
        let wanted =
            if matches!(self.work, Work::Compress { verify: true }) { queue } else { queue.max((coders - 1) / 2) };
        let spares = (1..=wanted).rev().find(|spares| fits(coders, buffers + spares)).unwrap_or(0);
        Ok(Plan { threads: self.threads.min(coders * THREADS_PER_CODER), coders, buffers, spares })
    }

    /// The formula of `docs/library.md`.
    fn need(&self, len: usize, coders: usize, buffers: usize) -> u64 {
        let len = self.extras.equivalent_len(len);
        let buffer = codec::max_payload(len) as u64;
        let decoding = codec::decode_memory(len) as u64;
        let (workspace, once) = match self.work {
            Work::Decompress => (decoding, 0),
            Work::Compress { verify } => {
                let encoding = codec::encode_memory(len) as u64;
                (
                    if verify { encoding.max(decoding) + buffer } else { encoding },
                    buffer / 8 + parity_memory(self.parity, len),
                )
            }
        };
        BASE + self.held
            + self.extras.fixed
            + once
            + coders as u64 * (workspace + buffer + STACKS)
            + buffers as u64 * buffer
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LEN: usize = 16 << 20;

    fn capped(threads: usize, limit: u64) -> Budget {
        Budget { work: Work::Decompress, threads, parity: 0, target: limit, limit, held: 0, extras: Extras::default() }
    }

    #[test]
    fn with_room_every_thread_has_a_block() {
        assert_eq!(capped(2, u64::MAX).plan(LEN).unwrap(), Plan { threads: 2, coders: 2, buffers: 3, spares: 0 });
    }

    #[test]
    fn every_plan_is_within_the_cap_and_a_refusal_names_one_that_works() {
        for (mib, len) in (0..2000).step_by(7).flat_map(|mib| [(mib, 1), (mib, 1 << 16), (mib, LEN)]) {
            let budget = capped(16, mib << 20);
            match budget.plan(len) {
                Ok(plan) => {
                    assert!(budget.need(len, plan.coders, plan.buffers + plan.spares) <= mib << 20);
                    assert!(plan.buffers + plan.spares <= budget.max_buffers());
                }
                Err(Error::Memory { needed, .. }) => {
                    assert!(needed > mib << 20);
                    assert_eq!(capped(16, needed).plan(len).unwrap().buffers, 1);
                }
                Err(error) => panic!("{error}"),
            }
        }
    }

    #[test]
    fn a_busy_machine_slows_the_work_but_does_not_refuse_it() {
        let plan = Budget { target: 0, ..capped(4, u64::MAX) }.plan(LEN).unwrap();
        assert_eq!(plan, Plan { threads: 4, coders: 1, buffers: 1, spares: 0 });
    }
}
