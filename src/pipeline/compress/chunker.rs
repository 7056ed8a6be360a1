//! Cutting input into blocks, at places that depend on the bytes alone and not on how they arrive.

use std::io::Write;

use crate::codec::Settings;
use crate::container::{Packed, Writer};
use crate::os::memory::reserve_huge;
use crate::pipeline::budget::Work;
use crate::pipeline::pool::Pending;
use crate::pipeline::scheduler::{Scheduler, SchedulerGuard};
use crate::prefilter::composite::{Composer, STREAM_BLOCKS};
use crate::prefilter::deflate::Finder;
use crate::{Error, Options, codec};

/// A new buffer is initialised in steps of these sizes, so that a short input touches little of it.
const LEAST_GROWTH: usize = 16 << 10;
const MOST_GROWTH: usize = 1 << 20;

pub(super) struct Chunker {
    block_len: usize,
    settings: Settings,
    index: bool,
    verify: bool,
    /// The block being gathered is the first `filled` bytes of this, once there is a buffer for it.
    buffer: Option<Vec<u8>>,
    filled: usize,
    /// Until then it is here: what followed the last cut.
    carried: Vec<u8>,
    blocks: u64,
    finder: Option<Finder>,
    composer: Option<Composer>,
}

impl Chunker {
    /// A chunker, and a scheduler to compress its blocks.
    pub(super) fn new(options: &Options) -> Result<(Self, SchedulerGuard), Error> {
        options.check()?;
        let (block_len, settings, verify) = (options.block_len(), options.settings(), options.verify);
        let scheduler = SchedulerGuard::new(Work::Compress { verify }, options);
        let (finder, composer) = (options.recompress.then(|| Finder::new(block_len)).flatten(), Composer::new(options));
        let chunker = Self {
            block_len,
            settings,
            index: options.index,
            verify,
            buffer: None,
            filled: 0,
            carried: Vec::new(),
            blocks: 0,
            finder,
            composer,
        };
        // An input that is shorter than a block may fit where a whole block would not.
        if let Err(refusal) = scheduler.admit(block_len) {
            scheduler.admit(1).map_err(|_| refusal)?;
        }
        Ok((chunker, scheduler))
    }

    /// The bytes that are in no block yet.
    pub(super) fn gathered(&self) -> &[u8] {
        self.buffer.as_ref().map_or(&self.carried, |buffer| &buffer[..self.filled])
    }

    /// Whether [`room`](Self::room) or [`cut`](Self::cut) would have to acquire a buffer.
    pub(super) fn needs_buffer(&self) -> bool {
        self.buffer.is_none()
    }

    /// Where the next bytes go. It is never empty.
    pub(super) fn room(&mut self, scheduler: &Scheduler) -> Result<&mut [u8], Error> {
        // Only the byte after a full block shows that it is not the last, which is never cut short.
        let full = self.block_len + 1;
        let mut buffer = self.take_buffer(scheduler)?;
        if buffer.len() == self.filled {
            let len = full.min(self.filled + self.filled.clamp(LEAST_GROWTH, MOST_GROWTH));
            // Where a whole block would be refused, even its address space may be more than there is.
            if len > MOST_GROWTH && scheduler.budget.plan(self.block_len).is_ok() {
                make_capacity(&mut buffer, self.block_len);
            }
            buffer.resize(len, 0);
        }
        let end = buffer.len().min(full);
        Ok(&mut self.buffer.insert(buffer)[self.filled..end])
    }

    /// Takes note of `len` bytes put in the room, and starts on the block that they complete, if any.
    pub(super) fn advance(&mut self, len: usize, scheduler: &Scheduler) -> Result<Option<Pending<Packed>>, Error> {
        self.filled += len;
        if let Err(refusal) = scheduler.admit(self.filled.min(self.block_len)) {
            return Err(scheduler.budget.plan(self.block_len).err().unwrap_or(refusal));
        }
        if self.filled <= self.block_len {
            return Ok(None);
        }
        self.start_block(self.block_len, false, scheduler).map(Some)
    }

    /// Starts on a block of what is gathered, unless only `left` bytes are. Where they inflate, it takes several blocks.
    pub(super) fn cut(&mut self, left: usize, scheduler: &Scheduler) -> Result<Option<Pending<Packed>>, Error> {
        let len = self.gathered().len() - left;
        (len > 0).then(|| self.start_block(len, true, scheduler)).transpose()
    }

    /// Starts on a block of up to `most` bytes. Unless that `is_all` there is, it ends where it best can.
    fn start_block(&mut self, most: usize, is_all: bool, scheduler: &Scheduler) -> Result<Pending<Packed>, Error> {
        let buffer = self.take_buffer(scheduler)?;
        let (len, pieces) = match &mut self.finder {
            Some(finder) => finder.cut(&buffer[..most], is_all),
            None => (if is_all { most } else { codec::cut_point(&buffer[..most]) }, Vec::new()),
        };
        self.carried.extend_from_slice(&buffer[len..self.filled]);
        let Self { settings, index, verify, blocks: block, .. } = *self;
        self.blocks += 1;
        // A short block may inflate to enough work for every thread.
        let work_len = if pieces.is_empty() { len } else { self.block_len };
        let job = self.composer.as_mut().map(|composer| composer.job(block, len, pieces));
        scheduler.submit(work_len, move |coder| match job {
            Some(job) => job.run(coder, buffer),
            None => coder.pack(buffer, len, settings, index, verify).ok_or(Error::Verify { block }),
        })
    }

    fn take_buffer(&mut self, scheduler: &Scheduler) -> Result<Vec<u8>, Error> {
        if let Some(buffer) = self.buffer.take() {
            return Ok(buffer);
        }
        let mut buffer = scheduler.acquire_buffer()?;
        self.filled = self.carried.len();
        if buffer.len() < self.filled {
            buffer.resize(self.filled, 0);
        }
        buffer[..self.filled].copy_from_slice(&self.carried);
        self.carried.clear();
        Ok(buffer)
    }
}

/// Gives `buffer` the capacity for a block or for any payload of one, since it may change places with a payload.
fn make_capacity(buffer: &mut Vec<u8>, block_len: usize) {
    let capacity = codec::max_payload(block_len);
    if buffer.capacity() < capacity {
        let mut larger = Vec::new();
        reserve_huge(&mut larger, capacity);
        larger.extend_from_slice(buffer);
        *buffer = larger;
    }
}

/// Writes a finished block, and recycles its buffer.
pub(super) fn emit(packed: Packed, writer: &mut Writer<impl Write>, scheduler: &Scheduler) -> Result<(), Error> {
    if packed.reach > 0 && writer.totals.blocks > 0 && writer.totals.blocks.is_multiple_of(STREAM_BLOCKS as u64) {
        writer.finish()?;
    }
    writer.block(&packed)?;
    scheduler.note_payload(packed.payload_len());
    scheduler.release_buffer(packed.buffer);
    Ok(())
}
