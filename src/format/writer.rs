//! Writing streams.

use std::io::{self, Write};

use super::body::Body;
use super::record::{Contents, Head, Summary};
use super::{MAX_BLOCK_LEN, ends};

/// Once its index is this long, a stream is ended and another begun. That keeps the writer's memory flat, and
/// leaves the index well inside the format's limit.
const FULL_INDEX_LEN: usize = 2 << 20;

/// How much has been compressed or decompressed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Bytes of the original.
    pub original: u64,
    /// Bytes of the archive.
    pub compressed: u64,
    /// Blocks.
    pub blocks: u64,
}

/// Puts records in order. Until [`finish`](Self::finish), what it has written is seen to be unfinished.
pub(crate) struct Writer<W> {
    pub output: W,
    pub totals: Totals,
    in_stream: bool,
    /// The original bytes in this stream so far.
    position: u64,
    index: Vec<u8>,
}

impl<W: Write> Writer<W> {
    pub(crate) fn new(output: W) -> Self {
        Self { output, totals: Totals::default(), in_stream: false, position: 0, index: Vec::new() }
    }

    /// Writes the header, unless that is done. It otherwise waits for the first record, so that a refusal to start
    /// leaves nothing behind.
    pub(crate) fn begin(&mut self) -> io::Result<()> {
        if !self.in_stream {
            self.put(&ends::header())?;
            self.in_stream = true;
        }
        Ok(())
    }

    pub(super) fn block(&mut self, summary: Summary, original_crc: u32, body: Body, bytes: &[u8]) -> io::Result<()> {
        if self.index.len() >= FULL_INDEX_LEN {
            self.finish()?;
        }
        self.record(Contents::Block { position: self.position, summary, original_crc }, body, bytes)?;
        self.position += summary.len;
        self.totals.original += summary.len;
        self.totals.blocks += 1;
        Ok(())
    }

    /// Writes a section that readers may skip. Its tag is a lower-case letter.
    pub(crate) fn section(&mut self, tag: u8, bytes: &[u8]) -> io::Result<()> {
        assert!(tag.is_ascii_lowercase());
        if bytes.len() > MAX_BLOCK_LEN {
            return Err(io::Error::other("a section of the archive would be over 1 GiB"));
        }
        let mut bytes = bytes.to_vec();
        let body = Body::close(&mut bytes);
        self.record(Contents::Section { tag }, body, &bytes)
    }

    /// Writes the index and the footer.
    pub(crate) fn finish(&mut self) -> io::Result<()> {
        self.begin()?;
        let (head, head_bytes) = Head::build(Contents::Index { position: self.position }, Body::plain(&self.index));
        self.put(&[&head_bytes[..], &self.index, &ends::footer(head.record_len())].concat())?;
        self.index.clear();
        (self.in_stream, self.position) = (false, 0);
        self.output.flush()
    }

    fn record(&mut self, contents: Contents, body: Body, bytes: &[u8]) -> io::Result<()> {
        self.begin()?;
        let (head, head_bytes) = Head::build(contents, body);
        self.put(&head_bytes)?;
        self.put(bytes)?;
        head.entry().inspect(|entry| entry.put(&mut self.index));
        Ok(())
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.output.write_all(bytes)?;
        self.totals.compressed += bytes.len() as u64;
        Ok(())
    }
}
