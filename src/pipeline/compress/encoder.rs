//! Compressing what is written.

use std::fmt;
use std::io::{self, Write};

use super::chunker::{Cause, Chunker};
use super::{Output, write_next};
use crate::container::Writer;
use crate::error::Fuse;
use crate::memory::Ledger;
use crate::pipeline::window::Window;
use crate::prefilter::transcode::Transcoder;
use crate::{Error, Options};

/// Compresses what is written to it, in parallel. It needs no buffer on either side.
///
/// Call [`finish`](Self::finish) at the end. An encoder that is only dropped writes nothing more, and readers report
/// what it left as [`Error::Unfinished`]. After any error, every later call fails too.
///
/// [`flush`](Write::flush) ends the current block and writes it, so that a reader can decode all that was written so
/// far. Short blocks compress worse, so a log that flushes often wants [`Options::frames`]. Without flushes, the archive
/// is the same as [`compress`](crate::compress) makes.
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = bwz::Encoder::new(Vec::new(), &bwz::Options::new())?;
/// writeln!(encoder, "first line")?;
/// let archive = encoder.finish()?;
/// assert_eq!(bwz::decompress(&archive)?, b"first line\n");
/// # Ok::<(), bwz::Error>(())
/// ```
pub struct Encoder<W> {
    writer: Writer<W>,
    transcoder: Option<Transcoder>,
    chunker: Chunker,
    window: Window<Output>,
    fuse: Fuse,
}

impl<W: Write> Encoder<W> {
    /// Starts an archive that goes to `output`.
    pub fn new(output: W, options: &Options) -> Result<Self, Error> {
        Self::beside(output, options, &options.ledger())
    }

    /// For a caller that holds other things in `ledger`. The more it holds, the fewer blocks are in flight.
    pub(crate) fn beside(output: W, options: &Options, ledger: &Ledger) -> Result<Self, Error> {
        let (chunker, window) = Chunker::new(options, ledger)?;
        let (writer, transcoder) = (
            Writer::new(output).with_parity(options.parity, window.helpers()),
            Transcoder::new(&options.transcode, ledger, window.helpers()),
        );
        Ok(Self { writer, transcoder, chunker, window, fuse: Fuse::default() })
    }

    /// The output, which has the blocks that are finished so far.
    pub fn get_ref(&self) -> &W {
        &self.writer.output
    }

    /// Writes the remaining blocks, the index and the footer, then flushes the output and returns it.
    pub fn finish(self) -> Result<W, Error> {
        self.finish_with(&[])
    }

    /// Finishes with skippable sections before the index, each a lower-case tag and its contents.
    pub(crate) fn finish_with(mut self, sections: &[(u8, &[u8])]) -> Result<W, Error> {
        self.fuse.arm()?;
        self.write_out(if sections.is_empty() { Cause::End } else { Cause::EndBeforeSections })?;
        for (tag, contents) in sections {
            self.writer.section(*tag, contents)?;
        }
        self.writer.finish()?;
        Ok(self.writer.output)
    }

    fn accept(&mut self, bytes: &[u8]) -> Result<usize, Error> {
        if self.transcoder.as_mut().is_some_and(|transcoder| transcoder.room().is_empty()) {
            self.drain_transcoder(false)?;
        }
        if let Some(transcoder) = &mut self.transcoder {
            return Ok(transcoder.room().write(bytes).inspect(|&len| transcoder.advance(len))?);
        }
        self.make_way()?;
        let room = self.chunker.room(&self.window)?;
        let len = room.len().min(bytes.len());
        room[..len].copy_from_slice(&bytes[..len]);
        self.chunker.advance(len, &self.window)?;
        Ok(len)
    }

    fn drain_transcoder(&mut self, has_ended: bool) -> Result<(), Error> {
        loop {
            self.make_way()?;
            let Some(transcoder) = &mut self.transcoder else { return Ok(()) };
            match transcoder.pull(self.chunker.room(&self.window)?, has_ended)? {
                0 => return Ok(()),
                len => _ = self.chunker.advance(len, &self.window)?,
            }
        }
    }

    fn write_out(&mut self, cause: Cause) -> Result<(), Error> {
        self.drain_transcoder(cause != Cause::Flush)?;
        while self.chunker.cut(0, cause, &self.window)? {
            self.make_way()?;
        }
        while !self.window.is_empty() {
            write_next(&mut self.window, &mut self.writer)?;
        }
        Ok(())
    }

    /// Writes the blocks that are ready, and more if the chunker would otherwise have no buffer.
    fn make_way(&mut self) -> Result<(), Error> {
        let Self { window, chunker, writer, .. } = self;
        while window.is_ready() || chunker.needs_buffer() && !window.is_empty() && !window.has_free_buffer() {
            write_next(window, writer)?;
        }
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.fuse.arm()?;
        let result = self.accept(bytes);
        Ok(self.fuse.watch(result)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.fuse.arm()?;
        let result = self.write_out(Cause::Flush).and_then(|()| Ok(self.writer.output.flush()?));
        Ok(self.fuse.watch(result)?)
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("written", &self.writer.totals).finish_non_exhaustive()
    }
}
