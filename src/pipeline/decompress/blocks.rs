//! Decoded blocks, in order, as the caller takes them.

use std::io::{self, BufRead, Read, Write};

use super::job::BlockDecoder;
use super::sources::{Decoded, Inspector, ListedBlocks, ScannedBlocks};
use crate::container::{BlockInfo, Totals};
use crate::error::Fuse;
use crate::memory::Ledger;
use crate::pipeline::window::Window;
use crate::source::ReadAt;
use crate::{Error, Options};

/// Checked blocks in order, each with what an [`Inspector`] found in it. Dropping this stops the work.
pub(crate) struct Blocks<T> {
    pub(super) window: Window<Decoded<T>>,
    /// The block that the caller is reading, and how much of it has been consumed.
    current: Option<Vec<u8>>,
    consumed: usize,
    fuse: Fuse,
}

/// A block, its original bytes, and the findings.
type Inspected<'a, T> = (BlockInfo, &'a [u8], T);

impl<T: Send + 'static> Blocks<T> {
    /// All the blocks of `input`.
    pub(crate) fn from_pipe(
        input: impl Read + Send + 'static,
        options: &Options,
        ledger: &Ledger,
        inspector: impl Inspector<Findings = T>,
    ) -> Result<Self, Error> {
        let window = Window::decoding(options, ledger);
        window.read_from(ScannedBlocks::new(input, BlockDecoder::new(options, ledger), inspector))?;
        Ok(Self::new(window))
    }

    /// Those of `blocks` that are `wanted`. Give all that the index of `source` lists, since they may copy from any.
    pub(crate) fn from_index(
        source: impl ReadAt + Send + 'static,
        blocks: Vec<BlockInfo>,
        wanted: impl FnMut(&BlockInfo) -> bool,
        options: &Options,
        ledger: &Ledger,
        inspector: impl Inspector<Findings = T>,
    ) -> Result<Self, Error> {
        let window = Window::decoding(options, ledger);
        window.read_from(ListedBlocks::new(source, blocks, wanted, BlockDecoder::new(options, ledger), inspector))?;
        Ok(Self::new(window))
    }

    pub(super) fn new(window: Window<Decoded<T>>) -> Self {
        Self { window, current: None, consumed: 0, fuse: Fuse::default() }
    }

    /// The next block that the inspector has not ruled out. An error comes after all the good blocks before it.
    pub(crate) fn next_block(&mut self) -> Result<Option<Inspected<'_, T>>, Error> {
        self.advance(Window::next)
    }

    pub(super) fn advance(
        &mut self,
        mut next: impl FnMut(&mut Window<Decoded<T>>) -> Result<Option<Decoded<T>>, Error>,
    ) -> Result<Option<Inspected<'_, T>>, Error> {
        self.fuse.arm()?;
        let mut take = || loop {
            if let Some(buffer) = self.current.take() {
                self.window.recycle(buffer);
            }
            let Some(Decoded { block, bytes, findings }) = next(&mut self.window)? else { return Ok(None) };
            let findings = findings?;
            (self.current, self.consumed) = (Some(bytes), 0);
            if let Some(findings) = findings {
                return Ok(Some((block, findings)));
            }
        };
        let taken = take();
        Ok(self.fuse.watch(taken)?.map(|(block, findings)| (block, self.unread(), findings)))
    }

    pub(super) fn unread(&self) -> &[u8] {
        self.current.as_ref().map_or(&[], |block| &block[self.consumed..])
    }

    pub(super) fn write_to(
        mut self,
        mut output: impl Write,
        mut progress: impl FnMut(Totals),
    ) -> Result<Totals, Error> {
        let mut totals = Totals::default();
        while let Some((block, bytes, _)) = self.next_block()? {
            output.write_all(bytes)?;
            output.flush()?;
            let compressed = block.compressed_offset + block.compressed_len;
            totals = Totals { original: block.offset + block.len, compressed, blocks: block.number + 1 };
            progress(totals);
        }
        Ok(Totals { compressed: self.window.bytes_read.unwrap_or(totals.compressed), ..totals })
    }
}

impl Read for Blocks<()> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

impl BufRead for Blocks<()> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread().is_empty() {
            self.next_block()?;
        }
        Ok(self.unread())
    }

    fn consume(&mut self, len: usize) {
        self.consumed += len.min(self.unread().len());
    }
}

/// `Read::read` for a reader that has a buffer of its own.
pub(super) fn read_buffered(reader: &mut impl BufRead, buffer: &mut [u8]) -> io::Result<usize> {
    let len = if buffer.is_empty() { 0 } else { reader.fill_buf()?.read(buffer)? };
    reader.consume(len);
    Ok(len)
}
