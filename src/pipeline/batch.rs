//! Many inputs of one block each, coded side by side.
//!
//! One such input leaves a stream nothing to overlap, so here the inputs themselves are the jobs. The caller's thread
//! reads each and writes its result. An input that is longer, or at fault in any way, is left to the stream functions.

use std::io::{self, Read, Write};

use super::budget::{Budget, Work};
use super::pool::Pending;
use super::scheduler::SchedulerGuard;
use crate::container::{Packed, Scanner, Step, Totals, Writer};
use crate::{Error, Options};

/// A longer block has enough parts to keep several threads busy by itself.
const MAX_LEN: usize = 4 << 20;

pub(crate) struct Batch {
    scheduler: SchedulerGuard,
    work: Work,
    options: Options,
}

/// The result for one input, still to be written.
pub(crate) enum Coded {
    Compressed { packed: Option<Packed>, parity: u8 },
    Decompressed(Vec<u8>, Totals),
}

impl Batch {
    pub(crate) fn compressing(options: Options) -> Self {
        Self::new(Work::Compress { verify: options.verify }, options)
    }

    pub(crate) fn decompressing(options: Options) -> Self {
        Self::new(Work::Decompress, options)
    }

    fn new(work: Work, options: Options) -> Self {
        // Threads start with the first input, and their stacks must leave room for the longest.
        let threads = Budget::new(work, &options).plan(MAX_LEN).map_or(1, |plan| plan.threads);
        Self { scheduler: SchedulerGuard::new(work, &options.clone().threads(threads)), work, options }
    }

    /// How many inputs the caller may hold, started or coded.
    pub(crate) fn window(&self) -> usize {
        self.scheduler.window()
    }

    /// Reads `input`, which should have `len` bytes, and starts on it if it suits a batch.
    pub(crate) fn start(&self, input: impl Read, len: u64) -> Option<Pending<Coded>> {
        let len = usize::try_from(len).ok().filter(|&len| len <= MAX_LEN)?;
        match self.work {
            Work::Compress { verify } => self.compress(input, len, verify),
            Work::Decompress => self.decompress(input),
        }
    }

    fn compress(&self, input: impl Read, len: usize, verify: bool) -> Option<Pending<Coded>> {
        let is_ordinary = !self.options.composes() && !self.options.transcode;
        if len > self.options.block_len() || !is_ordinary || self.options.check().is_err() {
            return None;
        }
        self.scheduler.admit(len.max(1)).ok()?;
        let mut data = Vec::with_capacity(len + 1);
        input.take(len as u64 + 1).read_to_end(&mut data).ok().filter(|&read| read == len)?;
        let (settings, index, parity) = (self.options.settings(), self.options.index, self.options.parity);
        let started = self.scheduler.submit(len, move |coder| {
            let packed =
                (len > 0).then(|| coder.pack(data, len, settings, index, verify).ok_or(Error::Verify { block: 0 }));
            packed.transpose().map(|packed| Coded::Compressed { packed, parity })
        });
        started.ok()
    }

    fn decompress(&self, input: impl Read) -> Option<Pending<Coded>> {
        let (mut scanner, mut only, mut bytes) = (Scanner::new(input), None, Vec::new());
        loop {
            match scanner.step().ok()? {
                Step::Block(block) if only.is_none() && !block.is_composite() && block.len <= MAX_LEN as u64 => {
                    self.scheduler.expect(&block).and_then(|()| scanner.read_frame(&block, &mut bytes)).ok()?;
                    only = Some(block);
                }
                Step::Block(_) => return None,
                Step::Section(_) | Step::Framing => {}
                Step::End => break,
            }
        }
        let original = only.map_or(0, |block| block.len);
        let totals = Totals { original, compressed: scanner.position(), blocks: only.is_some().into() };
        let started = self.scheduler.submit(original.max(1) as usize, move |coder| {
            only.map_or(Ok(()), |block| coder.unpack(&block, &mut bytes)).map(|()| Coded::Decompressed(bytes, totals))
        });
        started.ok()
    }
}

impl Coded {
    /// Writes the same bytes as the stream functions would have, and flushes them.
    pub(crate) fn write_to(self, mut output: impl Write) -> Result<Totals, Error> {
        match self {
            Self::Compressed { packed, parity } => {
                let mut writer = Writer::new(io::BufWriter::new(output)).with_parity(parity, 1);
                packed.map_or(Ok(()), |packed| writer.block(&packed))?;
                writer.finish()?;
                Ok(writer.totals)
            }
            Self::Decompressed(bytes, totals) => {
                output.write_all(&bytes)?;
                output.flush()?;
                Ok(totals)
            }
        }
    }
}
