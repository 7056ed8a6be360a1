//! Writing streams.

use std::io::{self, Write};

use super::body::Body;
use super::ends;
use super::extras::TAGS;
use super::format::{MAX_SECTION_LEN, PARITY};
use super::mask::hide_framing;
use super::packed::Packed;
use super::parity::Protector;
use super::record::{Contents, Head};
use super::tuning::{FULL_EXTRAS_LEN, FULL_INDEX_LEN, LONE_SUMMARY_SHARE, SECTION_FRAMING};
use crate::os::sync::Helpers;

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
    /// Rows of extra fields that have yet to be written.
    extras: [Vec<u8>; TAGS.len()],
    /// In percent.
    parity: u8,
    /// They share the work on the parity.
    helpers: Helpers,
    /// The current stream's parity encoder.
    pub(crate) protector: Option<Protector>,
}

impl<W: Write> Writer<W> {
    pub(crate) fn new(output: W) -> Self {
        Self {
            output,
            totals: Totals::default(),
            in_stream: false,
            position: 0,
            index: Vec::new(),
            extras: Default::default(),
            parity: 0,
            helpers: Helpers::default(),
            protector: None,
        }
    }

    /// Gives each stream `percent` of parity.
    pub(crate) fn with_parity(self, percent: u8, helpers: Helpers) -> Self {
        Self { parity: percent, protector: Protector::new(percent, &helpers), helpers, ..self }
    }

    /// Builds the Reed-Solomon tables early, while the caller waits for the first block.
    pub(crate) fn prepare(&self) {
        self.protector.iter().for_each(Protector::prepare);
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

    pub(crate) fn block(&mut self, packed: &Packed) -> io::Result<()> {
        if self.index.len() >= FULL_INDEX_LEN {
            self.finish()?;
        }
        let Packed { summary, original_crc, reach, body, .. } = *packed;
        let contents = Contents::Block { position: self.position, summary, original_crc, reach };
        let head = self.record(contents, body, &packed.buffer[..body.len as usize])?;
        packed.extras.put_rows(&mut self.extras, self.position, head.crc);
        self.position += summary.len;
        self.totals.original += summary.len;
        self.totals.blocks += 1;
        self.write_extras(FULL_EXTRAS_LEN)?;
        self.write_due_parity()
    }

    /// Writes a section, before or after any block. Its tag is a lower-case letter.
    pub(crate) fn section(&mut self, tag: u8, bytes: &[u8]) -> io::Result<()> {
        assert!(tag.is_ascii_lowercase());
        // A section belongs in the stream of the blocks before it, so only a flood of them ends that.
        if self.index.len() >= 2 * FULL_INDEX_LEN {
            self.finish()?;
        }
        self.section_record(tag, bytes.to_vec())?;
        self.write_due_parity()
    }

    /// Writes the last of the parity, the index and the footer.
    pub(crate) fn finish(&mut self) -> io::Result<()> {
        self.begin()?;
        let summaries = &mut self.extras[0];
        let cost = summaries.len() as u64 + SECTION_FRAMING;
        if self.totals.blocks == 1 && cost * LONE_SUMMARY_SHARE > self.totals.compressed {
            summaries.clear();
        }
        self.write_extras(1)?;
        self.write_due_parity()?;
        if let Some(protector) = self.protector.take() {
            protector.finish().try_for_each(|body| self.section_record(PARITY, body))?;
        }
        self.put(&ends::closing(self.position, &self.index))?;
        self.protector = Protector::new(self.parity, &self.helpers);
        self.index.clear();
        (self.in_stream, self.position) = (false, 0);
        self.output.flush()
    }

    fn write_due_parity(&mut self) -> io::Result<()> {
        while let Some(mut bodies) = self.protector.as_mut().and_then(Protector::take_due) {
            bodies.try_for_each(|body| self.section_record(PARITY, body))?;
        }
        Ok(())
    }

    /// Writes each section of rows that has come to `least_len` bytes.
    fn write_extras(&mut self, least_len: usize) -> io::Result<()> {
        for (at, tag) in TAGS.into_iter().enumerate() {
            if self.extras[at].len() >= least_len {
                let rows = std::mem::take(&mut self.extras[at]);
                self.section_record(tag, rows)?;
            }
        }
        Ok(())
    }

    fn section_record(&mut self, tag: u8, mut bytes: Vec<u8>) -> io::Result<()> {
        if bytes.len() as u64 > MAX_SECTION_LEN {
            return Err(io::Error::other("a section of the archive would be over 1 GiB"));
        }
        let body = hide_framing(&mut bytes);
        self.record(Contents::Section { tag }, body, &bytes).map(drop)
    }

    fn record(&mut self, contents: Contents, body: Body, bytes: &[u8]) -> io::Result<Head> {
        self.begin()?;
        let (head, head_bytes) = Head::build(contents, body);
        self.put(&head_bytes)?;
        self.put(bytes)?;
        head.entry().inspect(|entry| entry.put(&mut self.index));
        Ok(head)
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.output.write_all(bytes)?;
        self.protector.iter_mut().for_each(|protector| protector.absorb(bytes));
        self.totals.compressed += bytes.len() as u64;
        Ok(())
    }
}
