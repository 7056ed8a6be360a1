//! Decoding blocks in parallel, with a thread that reads them.

use std::io::{self, BufRead, Read, Write};
use std::sync::Arc;

use super::decoder::{Decoder, Unread, read_buffered};
use crate::container::{BlockInfo, Scanner, Step, Totals};
use crate::error::Fuse;
use crate::memory::ledger::Quota;
use crate::pipeline::budget::Work;
use crate::pipeline::queue::{Consumer, Producer};
use crate::pipeline::scheduler::{Decoded, Map, SchedulerGuard, no_map};
use crate::prefilter::history::Archive;
use crate::source::ReadAt;
use crate::{Error, Options, container};

/// Decompresses a whole archive.
///
/// The result is as large as the archive says. To bound it, use [`Decoder`] with [`Read::take`].
///
/// ```
/// let archive = bwz::compress(b"some text", &bwz::Options::new())?;
/// assert_eq!(bwz::decompress(&archive)?, b"some text");
/// assert!(bwz::decompress(&archive[..archive.len() - 1]).is_err());
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn decompress(archive: &[u8]) -> Result<Vec<u8>, Error> {
    let (mut decoder, mut data) = (Decoder::new(archive), Vec::new());
    while let block @ [_, ..] = decoder.fill_buf()? {
        data.try_reserve(block.len()).map_err(io::Error::from)?;
        data.extend_from_slice(block);
        let len = block.len();
        decoder.consume(len);
    }
    Ok(data)
}

/// Decompresses all of `input` to `output`, and flushes it. Neither needs a buffer.
///
/// Only blocks that pass their checks are written. After an error, `output` has every block before the fault, and the
/// call returns once any read in progress has. Of `options`, only the threads and the memory apply.
///
/// ```
/// let options = bwz::Options::new();
/// let archive = bwz::compress(b"some text", &options)?;
/// // Decoding to a sink tests an archive.
/// assert_eq!(bwz::decompress_stream(&archive[..], std::io::sink(), &options)?.original, 9);
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn decompress_stream(input: impl Read + Send, output: impl Write, options: &Options) -> Result<Totals, Error> {
    let scheduler = SchedulerGuard::new(Work::Decompress, options);
    std::thread::scope(|scope| {
        let consumer = Consumer::scoped(scope, scheduler, |producer| scan(input, &no_map(), producer))?;
        Blocks::new(consumer).write_to(output, |_| {})
    })
}

/// As [`decompress_stream`], but an error never waits for a read, and `progress` is called after each block.
pub(crate) fn decompress_pipe(
    input: impl Read + Send + 'static,
    output: impl Write,
    options: &Options,
    progress: impl FnMut(Totals),
) -> Result<Totals, Error> {
    Blocks::from_pipe(input, options, |_, _| ())?.write_to(output, progress)
}

/// Checked blocks in order, each with what a function made of it in the worker. Dropping this stops the work.
pub(crate) struct Blocks<T> {
    consumer: Consumer<Decoded<T>>,
    current: Unread,
    fuse: Fuse,
}

impl<T: Send + 'static> Blocks<T> {
    /// All the blocks of `input`.
    pub(crate) fn from_pipe(
        input: impl Read + Send + 'static,
        options: &Options,
        map: impl Fn(&BlockInfo, &[u8]) -> T + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let map: Map<T> = Arc::new(map);
        Consumer::detached(SchedulerGuard::new(Work::Decompress, options), move |producer| scan(input, &map, producer))
            .map(Self::new)
    }

    /// Those of `blocks` that are `wanted`. Give all that the index of `source` lists, since they may copy from any.
    pub(crate) fn from_index(
        source: impl ReadAt + Send + 'static,
        blocks: Vec<BlockInfo>,
        wanted: impl FnMut(&BlockInfo) -> bool,
        options: &Options,
        map: impl Fn(&BlockInfo, &[u8]) -> T + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let map: Map<T> = Arc::new(map);
        let wanted: Vec<bool> = blocks.iter().map(wanted).collect();
        let read = move |producer: &Producer<Decoded<T>>| {
            let (archive, mut total) = (Archive { source: &source, blocks: &blocks }, 0);
            let mut rest = &blocks[..];
            for alike in wanted.chunk_by(PartialEq::eq) {
                let Some(run @ [first, ..]) = rest.split_off(..alike.len()).filter(|_| alike[0]) else { continue };
                let last = &run[run.len() - 1];
                source.will_read(first.compressed_offset..last.compressed_offset + last.compressed_len);
                for block in run {
                    let read = |frame: &mut Vec<u8>| container::read_frame(&source, block, frame);
                    producer.send(producer.scheduler.decode(*block, read, Some(archive), &map)?)?;
                    total += block.compressed_len;
                }
            }
            Ok(total)
        };
        Consumer::detached(SchedulerGuard::new(Work::Decompress, options), read).map(Self::new)
    }

    fn new(consumer: Consumer<Decoded<T>>) -> Self {
        Self { consumer, current: Unread::default(), fuse: Fuse::default() }
    }

    /// For what the caller holds as the blocks go by. The more that is, the fewer of them are in flight.
    pub(crate) fn quota(&self, options: &Options) -> Quota {
        let scheduler = self.consumer.scheduler.share();
        Quota::shared(options, move |held| scheduler.set_aside(held))
    }

    /// The next block. An error comes after all the good blocks before it.
    #[allow(clippy::type_complexity)]
    pub(crate) fn next_block(&mut self) -> Result<Option<(BlockInfo, &[u8], T)>, Error> {
        self.fuse.arm()?;
        self.current.release(&self.consumer.scheduler);
        let Some(Decoded { block, bytes, mapped }) = self.fuse.watch(self.consumer.next())? else { return Ok(None) };
        self.current.hold(bytes);
        Ok(Some((block, self.current.bytes(), mapped)))
    }

    fn write_to(mut self, mut output: impl Write, mut progress: impl FnMut(Totals)) -> Result<Totals, Error> {
        let mut totals = Totals::default();
        while let Some((block, bytes, _)) = self.next_block()? {
            output.write_all(bytes)?;
            output.flush()?;
            let compressed = block.compressed_offset + block.compressed_len;
            totals = Totals { original: block.offset + block.len, compressed, blocks: block.number + 1 };
            progress(totals);
        }
        Ok(Totals { compressed: self.consumer.bytes_read.unwrap_or(totals.compressed), ..totals })
    }
}

impl Read for Blocks<()> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

impl BufRead for Blocks<()> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.current.bytes().is_empty() {
            self.next_block()?;
        }
        Ok(self.current.bytes())
    }

    fn consume(&mut self, len: usize) {
        self.current.consume(len);
    }
}

fn scan<T: Send + 'static>(input: impl Read, map: &Map<T>, producer: &Producer<Decoded<T>>) -> Result<u64, Error> {
    let mut scanner = Scanner::new(input);
    loop {
        match scanner.step()? {
            Step::Block(block) => producer.send(producer.scheduler.decode(
                block,
                |frame| scanner.read_frame(&block, frame),
                None,
                map,
            )?)?,
            Step::Section(_) | Step::Framing => {}
            Step::End => return Ok(scanner.position()),
        }
    }
}
