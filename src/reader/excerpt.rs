//! A range of bytes or lines, cut out of blocks as they go by. An index only spares the blocks that hold none of it, so
//! a file and a pipe give the same.

use std::io::Write;
use std::ops::Range;

use super::extent::{end, line_count, lines_begun};
use super::lines;
use super::tail::Tail;
use crate::container::Index;
use crate::memory::Ledger;
use crate::pipeline::Blocks;
use crate::source::Access;
use crate::{BlockInfo, Error, Options, ReadAt, Source};

/// A part of the original, as `bwz cat` prints it. Bytes and lines count from 0, and a range may run past the end.
///
/// ```
/// let options = bwz::Options::new();
/// let archive = bwz::compress(b"one\ntwo\nthree\n", &options)?;
/// let mut text = Vec::new();
/// bwz::Excerpt::LastLines(2).copy(bwz::Source::seekable(archive), &mut text, &options)?;
/// assert_eq!(text, b"two\nthree\n");
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Excerpt {
    /// Everything.
    All,
    /// These bytes.
    Bytes(Range<u64>),
    /// These lines.
    Lines(Range<u64>),
    /// This many lines from the end.
    LastLines(u64),
}

/// What [`Excerpt::copy`] has to say after it has written the whole excerpt.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Copied {
    /// Faults that it met in other parts of the archive.
    pub warnings: Vec<Error>,
}

impl Excerpt {
    /// Writes this part of `source` to `output`, and flushes it. Of `options`, only the threads, the memory and the bases apply.
    ///
    /// From a seekable source only the blocks that hold it are read. After an error, `output` has all of it that came
    /// before the fault.
    pub fn copy(&self, source: Source, mut output: impl Write, options: &Options) -> Result<Copied, Error> {
        let (mut reservation, mut copied) = (options.ledger().reservation(), Copied::default());
        let fault = match (self, source.0) {
            (Self::Bytes(_) | Self::Lines(_) | Self::LastLines(_), Access::Random(source)) => {
                let (index, mut fault) = Index::read_available(&source, &mut reservation)?;
                let blocks = index.into_blocks(&mut reservation);
                let cut = self.cut(&blocks);
                if blocks.last().is_some_and(|last| cut.ends_by(last)) {
                    copied.warnings.extend(fault.take());
                }
                cut.copy_from(source, blocks, &mut output, options, reservation.ledger())?;
                fault
            }
            (Self::LastLines(count), Access::Sequential(stream)) => {
                let (tail, fault) = Tail::of(stream, *count, &mut reservation)?;
                let blocks = tail.blocks();
                self.cut(&blocks).copy_from(tail, blocks, &mut output, options, reservation.ledger())?;
                fault
            }
            (_, access) => {
                let blocks = Blocks::from_pipe(Source(access).into_stream(), options, reservation.ledger(), ())?;
                self.cut(&[]).copy(blocks, &mut output)?;
                None
            }
        };
        fault.map_or(Ok(copied), Err)
    }

    /// Where it is in an archive that ends with `last_blocks`. Only the last lines depend on those.
    fn cut(&self, last_blocks: &[BlockInfo]) -> Cut {
        match self {
            Self::All => Cut::Bytes(0..u64::MAX),
            Self::Bytes(range) => Cut::Bytes(range.clone()),
            Self::Lines(range) => Cut::Lines(range.clone()),
            Self::LastLines(count) => Cut::Lines(line_count(last_blocks).saturating_sub(*count)..u64::MAX),
        }
    }
}

/// An excerpt that counts from the start.
enum Cut {
    Bytes(Range<u64>),
    Lines(Range<u64>),
}

impl Cut {
    fn touches(&self, block: &BlockInfo) -> bool {
        let (wanted, held) = match self {
            Self::Bytes(range) => (range, block.offset..end(block)),
            Self::Lines(range) => (range, block.newlines_before..lines_begun(block)),
        };
        wanted.start.max(held.start) < wanted.end.min(held.end)
    }

    /// Whether nothing after `block` can belong to it.
    fn ends_by(&self, block: &BlockInfo) -> bool {
        match self {
            Self::Bytes(range) => range.end <= end(block),
            Self::Lines(range) => range.end <= block.newlines_before + block.newlines,
        }
    }

    /// Its share of the original `bytes` of `block`.
    fn part<'a>(&self, block: &BlockInfo, bytes: &'a [u8]) -> &'a [u8] {
        let (Self::Bytes(range) | Self::Lines(range)) = self;
        let place = |count: u64| match self {
            Self::Bytes(_) => (count.clamp(block.offset, end(block)) - block.offset) as usize,
            Self::Lines(_) if count >= lines_begun(block) => bytes.len(),
            Self::Lines(_) => lines::split_after(bytes, count.saturating_sub(block.newlines_before)).0.len(),
        };
        bytes.get(place(range.start)..place(range.end)).unwrap_or_default()
    }

    fn copy_from(
        &self,
        source: impl ReadAt + Send + 'static,
        blocks: Vec<BlockInfo>,
        output: &mut impl Write,
        options: &Options,
        ledger: &Ledger,
    ) -> Result<(), Error> {
        self.copy(Blocks::from_index(source, blocks, |block| self.touches(block), options, ledger, ())?, output)
    }

    /// Reads no further than its end.
    fn copy(&self, mut blocks: Blocks<()>, output: &mut impl Write) -> Result<(), Error> {
        while let Some((block, bytes, ())) = blocks.next_block()? {
            output.write_all(self.part(&block, bytes))?;
            output.flush()?;
            if self.ends_by(&block) {
                break;
            }
        }
        Ok(())
    }
}
