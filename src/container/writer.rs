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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::container::{Coder, Index};
    use crate::{Options, decompress};

    fn write_block(writer: &mut Writer<Vec<u8>>, data: &[u8]) {
        let packed = Coder::default().pack(data.to_vec(), data.len(), Options::new().settings(), true).unwrap();
        packed.write_to(writer).unwrap();
    }

    #[test]
    fn unknown_sections_are_skipped_anywhere_but_are_checked() {
        // An archive, so that it is masked.
        let contents = crate::compress(b"inner", &Options::new()).unwrap();
        let mut writer = Writer::new(Vec::new());
        for data in [b"one", b"two"] {
            writer.section(b'q', &contents).unwrap();
            write_block(&mut writer, data);
        }
        writer.finish().unwrap();
        let mut archive = writer.output;
        assert_eq!(decompress(&archive).unwrap(), b"onetwo");
        assert!(memchr::memmem::find(&archive, &contents).is_none());
        let index = Index::read(&archive).unwrap();
        assert_eq!((index.original_len(), index.sections[1].tag), (6, b'q'));
        assert_eq!(index.sections[1].read(&archive).unwrap(), contents);

        archive[index.blocks[1].compressed_offset as usize - 1] ^= 1;
        assert!(decompress(&archive).is_err() && index.sections[1].read(&archive).is_err());
    }

    #[test]
    fn a_full_index_starts_a_new_stream_and_offsets_carry_on_past_4_gib() {
        const BLOCKS: u64 = 200_000;
        let summary = Summary { len: 1 << 30, newlines: 1 << 20, ends_with_newline: true, kind: 0 };
        let mut writer = Writer::new(Vec::new());
        (0..BLOCKS).for_each(|_| writer.block(summary, 0, Body::plain(&[0]), &[0]).unwrap());
        writer.finish().unwrap();
        let index = Index::read(&writer.output).unwrap();
        assert_eq!((index.streams, index.original_len()), (2, BLOCKS << 30));
        assert_eq!(index.blocks.last().unwrap().newlines_before, (BLOCKS - 1) << 20);
    }
}
