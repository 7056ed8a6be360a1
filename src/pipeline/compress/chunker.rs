//! Cutting input into blocks, at places that depend on the bytes alone and not on how they arrive.

use super::Output;
use super::framer::Framer;
use super::job::EncodeJob;
use crate::base::Bases;
use crate::base::genome::starts_like_reads;
use crate::container::MAX_FRAME_LEN;
use crate::memory::Ledger;
use crate::os::memory::reserve_huge;
use crate::pipeline::budget::Budget;
use crate::pipeline::pool::Pending;
use crate::pipeline::window::{Intake, Window};
use crate::prefilter::composite::Composer;
use crate::{Error, Options, codec};

/// A new buffer is initialised in steps of these sizes, so that a short input touches little of it.
const LEAST_GROWTH: usize = 16 << 10;
const MOST_GROWTH: usize = 1 << 20;

/// Why gathered bytes go out before they fill a block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    Flush,
    /// The input has ended, and nothing else will be written.
    End,
    /// The input has ended, and sections follow.
    EndBeforeSections,
}

pub(super) struct Chunker {
    block_len: usize,
    options: Options,
    bases: Bases,
    /// The block being gathered is the first `filled` bytes of this, once there is a buffer for it.
    buffer: Option<Vec<u8>>,
    filled: usize,
    /// Until then it is here: what followed the last cut.
    carried: Vec<u8>,
    blocks: u64,
    composer: Option<Composer>,
    /// The framed block that is open.
    framer: Option<Framer>,
}

impl Chunker {
    /// A chunker, and the window that compresses its blocks.
    pub(super) fn new(options: &Options, ledger: &Ledger) -> Result<(Self, Window<Output>), Error> {
        options.check()?;
        let (block_len, window) = (options.block_len(), Window::new(Budget::compressing(options, ledger)));
        // An input that is shorter than a block may fit where a whole block would not.
        if let Err(refusal) = window.admit(block_len) {
            window.admit(1).map_err(|_| refusal)?;
        }
        let bases = options.job_bases();
        let (options, composer) = (options.clone(), Composer::new(options, ledger, window.helpers()));
        Ok((
            Self {
                block_len,
                options,
                bases,
                buffer: None,
                filled: 0,
                carried: Vec::new(),
                blocks: 0,
                composer,
                framer: None,
            },
            window,
        ))
    }

    /// The bytes that are in no block yet.
    pub(super) fn gathered(&self) -> &[u8] {
        self.buffer.as_ref().map_or(&self.carried, |buffer| &buffer[..self.filled])
    }

    /// Whether [`room`](Self::room) or [`cut`](Self::cut) would have to wait for a buffer.
    pub(super) fn needs_buffer(&self) -> bool {
        self.buffer.is_none()
    }

    /// Where the next bytes go. It is never empty.
    pub(super) fn room(&mut self, intake: &Intake<Output>) -> Result<&mut [u8], Error> {
        // Only the byte after a full block shows that it is not the last, which is never cut short.
        let full = self.block_len + 1;
        let mut buffer = self.take_buffer(intake)?;
        if buffer.len() == self.filled {
            let len = full.min(self.filled + self.filled.clamp(LEAST_GROWTH, MOST_GROWTH));
            // Where a whole block would be refused, even its address space may be more than there is.
            if len > MOST_GROWTH && intake.would_admit(self.block_len).is_ok() {
                make_capacity(&mut buffer, self.block_len);
            }
            buffer.resize(len, 0);
        }
        let end = buffer.len().min(full);
        Ok(&mut self.buffer.insert(buffer)[self.filled..end])
    }

    /// Takes note of `len` bytes put in the room. If they complete a block, it submits that block and says so.
    pub(super) fn advance(&mut self, len: usize, intake: &Intake<Output>) -> Result<bool, Error> {
        self.filled += len;
        if let Err(refusal) = intake.admit(self.filled.min(self.block_len)) {
            return intake.would_admit(self.block_len).and(Err(refusal));
        }
        let is_full = self.filled > self.block_len;
        if is_full {
            self.submit(self.block_len, None, intake)?;
        }
        Ok(is_full)
    }

