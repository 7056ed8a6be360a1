//! Decoding single blocks, in any order.

use super::budget::Work;
use super::pool::Pending;
use super::scheduler::SchedulerGuard;
use crate::prefilter::history::Archive;
use crate::{BlockInfo, Error, Options};

/// Decodes blocks in any order, for a caller that reads the frames and keeps the buffers itself.
pub(crate) struct BlockDecoder(SchedulerGuard);

impl BlockDecoder {
    pub(crate) fn new(options: &Options, largest_block_len: usize) -> Result<Self, Error> {
        let scheduler = SchedulerGuard::new(Work::Decompress, options);
        scheduler.admit(largest_block_len)?;
        Ok(Self(scheduler))
    }

    /// How many blocks the caller may hold, decoded or in flight.
    pub(crate) fn window(&self) -> usize {
        self.0.window()
    }

    /// Starts to turn `frame`, from [`read_frame`](crate::container::read_frame), into the checked bytes of `block`.
    /// Any blocks that it copies from are taken from `archive`.
    pub(crate) fn start(&self, block: BlockInfo, frame: Vec<u8>, archive: Archive) -> Result<Pending<Vec<u8>>, Error> {
        self.0.decode_frame(block, frame, Some(archive), |bytes| bytes)
    }

    /// Gets ready for blocks whose offsets count from somewhere else.
    pub(crate) fn forget(&self) {
        self.0.forget();
    }
}
