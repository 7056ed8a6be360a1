//! Decompressing: one of the `sources` finds the blocks, a `job` decodes and checks each, and `blocks` hands them to the
//! caller in order.

mod bgzf;
mod blocks;
mod decoder;
mod frames;
mod job;
mod sources;

use std::io::{self, BufRead, Read, Write};

pub(crate) use bgzf::decompress_pipe_to_bgzf;
pub use bgzf::decompress_to_bgzf;
pub(crate) use blocks::Blocks;
pub use decoder::Decoder;
pub(super) use frames::FrameDecoder;
pub(super) use job::DecodeJob;
pub(crate) use job::{Archive, BlockDecoder};
use sources::ScannedBlocks;
pub(crate) use sources::{Decoded, Inspector, ListedBlocks};

use super::window::Window;
use crate::container::Totals;
use crate::memory::Ledger;
use crate::{Error, Options};

/// Decompresses a whole archive.
///
/// The result is as large as the archive says. To bound it, use [`Decoder`] with [`Read::take`].
///
/// ```
/// let archive = bwz::compress(b"some text", &bwz::Options::new())?;
/// assert_eq!(bwz::decompress(&archive)?, b"some text");
/// assert!(bwz::decompress(&archive[..archive.len() - 1]).is_err());
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn decompress(archive: &[u8]) -> Result<Vec<u8>, Error> {
    let (mut decoder, mut data) = (Decoder::new(archive), Vec::new());
    while let block @ [_, ..] = decoder.fill_buf()? {
        data.try_reserve(block.len()).map_err(io::Error::from)?;
        data.extend_from_slice(block);
        let len = block.len();
        decoder.consume(len);
    }
    Ok(data)
}

/// Decompresses all of `input` to `output`, and flushes it. Neither needs a buffer.
///
/// Only blocks that pass their checks are written. After an error, `output` has every block before the fault, and the
/// call returns once any read in progress has. Of `options`, only the threads, the memory and the bases apply.
///
/// ```
/// let options = bwz::Options::new();
/// let archive = bwz::compress(b"some text", &options)?;
/// // Decoding to a sink tests an archive.
/// assert_eq!(bwz::decompress_stream(&archive[..], std::io::sink(), &options)?.original, 9);
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn decompress_stream(input: impl Read + Send, output: impl Write, options: &Options) -> Result<Totals, Error> {
    decompress_beside(input, output, options, &options.ledger())
}

/// As [`decompress_stream`], for a caller that holds other things in `ledger`.
pub(crate) fn decompress_beside(
    input: impl Read + Send,
    output: impl Write,
    options: &Options,
    ledger: &Ledger,
) -> Result<Totals, Error> {
    std::thread::scope(|scope| {
        let window = Window::decoding(options, ledger);
        window.read_from_scoped(scope, ScannedBlocks::new(input, BlockDecoder::new(options, ledger), ()))?;
        Blocks::new(window).write_to(output, |_| {})
    })
}

/// As [`decompress_stream`], but an error never waits for a read, and `progress` is called after each block.
pub(crate) fn decompress_pipe(
    input: impl Read + Send + 'static,
    output: impl Write,
    options: &Options,
    progress: impl FnMut(Totals),
) -> Result<Totals, Error> {
    Blocks::from_pipe(input, options, &options.ledger(), ())?.write_to(output, progress)
}
