//! Decompressing what is read.

use std::fmt;
use std::io::{self, BufRead, Read};

use super::blocks::{Blocks, read_buffered};
use super::job::BlockDecoder;
use super::sources::ScannedBlocks;
use crate::Options;
use crate::pipeline::window::Window;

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
    source: ScannedBlocks<R, ()>,
    blocks: Blocks<()>,
}

impl<R: Read> Decoder<R> {
    /// Decodes `input` with the default threads and memory.
    pub fn new(input: R) -> Self {
        Self::with_options(input, &Options::new())
    }

    /// Decodes `input` with the threads and memory of `options`.
    pub fn with_options(input: R, options: &Options) -> Self {
        let ledger = options.ledger();
        let source = ScannedBlocks::new(input, BlockDecoder::new(options, &ledger), ());
        Self { source, blocks: Blocks::new(Window::decoding(options, &ledger)) }
    }

    /// Decodes a block only when it is read, so that all the threads share it. This suits a caller that stops early.
    pub(crate) fn on_demand(mut self) -> Self {
        self.source.reads_ahead = false;
        self
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.blocks.unread().is_empty() {
            self.blocks.advance(|window| window.next_from(&mut self.source))?;
        }
        Ok(self.blocks.unread())
    }

    fn consume(&mut self, len: usize) {
        self.blocks.consume(len);
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("blocks_in_flight", &self.blocks.window.len()).finish_non_exhaustive()
    }
}
