//! Reads a file's text ahead of its search, and then gives the file back whole.
//!
//! What is read of a stream is kept, as it is stored, to be read again. A stream that keeps a preview waiting is taken
//! to be live, and the preview makes do with what has come.

use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};
use std::{mem, thread};

use crossbeam_channel::{Receiver, RecvTimeoutError};
use tempfile::SpooledTempFile;

use super::catalog::Shared;
use super::text::Encoding;
use crate::source::{Access, Span, read_some};
use crate::{Decoder, Options, Source};

/// A preview waits for a stream this long in all.
const PATIENCE: Duration = Duration::from_secs(1);

const CHUNK_LEN: usize = 64 << 10;

/// More of a stream than this is kept in a temporary file.
const KEPT_IN_MEMORY: usize = 2 << 20;

/// How much of the text is likely to be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    Start,
    Whole,
}

pub(super) struct Preview {
    origin: Origin,
    encoding: Encoding,
    options: Options,
    /// A seekable file failed to be read. A second try might succeed, but the preview has seen too little.
    failure: Option<io::Error>,
}

enum Origin {
    Seekable(Shared),
    Stream(Recording),
}

impl Preview {
    pub(super) fn new(source: Source, encoding: Encoding, options: &Options) -> io::Result<Self> {
        let origin = match source.0 {
            Access::Random(bytes) => Origin::Seekable(bytes),
            Access::Sequential(stream) => Origin::Stream(Recording::start(stream)?),
        };
        Ok(Self { origin, encoding, options: options.clone(), failure: None })
    }

    pub(super) fn modified(&self) -> Option<SystemTime> {
        if let Origin::Seekable(bytes) = &self.origin { bytes.modified() } else { None }
    }

    /// Reads the text from its start.
    pub(super) fn text(&mut self, extent: Extent) -> Box<dyn BufRead + '_> {
        let stored: Box<dyn Read> = match &mut self.origin {
            Origin::Seekable(bytes) => {
                // A server would go on sending all that was announced, long after the start had been read.
                bytes.will_read(0..if extent == Extent::Whole { u64::MAX } else { 0 });
                Box::new(Watched {
                    bytes: Span { source: Arc::clone(bytes), offset: 0, end: u64::MAX },
                    failure: &mut self.failure,
                })
            }
            Origin::Stream(recording) => {
                recording.position = 0;
                Box::new(recording)
            }
        };
        match self.encoding {
            Encoding::Archive if extent == Extent::Start => {
                Box::new(Decoder::with_options(stored, &self.options).on_demand())
            }
            Encoding::Archive => Box::new(Decoder::with_options(stored, &self.options)),
            encoding => Box::new(BufReader::with_capacity(CHUNK_LEN, encoding.text(stored, &self.options.ledger()))),
        }
    }

    /// Whether the text has seemed to end only because the stream kept it waiting.
    pub(super) fn is_live(&self) -> bool {
        matches!(&self.origin, Origin::Stream(recording) if recording.has_paused)
    }

    /// Waits until a live stream goes on, and says whether it was live.
    pub(super) fn wait_for_more(&mut self) -> bool {
        let Origin::Stream(recording) = &mut self.origin else { return false };
        recording.patience = None;
        mem::take(&mut recording.has_paused)
    }

    pub(super) fn into_source(self) -> io::Result<Source> {
        match self.origin {
            Origin::Seekable(bytes) => self.failure.map_or(Ok(Source(Access::Random(bytes))), Err),
            Origin::Stream(Recording { mut kept, chunks, failure, .. }) => {
                kept.rewind()?;
                Ok(Source::stream(kept.chain(Remainder { chunks, chunk: Cursor::default(), failure })))
            }
        }
    }
}

struct Watched<'a> {
    bytes: Span<Shared>,
    failure: &'a mut Option<io::Error>,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_some(&mut self.bytes, buffer).map_err(|error| self.failure.insert(error).kind().into())
    }
}

struct Recording {
    chunks: Receiver<io::Result<Vec<u8>>>,
    kept: SpooledTempFile,
    kept_len: u64,
    position: u64,
    /// The search meets this after all that was kept.
    failure: Option<io::Error>,
    /// There is no limit on the wait for the first chunk.
    patience: Option<Duration>,
    has_paused: bool,
}

impl Recording {
    /// Only another thread can read a stream in a way that can be given up.
    fn start(mut stream: Box<dyn Read + Send>) -> io::Result<Self> {
        let (sender, chunks) = crossbeam_channel::bounded(2);
        thread::Builder::new().name("bwz-preview".into()).spawn(move || {
            let mut buffer = vec![0; CHUNK_LEN];
            loop {
                let chunk = read_some(&mut stream, &mut buffer).map(|len| buffer[..len].to_vec());
                let is_last = !chunk.as_ref().is_ok_and(|chunk| !chunk.is_empty());
                if sender.send(chunk).is_err() || is_last {
                    return;
                }
            }
        })?;
        let kept = SpooledTempFile::new(KEPT_IN_MEMORY);
        Ok(Self { chunks, kept, kept_len: 0, position: 0, failure: None, patience: None, has_paused: false })
    }

    fn keep_next_chunk(&mut self) -> io::Result<()> {
        let start = Instant::now();
        let received = match self.patience {
            Some(patience) => self.chunks.recv_timeout(patience),
            None => self.chunks.recv().map_err(RecvTimeoutError::from),
        };
        self.patience = Some(self.patience.map_or(PATIENCE, |patience| patience.saturating_sub(start.elapsed())));
        self.has_paused = matches!(received, Err(RecvTimeoutError::Timeout));
        let Ok(chunk) = received else { return Ok(()) };
        let chunk = chunk?;
        self.kept.seek(SeekFrom::Start(self.kept_len))?;
        self.kept.write_all(&chunk).map_err(|error| {
            io::Error::new(error.kind(), format!("can't keep a temporary copy of the input: {error}"))
        })?;
        self.kept_len += chunk.len() as u64;
        Ok(())
    }
}

impl Read for Recording {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position == self.kept_len && self.failure.is_none() {
            self.failure = self.keep_next_chunk().err();
        }
        self.kept.seek(SeekFrom::Start(self.position))?;
        let len = (&mut self.kept).take(self.kept_len - self.position).read(buffer)?;
        self.position += len as u64;
        Ok(len)
    }
}

/// The part of a stream that the preview did not read.
struct Remainder {
    chunks: Receiver<io::Result<Vec<u8>>>,
    chunk: Cursor<Vec<u8>>,
    failure: Option<io::Error>,
}

impl Read for Remainder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(failure) = self.failure.take() {
            return Err(failure);
        }
        if self.chunk.fill_buf()?.is_empty() {
            self.chunk = Cursor::new(self.chunks.recv().unwrap_or(Ok(Vec::new()))?);
        }
        self.chunk.read(buffer)
    }
}
