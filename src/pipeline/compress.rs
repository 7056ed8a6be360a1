//! Compressing from a reader, which gets a thread of its own, to a writer.

use std::io::{Read, Write};
use std::time::{Duration, Instant};

use super::cutter::{Cutter, emit};
use super::relay::{Feed, Relay};
use crate::format::{Packed, Totals, Writer, read_some};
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

/// How to keep up with a slow source.
pub(crate) struct Live {
    /// The longest that a byte waits for its block to be cut.
    pub every: Duration,
    /// Waits at most this long for the source, and says whether a read would now return at once.
    pub readable_within: Box<dyn FnMut(Duration) -> bool + Send>,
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
    let mut timer = live.map(|live| Timer { live, oldest: None, last_line: None });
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

/// Decides when a block that is not full has waited long enough.
struct Timer {
    live: Live,
    /// When the first of the gathered bytes arrived, or a time before that.
    oldest: Option<Instant>,
    /// When the first byte after the last line end did.
    last_line: Option<Instant>,
}

impl Timer {
    fn arrived(&mut self, bytes: &[u8], now: Instant) {
        self.oldest.get_or_insert(now);
        self.last_line = match memchr::memrchr(b'\n', bytes) {
            Some(at) => (at + 1 < bytes.len()).then_some(now),
            None => self.last_line.or(Some(now)),
        };
    }

    /// A full block has gone, leaving `rest`, after a read of `last_read` bytes.
    fn block_filled(&mut self, rest: &[u8], last_read: usize) {
        if rest.len() <= last_read {
            (self.oldest, self.last_line) = (None, None);
            self.arrived(rest, Instant::now());
        } else if memchr::memchr(b'\n', rest).is_none() {
            self.oldest = self.last_line;
        }
    }

    /// Waits for input. If the time runs out first, says how many of the gathered bytes must go now.
    fn overdue(&mut self, gathered: &[u8]) -> Option<usize> {
        let left = |since: Instant| self.live.every.saturating_sub(since.elapsed());
        loop {
            match left(self.oldest?) {
                Duration::ZERO => break,
                time if (self.live.readable_within)(time) => return None,
                _ => {}
            }
        }
        // Half a line stays behind for as long as its own time allows.
        self.last_line = self.last_line.filter(|&since| !left(since).is_zero());
        self.oldest = self.last_line;
        match self.last_line {
            Some(_) => Some(memchr::memrchr(b'\n', gathered).map_or(0, |at| at + 1)),
            None => Some(gathered.len()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: Duration = Duration::from_secs(3600);

    /// How much is cut now, if each piece arrived either a whole period ago or just now, and more input is ready.
    fn cut_after(pieces: &[(&str, bool)]) -> Option<usize> {
        let long_ago = Instant::now() - Duration::from_secs(1);
        let live = Live { every: Duration::from_secs(1), readable_within: Box::new(|_| true) };
        let mut timer = Timer { live, oldest: None, last_line: None };
        for &(piece, is_old) in pieces {
            timer.arrived(piece.as_bytes(), if is_old { long_ago } else { Instant::now() + HOUR });
        }
        timer.overdue(pieces.iter().map(|piece| piece.0).collect::<String>().as_bytes())
    }

    #[test]
    fn nothing_is_cut_before_its_time() {
        assert_eq!(cut_after(&[]), None);
        assert_eq!(cut_after(&[("one\n", false)]), None);
    }

    #[test]
    fn a_timed_cut_leaves_half_a_line_only_if_that_is_recent() {
        assert_eq!(cut_after(&[("one\n", true), ("two\nthr", false)]), Some(8));
        assert_eq!(cut_after(&[("one\n", true), ("tw", false)]), Some(4));
        assert_eq!(cut_after(&[("one\nt", true), ("w", false)]), Some(6));
        assert_eq!(cut_after(&[("no line end", true)]), Some(11));
    }
}
