//! Compressing from a reader, which gets a thread of its own, to a writer.

mod chunker;
pub(super) mod encoder;
pub(super) mod live;

use std::io::{Read, Write};
use std::time::Instant;

use super::queue::{Consumer, Producer};
use crate::container::{Packed, Totals, Writer};
use crate::prefilter::transcode::Transcoded;
use crate::source::read_some;
use crate::{Error, Options};
use chunker::{Chunker, emit};
use encoder::Encoder;
use live::{FlushTimer, Live};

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
    let (chunker, scheduler) = Chunker::new(options)?;
    let input = Transcoded::new(input, options);
    std::thread::scope(|scope| {
        let consumer = Consumer::scoped(scope, scheduler, |producer| read_blocks(input, chunker, None, producer))?;
        write_blocks(consumer, Writer::new(output).with_parity(options.parity, options.thread_count()), |_| {})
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
    let (chunker, scheduler) = Chunker::new(options)?;
    let (input, mut writer) =
        (Transcoded::new(input, options), Writer::new(output).with_parity(options.parity, options.thread_count()));
    if live.is_some() {
        // A refusal hours from now, when the first block fills, would lose input that can't be read again.
        scheduler.admit(options.block_len())?;
        writer.begin()?;
        writer.output.flush()?;
    }
    write_blocks(
        Consumer::detached(scheduler, |producer| read_blocks(input, chunker, live, producer))?,
        writer,
        progress,
    )
}

fn write_blocks(
    mut consumer: Consumer<Packed>,
    mut writer: Writer<impl Write>,
    mut progress: impl FnMut(Totals),
) -> Result<Totals, Error> {
    writer.prepare();
    while let Some(packed) = consumer.next()? {
        emit(packed, &mut writer, &consumer.scheduler)?;
        writer.output.flush()?;
        progress(writer.totals);
    }
    writer.finish()?;
    Ok(writer.totals)
}

fn read_blocks(
    mut input: impl Read,
    mut chunker: Chunker,
    live: Option<Live>,
    producer: &Producer<Packed>,
) -> Result<u64, Error> {
    let cut_until = |chunker: &mut Chunker, left| {
        while let Some(block) = chunker.cut(left, producer.scheduler)? {
            producer.send(block)?;
        }
        Ok::<(), Error>(())
    };
    let mut timer = live.map(FlushTimer::new);
    let mut total = 0;
    loop {
        while let Some(len) = timer.as_mut().and_then(|timer| timer.overdue(chunker.gathered())) {
            let left = chunker.gathered().len() - len;
            cut_until(&mut chunker, left)?;
        }
        let room = chunker.room(producer.scheduler)?;
        let len = match read_some(&mut input, room) {
            Ok(len @ 1..) => len,
            Err(error) if timer.is_none() => return Err(error.into()),
            // What a live source gave before it failed can't be read again.
            end => {
                cut_until(&mut chunker, 0)?;
                return Ok(end.map(|_| total)?);
            }
        };
        total += len as u64;
        if let Some(timer) = &mut timer {
            timer.arrived(&room[..len], Instant::now());
        }
        let block = chunker.advance(len, producer.scheduler)?;
        if let (Some(timer), Some(_)) = (&mut timer, &block) {
            timer.block_filled(chunker.gathered(), len);
        }
        block.map_or(Ok(()), |block| producer.send(block))?;
    }
}
