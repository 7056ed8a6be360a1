//! What an archive holds, found without decoding it.

use super::extent::{line_count, original_len};
use crate::container::{Index, PARITY};
use crate::source::Access;
use crate::{BaseName, BlockInfo, Error, Options, Source};

/// An archive's sizes and blocks, as `bwz -l` shows them.
///
/// ```
/// let options = bwz::Options::new();
/// let archive = bwz::compress(b"one\ntwo\n", &options)?;
/// let listing = bwz::Listing::read(bwz::Source::seekable(archive), &options)?;
/// assert_eq!((listing.original_len(), listing.line_count(), listing.blocks().len()), (8, 2, 1));
/// assert!(listing.fault().is_none());
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Debug)]
pub struct Listing {
    blocks: Vec<BlockInfo>,
    compressed_len: u64,
    parity_len: u64,
    bases: Vec<BaseName>,
    fault: Option<Error>,
}

impl Listing {
    /// Reads the index of `source`, or all of it if it is a stream. Of `options`, only the memory applies.
    ///
    /// An archive that is unfinished or damaged after some whole blocks is listed that far, with a
    /// [fault](Self::fault). Nothing is decoded, so a listing does not show that the blocks are good.
    pub fn read(source: Source, options: &Options) -> Result<Self, Error> {
        let mut reservation = options.ledger().reservation();
        let (index, fault) = match source.0 {
            Access::Random(source) => Index::read_available(&source, &mut reservation)?,
            Access::Sequential(stream) => Index::read_through(stream, &mut reservation)?,
        };
        let parity = index.sections.iter().filter(|section| section.tag == PARITY);
        let parity_len = parity.map(|section| section.compressed_len()).sum();
        match fault {
            Some(fault) if index.blocks.is_empty() => Err(fault),
            fault => {
                Ok(Self { blocks: index.blocks, compressed_len: index.size, parity_len, bases: index.bases, fault })
            }
        }
    }

    /// The blocks, in order.
    pub fn blocks(&self) -> &[BlockInfo] {
        &self.blocks
    }

    /// The length of the archive. Of a stream with a fault, it is as much as was read.
    pub fn compressed_len(&self) -> u64 {
        self.compressed_len
    }

    /// How many bytes of the archive are [parity](Options::parity).
    pub fn parity_len(&self) -> u64 {
        self.parity_len
    }

    /// The [bases](crate::Base) that the archive was made with. Only archives joined end to end can have several.
    pub fn bases(&self) -> &[BaseName] {
        &self.bases
    }

    /// The length of the original.
    pub fn original_len(&self) -> u64 {
        original_len(&self.blocks)
    }

    /// The number of lines in the original, counting a last one that has no line feed.
    pub fn line_count(&self) -> u64 {
        line_count(&self.blocks)
    }

    /// What was found in place of the archive's proper end.
    pub fn fault(&self) -> Option<&Error> {
        self.fault.as_ref()
    }

    /// The [fault](Self::fault), to be passed on.
    pub fn into_fault(self) -> Option<Error> {
        self.fault
    }
}