    /// Submits a block or a frame of what is gathered, unless only `left` bytes are, and says whether it did. Bytes that
    /// inflate may take several blocks.
    pub(super) fn cut(&mut self, left: usize, cause: Cause, intake: &Intake<Output>) -> Result<bool, Error> {
        let len = self.gathered().len() - left;
        if len == 0 && cause != Cause::Flush {
            self.end_frames(intake);
        }
        let may_be_frame = self.framer.is_some() || cause == Cause::Flush && self.options.flushes_frames();
        if len > 0 && !(may_be_frame && len <= MAX_FRAME_LEN && self.submit_frame(len, intake)?) {
            self.submit(len, Some(cause), intake)?;
        }
        Ok(len > 0)
    }

    /// Submits `len` bytes as a frame, if they can be one. Each frame needs the last, so this thread codes it.
    fn submit_frame(&mut self, len: usize, intake: &Intake<Output>) -> Result<bool, Error> {
        if self.framer.as_ref().is_some_and(|framer| !framer.has_room(len, self.block_len)) {
            self.end_frames(intake);
        }
        let mut framer = self.framer.take().map_or_else(|| Framer::new(&self.options, &self.bases), Ok)?;
        let base = framer.base.take();
        let frame = framer.code(&self.gathered()[..len], self.blocks)?;
        self.framer = Some(framer).filter(|framer| !framer.is_empty());
        let Some(frame) = frame else { return Ok(false) };
        let buffer = self.take_buffer(intake)?;
        self.carried.extend_from_slice(&buffer[len..self.filled]);
        intake.enqueue(Pending::ready(Output::Frame { frame, base, buffer }));
        Ok(true)
    }

    fn end_frames(&mut self, intake: &Intake<Output>) {
        if let Some(framer) = self.framer.take() {
            self.blocks += 1;
            intake.enqueue(Pending::ready(Output::EndOfFrames(framer.finish(&self.options))));
        }
    }

    /// Submits a block of up to `most` bytes. Without a `cause` to take them all, the block ends where it best can.
    fn submit(&mut self, most: usize, cause: Option<Cause>, intake: &Intake<Output>) -> Result<(), Error> {
        self.end_frames(intake);
        let (buffer, is_all) = (self.take_buffer(intake)?, cause.is_some());
        let prefilters = self.composer.as_mut().map(|composer| composer.cut(&buffer[..most], is_all));
        let len = match &prefilters {
            Some(job) => job.len(),
            None if is_all => most,
            None => codec::cut_point(&buffer[..most]),
        };
        self.carried.extend_from_slice(&buffer[len..self.filled]);
        // A short block may inflate to enough work for every thread.
        let work_len = if prefilters.as_ref().is_some_and(|job| job.inflates()) { self.block_len } else { len };
        let is_whole_archive = self.blocks == 0 && cause == Some(Cause::End) && self.carried.is_empty();
        self.bases.is_for_reads |=
            self.blocks == 0 && !self.bases.given.is_empty() && starts_like_reads(&buffer[..most]);
        let mut bases = self.bases.clone();
        bases.is_for_long_input = !is_whole_archive && cause != Some(Cause::Flush);
        let job = EncodeJob { number: self.blocks, len, options: self.options.clone(), bases, prefilters };
        self.blocks += 1;
        intake.submit(work_len, move |arena| Ok(Output::Block(job.run(arena, buffer)?.alone(is_whole_archive))))
    }

    fn take_buffer(&mut self, intake: &Intake<Output>) -> Result<Vec<u8>, Error> {
        if let Some(buffer) = self.buffer.take() {
            return Ok(buffer);
        }
        let mut buffer = intake.take_buffer()?;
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
