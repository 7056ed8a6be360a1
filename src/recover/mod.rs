//! Mending a damaged archive from its parity, decoding whatever then survives, and accounting for the rest.
//!
//! `parity` mends the archive, the container's survey finds its blocks, and `joins` looks for signs of lost archives.

mod joins;
mod parity;
mod repair;

use std::io::Write;
use std::ops::Range;

pub(crate) use parity::Mended;
pub(crate) use repair::assess;
pub use repair::{Repair, repair};

use self::joins::Joins;
use crate::container::Survey;
use crate::pipeline::{BlockDecoder, Decoded, ListedBlocks, Window};
use crate::{BlockInfo, Error, Options, ReadAt, Source};

/// Writes every block of a damaged archive that passes its checks, and says what is missing.
///
/// Any [parity](Options::parity) is first used to mend what it can.
///
/// The blocks are written in the order of the original, with nothing in place of the others. Damage is no error: ask
/// [`Recovery::is_complete`]. An input with no trace of an archive gives [`Error::NotBwz`]. The source is read more than
/// once, so a stream is first copied to a temporary file. Of `options`, only the threads, the memory and the bases apply.
///
/// ```
/// let options = bwz::Options::new().block_size(4);
/// let mut archive = bwz::compress(b"one\ntwo\nsix\n", &options)?;
/// let second = bwz::Reader::new(&archive)?.blocks()[1];
/// archive[second.compressed_offset as usize] ^= 1;
///
/// let mut saved = Vec::new();
/// let recovery = bwz::recover(bwz::Source::seekable(archive), &mut saved, &options)?;
/// assert_eq!(saved, b"one\nsix\n");
/// assert_eq!((recovery.losses[0].start, recovery.losses[0].len), (4, Some(4)));
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn recover(source: Source, mut output: impl Write, options: &Options) -> Result<Recovery, Error> {
    let mut reservation = options.ledger().reservation();
    let mended = Mended::of(source.into_seekable()?, &mut reservation)?;
    let joins = Joins::of(&mended, &mut reservation)?;
    let Mended { archive: source, is_changed, unexplained: found_in_mending, .. } = mended;
    let Survey { streams, unexplained, newer } = Survey::of(&source, &mut reservation)?;
    let mut unexplained: Vec<_> =
        unexplained.into_iter().map(|range| source.source_range(range)).chain(found_in_mending).collect();
    unexplained.sort_by_key(|range| range.start);
    let largest = streams.iter().flat_map(|stream| &stream.blocks).map(|block| block.len).max();
    let mut window = Window::decoding(options, reservation.ledger());
    window.admit(largest.unwrap_or(0) as usize)?;
    let recovery = Recovery {
        bytes: 0,
        blocks: 0,
        losses: Vec::new(),
        unexplained,
        retries: Vec::new(),
        newer,
        repaired: is_changed,
    };
    let mut salvage = Salvage { recovery, origin: 0, base: 0 };
    for (number, stream) in streams.iter().enumerate() {
        let is_retry = |first: &BlockInfo| {
            joins.retries.binary_search_by_key(&first.compressed_offset, |retry| retry.first_block).is_ok()
        };
        if stream.blocks.first().is_some_and(is_retry) {
            salvage.recovery.retries.push(salvage.recovery.bytes);
        }
        let blocks = ListedBlocks::new(
            &source,
            stream.blocks.clone(),
            |_| true,
            BlockDecoder::new(options, reservation.ledger()),
            (),
        );
        let reached = salvage.write_stream(blocks, &mut window, &mut output)?;
        salvage.lose(reached, stream.len);
        match stream.len {
            Some(len) => salvage.base = salvage.base.saturating_add(len),
            None => (salvage.origin, salvage.base) = (number + 1, 0),
        }
    }
    output.flush()?;
    let mut recovery = salvage.recovery;
    // A lost block leaves a gap in the framing too, which its loss already describes.
    if recovery.losses.is_empty() && recovery.unexplained.is_empty() {
        recovery.unexplained.extend(joins.unexplained.into_iter().map(|range| source.source_range(range)));
    }
    Ok(recovery)
}

/// What [`recover`] saved, and what it could not.
#[derive(Debug)]
#[non_exhaustive]
pub struct Recovery {
    /// How many bytes were written.
    pub bytes: u64,
    /// How many blocks they came from.
    pub blocks: u64,
    /// The stretches of the original that did not come back, in order.
    pub losses: Vec<Loss>,
    /// Stretches of the archive that can't be read or where bytes are missing, and that may have held more.
    pub unexplained: Vec<Range<u64>>,
    /// Offsets in the output where earlier data starts again, after an archive that lacks its end. An interrupted copy
    /// leaves this when its retry is appended to it. Both are written, since the original may have held both.
    pub retries: Vec<u64>,
    /// An [`Error::Newer`], if a newer version could recover more.
    pub newer: Option<Error>,
    /// Whether parity put anything right.
    pub repaired: bool,
}

impl Recovery {
    /// Whether the output is shown to be exactly the original.
    pub fn is_complete(&self) -> bool {
        self.losses.is_empty() && self.unexplained.is_empty() && self.retries.is_empty() && self.newer.is_none()
    }
}

/// A stretch of the original that did not come back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loss {
    /// Which of several joined archives `start` counts from. That is the first, 0, until one's length is unknown.
    pub origin: usize,
    /// Where it starts in the original.
    pub start: u64,
    /// Its length. That is unknown if the end of its archive is gone, in which case it may also be 0.
    pub len: Option<u64>,
    /// Where in the output it is missing.
    pub output_offset: u64,
}

/// The account of a recovery in progress.
struct Salvage {
    recovery: Recovery,
    origin: usize,
    /// Where the current stream starts, counting from `origin`.
    base: u64,
}

impl Salvage {
    /// Writes the good blocks of `stream`, and gives the offset in its original at which the last of them ends.
    fn write_stream(
        &mut self,
        mut blocks: ListedBlocks<impl ReadAt, ()>,
        window: &mut Window<Decoded<()>>,
        output: &mut impl Write,
    ) -> Result<u64, Error> {
        let mut reached = 0;
        window.restart();
        while let Some(Decoded { block, bytes, findings }) = window.next_from(&mut blocks)? {
            match findings {
                Ok(_) if block.offset >= reached => {
                    self.lose(reached, Some(block.offset));
                    output.write_all(&bytes)?;
                    self.recovery.bytes += block.len;
                    self.recovery.blocks += 1;
                    reached = block.offset + block.len;
                }
                Ok(_) | Err(Error::Damaged { .. }) => {}
                Err(Error::Newer { offset, feature, .. }) => {
                    self.recovery.newer.get_or_insert(Error::Newer { block: None, offset, feature });
                }
                Err(error) => return Err(error),
            }
            window.recycle(bytes);
        }
        Ok(reached)
    }

    fn lose(&mut self, start: u64, end: Option<u64>) {
        let len = end.map(|end| end.saturating_sub(start));
        if len != Some(0) {
            let start = self.base.saturating_add(start);
            self.recovery.losses.push(Loss { origin: self.origin, start, len, output_offset: self.recovery.bytes });
        }
    }
}
