//! Compressing from a reader, which gets a thread of its own, to a writer.

use std::io::{Read, Write};
use std::time::Instant;

use super::cutter::{Cutter, emit};
use super::live::{Live, Timer};
use super::relay::{Feed, Relay};
use crate::container::{Packed, Totals, Writer, read_some};
use crate::{Encoder, Error, Options};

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
    let (cutter, foreman) = Cutter::new(options)?;
    std::thread::scope(|scope| {
        let relay = Relay::scoped(scope, foreman, |feed| read_blocks(input, cutter, None, feed))?;
        write_blocks(relay, Writer::new(output), |_| {})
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
    let (cutter, foreman) = Cutter::new(options)?;
    let mut writer = Writer::new(output);
    if live.is_some() {
        // A refusal hours from now, when the first block fills, would lose input that can't be read again.
        foreman.admit(options.block_len())?;
        writer.begin()?;
        writer.output.flush()?;
    }
    write_blocks(Relay::detached(foreman, |feed| read_blocks(input, cutter, live, feed))?, writer, progress)
}

fn write_blocks(
    mut relay: Relay<Packed>,
    mut writer: Writer<impl Write>,
    mut progress: impl FnMut(Totals),
) -> Result<Totals, Error> {
    while let Some(packed) = relay.next()? {
        emit(packed, &mut writer, &relay.foreman)?;
        writer.output.flush()?;
        progress(writer.totals);
    }
    writer.finish()?;
    Ok(writer.totals)
}

fn read_blocks(
    mut input: impl Read,
    mut cutter: Cutter,
    live: Option<Live>,
    feed: &Feed<Packed>,
) -> Result<u64, Error> {
    let send = |block: Option<_>| block.map_or(Ok(()), |block| feed.send(block));
    let mut timer = live.map(Timer::new);
    let mut total = 0;
    loop {
        while let Some(len) = timer.as_mut().and_then(|timer| timer.overdue(cutter.gathered())) {
            send(cutter.cut(len, feed.crew)?)?;
        }
        let room = cutter.room(feed.crew)?;
        let len = read_some(&mut input, room)?;
        if len == 0 {
            send(cutter.cut(cutter.gathered().len(), feed.crew)?)?;
            return Ok(total);
        }
        total += len as u64;
        if let Some(timer) = &mut timer {
            timer.arrived(&room[..len], Instant::now());
        }
        let block = cutter.advance(len, feed.crew)?;
        if let (Some(timer), Some(_)) = (&mut timer, &block) {
            timer.block_filled(cutter.gathered(), len);
        }
        send(block)?;
    }
}
