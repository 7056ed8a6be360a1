//! Decoding single blocks, in any order.

use super::budget::Work;
use super::scheduler::SchedulerGuard;
use super::workers::Pending;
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
    pub(crate) fn start(&self, block: BlockInfo, mut frame: Vec<u8>) -> Result<Pending<Vec<u8>>, Error> {
        self.0.submit(block.len as usize, move |coder| coder.unpack(&block, &mut frame).map(|()| frame))
    }
}
