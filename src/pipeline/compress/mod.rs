//! Compressing: `chunker` cuts the input into blocks, a `job` codes each, and the caller's thread writes them in order.
//! A flush may instead become a frame, which the `framer` codes.

mod chunker;
mod encoder;
mod framer;
mod job;
mod live;

use std::io::{Read, Write};
use std::ops::ControlFlow;
use std::time::Instant;

use chunker::{Cause, Chunker};
pub use encoder::Encoder;
pub(super) use job::EncodeJob;
use live::FlushTimer;
pub(crate) use live::Live;

use super::window::{BlockSource, Intake, Window};
use crate::base::BaseName;
use crate::container::{Extras, Packed, PackedFrame, Totals, Writer};
use crate::prefilter::composite::STREAM_BLOCKS;
use crate::prefilter::transcode::Transcoded;
use crate::source::read_some;
use crate::{Error, Options};

/// What the writer is given, in order.
enum Output {
    Block(Packed),
    /// The first frame of a block comes with the block's base. The window's buffer comes too, and is free again once the
    /// frame is written, so frames can't pile up behind a slow output.
    Frame {
        frame: PackedFrame,
        base: Option<BaseName>,
        buffer: Vec<u8>,
    },
    EndOfFrames(Extras),
}

/// Compresses `data` into an archive.
///
/// ```
/// let text = "It was the best of times, it was the worst of times. ".repeat(100);
/// let archive = bwz::compress(text.as_bytes(), &bwz::Options::new())?;
/// assert_eq!(bwz::decompress(&archive)?, text.as_bytes());
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn compress(data: &[u8], options: &Options) -> Result<Vec<u8>, Error> {
    let mut encoder = Encoder::new(Vec::new(), options)?;
    encoder.write_all(data)?;
    encoder.finish()
}

/// Compresses all of `input` to `output`, and flushes it. Neither needs a buffer.
///
/// Reading, coding and writing overlap, which makes this the quickest way to compress a file. After an error, the call
/// returns once any read in progress has.
///
/// ```no_run
/// use std::fs::File;
///
/// let totals = bwz::compress_stream(File::open("app.log")?, File::create("app.log.bwz")?, &bwz::Options::new())?;
/// println!("{} bytes became {}", totals.original, totals.compressed);
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn compress_stream(input: impl Read + Send, output: impl Write, options: &Options) -> Result<Totals, Error> {
    let (source, window) = InputBlocks::new(input, options, None)?;
    std::thread::scope(|scope| {
        window.read_from_scoped(scope, source)?;
        let writer = Writer::new(output).with_parity(options.parity, window.helpers());
        write_blocks(window, writer, |_| {})
    })
}

/// As [`compress_stream`], but an error never waits for a read, and `progress` is called after each block.
pub(crate) fn compress_pipe(
    input: impl Read + Send + 'static,
    output: impl Write,
    options: &Options,
    live: Option<Live>,
    progress: impl FnMut(Totals),
) -> Result<Totals, Error> {
    let options = &options.clone().frames(live.is_some());
    let (source, window) = InputBlocks::new(input, options, live)?;
    let mut writer = Writer::new(output).with_parity(options.parity, window.helpers());
    if source.timer.is_some() {
        // A refusal hours from now, when the first block fills, would lose input that can't be read again.
        window.admit(options.block_len())?;
        writer.begin()?;
        writer.output.flush()?;
    }
    window.read_from(source)?;
    write_blocks(window, writer, progress)
}

fn write_blocks(
    mut window: Window<Output>,
    mut writer: Writer<impl Write>,
    mut progress: impl FnMut(Totals),
) -> Result<Totals, Error> {
    writer.prepare();
    while write_next(&mut window, &mut writer)? {
        writer.output.flush()?;
        progress(writer.totals);
    }
    writer.finish()?;
    Ok(writer.totals)
}

/// Waits for the next output, writes it, and recycles its buffer. Says whether there was one.
fn write_next(window: &mut Window<Output>, writer: &mut Writer<impl Write>) -> Result<bool, Error> {
    match window.next()? {
        Some(Output::Block(packed)) => write_block(packed, window, writer)?,
        Some(Output::Frame { frame, base, buffer }) => {
            writer.frame(&frame.frame(), base.as_ref())?;
            window.recycle(buffer);
        }
        Some(Output::EndOfFrames(extras)) => writer.end_frames(&extras)?,
        None => return Ok(false),
    }
    Ok(true)
}

fn write_block(packed: Packed, window: &Window<Output>, writer: &mut Writer<impl Write>) -> Result<(), Error> {
    // The matcher of far copies starts afresh at the same block.
    if packed.reach > 0 && writer.totals.blocks > 0 && writer.totals.blocks.is_multiple_of(STREAM_BLOCKS as u64) {
        writer.finish()?;
    }
    writer.block(&packed)?;
    window.note_payload(packed.payload_len());
    window.recycle(packed.buffer);
    Ok(())
}

/// The reader thread's work: it fills the chunker from the input.
struct InputBlocks<R> {
    input: Transcoded<R>,
    chunker: Chunker,
    timer: Option<FlushTimer>,
    bytes_read: u64,
}

impl<R: Read> InputBlocks<R> {
    fn new(input: R, options: &Options, live: Option<Live>) -> Result<(Self, Window<Output>), Error> {
        let ledger = options.ledger();
        let (chunker, window) = Chunker::new(options, &ledger)?;
        let input = Transcoded::new(input, &options.transcode, &ledger, window.helpers());
        Ok((Self { input, chunker, timer: live.map(FlushTimer::new), bytes_read: 0 }, window))
    }
}

impl<R: Read> BlockSource<Output> for InputBlocks<R> {
    fn step(&mut self, intake: &Intake<Output>) -> Result<ControlFlow<u64>, Error> {
        let Self { input, chunker, timer, bytes_read } = self;
        while let Some(len) = timer.as_mut().and_then(|timer| timer.overdue(chunker.gathered())) {
            let left = chunker.gathered().len() - len;
            while chunker.cut(left, Cause::Flush, intake)? {}
        }
        let room = chunker.room(intake)?;
        let len = match read_some(input, room) {
            Ok(len @ 1..) => len,
            Err(error) if timer.is_none() => return Err(error.into()),
            // What a live source gave before it failed can't be read again.
            end => {
                let cause = if end.is_ok() { Cause::End } else { Cause::Flush };
                while chunker.cut(0, cause, intake)? {}
                return Ok(end.map(|_| ControlFlow::Break(*bytes_read))?);
            }
        };
        *bytes_read += len as u64;
        timer.iter_mut().for_each(|timer| timer.arrived(&room[..len], Instant::now()));
        if chunker.advance(len, intake)? {
            timer.iter_mut().for_each(|timer| timer.block_filled(chunker.gathered(), len));
        }
        Ok(ControlFlow::Continue(()))
    }
}
