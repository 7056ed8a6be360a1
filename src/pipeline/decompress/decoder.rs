//! Decompressing what is read.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, BufRead, Read};

use crate::container::{BlockInfo, Scanner, Step};
use crate::error::Fuse;
use crate::pipeline::budget::Work;
use crate::pipeline::pool::Pending;
use crate::pipeline::scheduler::{Decoded, Scheduler, SchedulerGuard, no_map};
use crate::{Error, Options};

/// Decompresses an archive as it is read, decoding the next few blocks in parallel. It needs no buffer on either side.
///
/// Concatenated archives read as one. Only bytes that have passed their checks come out: a fault gives every block
/// before it, then an error, and the same error from then on.
///
/// ```
/// use std::io::BufRead;
///
/// let archive = bwz::compress(b"one\ntwo\n", &bwz::Options::new())?;
/// let lines: Vec<String> = bwz::Decoder::new(&archive[..]).lines().collect::<Result<_, _>>()?;
/// assert_eq!(lines, ["one", "two"]);
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct Decoder<R> {
    scanner: Scanner<R>,
    /// A block whose head has been read, and that waits for a buffer.
    found: Option<BlockInfo>,
    /// How the input ended, once it has.
    end: Option<Result<(), Error>>,
    in_flight: VecDeque<Pending<Decoded<()>>>,
    current: Unread,
    scheduler: SchedulerGuard,
    fuse: Fuse,
}

impl<R: Read> Decoder<R> {
    /// Decodes `input` with the default threads and memory.
    pub fn new(input: R) -> Self {
        Self::with_options(input, &Options::new())
    }

    /// Decodes `input` with the threads and memory of `options`.
    pub fn with_options(input: R, options: &Options) -> Self {
        Self {
            scanner: Scanner::new(input),
            found: None,
            end: None,
            in_flight: VecDeque::new(),
            current: Unread::default(),
            scheduler: SchedulerGuard::new(Work::Decompress, options),
            fuse: Fuse::default(),
        }
    }

    fn next_block(&mut self) -> Result<(), Error> {
        self.current.release(&self.scheduler);
        if self.end.is_none() {
            self.end = self.read_ahead().map(|ended| ended.then_some(())).transpose();
        }
        match self.in_flight.pop_front() {
            Some(pending) => self.current.hold(pending.wait()?.bytes),
            None => self.end.replace(Ok(())).transpose().map(drop)?,
        }
        Ok(())
    }

    /// Starts on as many blocks as there are buffers for, and says whether the input has ended.
    fn read_ahead(&mut self) -> Result<bool, Error> {
        let map = no_map();
        loop {
            if let Some(block) = self.found {
                self.scheduler.expect(&block)?;
                if !self.scheduler.has_free_buffer() {
                    return Ok(false);
                }
                self.found = None;
                let read = |frame: &mut Vec<u8>| self.scanner.read_frame(&block, frame);
                self.in_flight.push_back(self.scheduler.decode(block, read, None, &map)?);
            }
            // A live source may send nothing more until the caller has acted on what it did send.
            if !self.in_flight.is_empty() && self.scanner.is_dry() {
                return Ok(false);
            }
            match self.scanner.step()? {
                Step::Block(block) => self.found = Some(block),
                Step::Section(_) | Step::Framing => {}
                Step::End => return Ok(true),
            }
        }
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.current.bytes().is_empty() {
            self.fuse.arm()?;
            let result = self.next_block();
            self.fuse.watch(result)?;
        }
        Ok(self.current.bytes())
    }

    fn consume(&mut self, len: usize) {
        self.current.consume(len);
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("blocks_in_flight", &self.in_flight.len()).finish_non_exhaustive()
    }
}

/// What is left of the block that the caller is reading.
#[derive(Default)]
pub(super) struct Unread {
    block: Option<Vec<u8>>,
    consumed: usize,
}

impl Unread {
    pub(super) fn hold(&mut self, block: Vec<u8>) {
        *self = Self { block: Some(block), consumed: 0 };
    }

    pub(super) fn release(&mut self, scheduler: &Scheduler) {
        if let Some(block) = self.block.take() {
            scheduler.release_buffer(block);
        }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        self.block.as_ref().map_or(&[], |block| &block[self.consumed..])
    }

    pub(super) fn consume(&mut self, len: usize) {
        self.consumed += len.min(self.bytes().len());
    }
}

/// `Read::read` for a reader that has a buffer of its own.
pub(super) fn read_buffered(reader: &mut impl BufRead, buffer: &mut [u8]) -> io::Result<usize> {
    let len = if buffer.is_empty() { 0 } else { reader.fill_buf()?.read(buffer)? };
    reader.consume(len);
    Ok(len)
}
