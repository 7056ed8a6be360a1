//! Decompressing to BGZF, the blocked gzip that samtools, bcftools and tabix index. The SAM specification defines it.
//!
//! One window decodes the archive, and a second deflates what the first gives.

use std::io::{self, ErrorKind, Read, Write};

use flate2::{Compress, Compression, FlushCompress, Status};

use super::Blocks;
use crate::container::Totals;
use crate::memory::Ledger;
use crate::pipeline::window::Window;
use crate::source::Source;
use crate::{Error, Options};

/// As in htslib, a member holds so little under 64 KiB that even random bytes fit once they are deflated.
const MEMBER_TEXT_LEN: usize = 0xFF00;
const MAX_MEMBER_LEN: usize = 1 << 16;
const JOB_LEN: usize = 4 * MEMBER_TEXT_LEN;
/// What the ledger holds for this window covers the buffers of this many threads.
const THREADS_UNDER_A_CAP: usize = 4;

/// A gzip header up to the value of its `BC` field, which is the member's length less one.
const HEADER: [u8; 16] = [0x1F, 0x8B, 8, 4, 0, 0, 0, 0, 0, 0xFF, 6, 0, b'B', b'C', 2, 0];
/// The rest of the empty member that marks the end.
const END: [u8; 12] = [27, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0];
const TRAILER_LEN: usize = 8;

/// Decompresses all of `source`, and writes it to `output` as BGZF, which samtools, bcftools and tabix can index.
///
/// This undoes [`Options::transcode`], though the deflated bytes may differ from the original's. An archive that holds
/// gzip data already is refused. After any error but [`Error::TrailingBytes`], the output lacks BGZF's end marker, so
/// that the tools report it as cut short. The totals are those of [`decompress_stream`](crate::decompress_stream).
///
/// ```
/// let options = bwz::Options::new();
/// let (archive, mut bgzf) = (bwz::compress(b"##fileformat=VCFv4.2\n", &options)?, Vec::new());
/// bwz::decompress_to_bgzf(bwz::Source::seekable(archive), &mut bgzf, &options)?;
/// assert!(bgzf.starts_with(&[0x1F, 0x8B]));
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn decompress_to_bgzf(source: Source, output: impl Write, options: &Options) -> Result<Totals, Error> {
    decompress_pipe_to_bgzf(source.into_stream(), output, options, |_| {})
}

/// As [`decompress_to_bgzf`], and calls `progress` after each block.
pub(crate) fn decompress_pipe_to_bgzf(
    input: impl Read + Send + 'static,
    output: impl Write,
    options: &Options,
    progress: impl FnMut(Totals),
) -> Result<Totals, Error> {
    let ledger = options.ledger();
    let mut writer = BgzfWriter::new(output, options, &ledger)?;
    let outcome = Blocks::from_pipe(input, options, &ledger, ())?.write_to(&mut writer, progress);
    writer.finish(outcome)
}

struct BgzfWriter<W> {
    output: W,
    /// Each job gives back the window's buffer, with members in place of their text.
    window: Window<Vec<u8>>,
    /// The text of the next job.
    text: Option<Vec<u8>>,
    has_started: bool,
    has_failed: bool,
}

impl<W: Write> BgzfWriter<W> {
    fn new(output: W, options: &Options, ledger: &Ledger) -> Result<Self, Error> {
        let threads = options.thread_count().min(if ledger.is_capped { THREADS_UNDER_A_CAP } else { usize::MAX });
        let window = Window::decoding(&options.clone().threads(threads), ledger);
        window.admit(JOB_LEN)?;
        Ok(Self { output, window, text: None, has_started: false, has_failed: false })
    }

    fn accept(&mut self, bytes: &[u8]) -> Result<usize, Error> {
        while self.window.is_ready() || self.text.is_none() && !self.window.has_free_buffer() {
            self.write_next()?;
        }
        let text = match &mut self.text {
            Some(text) => text,
            none => none.insert(self.window.take_buffer()?),
        };
        let len = bytes.len().min(JOB_LEN - text.len());
        text.extend_from_slice(&bytes[..len]);
        if text.len() == JOB_LEN {
            self.submit()?;
        }
        Ok(len)
    }

    fn submit(&mut self) -> Result<(), Error> {
        let Some(text) = self.text.take() else { return Ok(()) };
        if !std::mem::replace(&mut self.has_started, true) && text.starts_with(&HEADER[..3]) {
            let problem = "the archive holds gzip data already; decompress it as it is";
            return Err(io::Error::new(ErrorKind::InvalidInput, problem).into());
        }
        self.window.submit(text.len(), move |_| Ok(deflate(&text)?))
    }

    fn write_next(&mut self) -> Result<(), Error> {
        if let Some(mut members) = self.window.next()? {
            self.output.write_all(&members)?;
            members.clear();
            self.window.recycle(members);
        }
        Ok(())
    }

    /// Writes all that was decoded, and the end marker if the `outcome` of decoding says that it is the whole.
    fn finish(mut self, outcome: Result<Totals, Error>) -> Result<Totals, Error> {
        if self.has_failed {
            return outcome;
        }
        self.submit()?;
        while !self.window.is_empty() {
            self.write_next()?;
        }
        if matches!(outcome, Ok(_) | Err(Error::TrailingBytes { .. })) {
            self.output.write_all(&[&HEADER[..], &END].concat())?;
        }
        self.output.flush()?;
        outcome
    }
}

impl<W: Write> Write for BgzfWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(self.accept(bytes).inspect_err(|_| self.has_failed = true)?)
    }

    /// The decoder flushes after every block. Waiting for the jobs then would leave small blocks to one thread.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The members that hold `text`.
fn deflate(text: &[u8]) -> io::Result<Vec<u8>> {
    let mut members = vec![0; text.len().div_ceil(MEMBER_TEXT_LEN) * MAX_MEMBER_LEN];
    let (mut deflater, mut len) = (Compress::new(Compression::default(), false), 0);
    for text in text.chunks(MEMBER_TEXT_LEN) {
        let (header, body) = members[len..len + MAX_MEMBER_LEN].split_at_mut(HEADER.len() + 2);
        let room = body.len() - TRAILER_LEN;
        deflater.reset();
        if deflater.compress(text, &mut body[..room], FlushCompress::Finish)? != Status::StreamEnd {
            return Err(io::Error::other("deflated data does not fit in a member of BGZF"));
        }
        let deflated_len = deflater.total_out() as usize;
        let member_len = header.len() + deflated_len + TRAILER_LEN;
        header.copy_from_slice(&[&HEADER[..], &((member_len - 1) as u16).to_le_bytes()].concat());
        let trailer = [crc32fast::hash(text), text.len() as u32].map(u32::to_le_bytes);
        body[deflated_len..][..TRAILER_LEN].copy_from_slice(trailer.as_flattened());
        len += member_len;
    }
    members.truncate(len);
    Ok(members)
}
