//! Reading an archive as it is written.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::time::Duration;

use crate::Source;
use crate::container::{FOOTER_LEN, is_footer};
use crate::os;
use crate::source::Span;

/// How often a file that has stopped growing is looked at. That costs nothing, and unlike a watch it works everywhere.
const POLL: Duration = Duration::from_millis(50);

/// This many of the bytes last read are read again, to see that the file is still the same one.
const RECENT_LEN: usize = 4 << 10;

impl Source {
    /// Opens an archive that may still be being written, as `tail -f` would. It is a stream that waits for more, until
    /// the writer has finished the archive.
    ///
    /// If the writer is killed it waits for ever. If the file is cut short or overwritten, that is an error.
    pub fn follow(path: impl AsRef<Path>) -> io::Result<Self> {
        Ok(Self::follow_file(File::open(path)?))
    }

    pub(crate) fn follow_file(mut file: File) -> Self {
        if os::file::status(&file).is_ok_and(|status| status.is_file())
            && let Ok(offset) = file.stream_position()
        {
            Self::stream(Growing { file, offset, recent: Vec::new(), last_bytes: Vec::new(), zeros: 0 })
        } else {
            Self::stream(file)
        }
    }
}

struct Growing {
    file: File,
    offset: u64,
    /// The bytes just before `offset`.
    recent: Vec<u8>,
    /// As many as a footer has, up to any zeros at the end. No record's body holds one, so they show a stream's end.
    last_bytes: Vec<u8>,
    zeros: usize,
}

impl Growing {
    /// Fails if what has been read is no longer there. What follows it would then look like damage.
    fn check_unchanged(&self) -> io::Result<()> {
        let mut now = Vec::with_capacity(self.recent.len());
        let start = self.offset - self.recent.len() as u64;
        Span { source: &self.file, offset: start, end: self.offset }.read_to_end(&mut now)?;
        if now == self.recent {
            return Ok(());
        }
        let change = if now.len() < self.recent.len() { "cut short or replaced" } else { "replaced" };
        Err(io::Error::other(format!("the file was {change} while it was being followed")))
    }

    fn note(&mut self, bytes: &[u8]) {
        self.offset += bytes.len() as u64;
        self.recent.extend(&bytes[bytes.len().saturating_sub(RECENT_LEN)..]);
        self.recent.drain(..self.recent.len().saturating_sub(RECENT_LEN));
        let len = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        if len > 0 {
            self.last_bytes.extend(std::iter::repeat_n(0, std::mem::take(&mut self.zeros)));
            self.last_bytes.extend(&bytes[len.saturating_sub(FOOTER_LEN)..len]);
            self.last_bytes.drain(..self.last_bytes.len().saturating_sub(FOOTER_LEN));
        }
        self.zeros = FOOTER_LEN.min(self.zeros + bytes.len() - len);
    }
}

impl Read for Growing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A writer with a full index ends its stream and begins another, so a footer gets one more wait.
        let mut was_finished = false;
        loop {
            let len = os::file::read_at(&self.file, buffer, self.offset)?;
            self.check_unchanged()?;
            if len > 0 || was_finished || buffer.is_empty() {
                self.note(&buffer[..len]);
                return Ok(len);
            }
            was_finished = is_footer(&self.last_bytes);
            std::thread::sleep(POLL);
        }
    }
}
