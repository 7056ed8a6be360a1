//! Decoding one block, without its archive.

use crate::pipeline::{Archive, BlockDecoder, Window};
use crate::{BlockInfo, Error, Options};

/// Decodes and checks one block, given only its bytes in the archive. `number` and `compressed_offset` are for errors.
///
/// This is for work that is spread over machines: one reads the index, and each of the others fetches its own blocks.
/// Nothing here compares the block with the index, so compare its length if the archive may have been replaced. Of
/// `options`, only the threads, the memory and the bases apply.
///
/// A block that is not [independent](BlockInfo::is_independent) gives [`Error::InvalidOption`]. Use a
/// [`Reader`](crate::Reader) for it.
///
/// ```
/// let options = bwz::Options::new().block_size(4);
/// let archive = bwz::compress(b"one\ntwo\n", &options)?;
/// let block = bwz::Reader::new(&archive)?.blocks()[1];
/// let bytes = &archive[block.compressed_offset as usize..][..block.compressed_len as usize];
/// assert_eq!(bwz::decode_block(bytes, block.number, block.compressed_offset, &options)?, b"two\n");
/// # Ok::<(), bwz::Error>(())
/// ```
pub fn decode_block(bytes: &[u8], number: u64, compressed_offset: u64, options: &Options) -> Result<Vec<u8>, Error> {
    let block = BlockInfo::of_frame(bytes, number, compressed_offset)?;
    if !block.is_independent() {
        return Err(Error::InvalidOption { reason: "the block has far copies, so it can't be decoded alone" });
    }
    let frame = &bytes[..bytes.len().min(block.compressed_len as usize)];
    let (ledger, archive) = (options.ledger(), Archive { source: &bytes, blocks: &[] });
    let window = Window::decoding(options, &ledger);
    BlockDecoder::new(options, &ledger).start(block, frame.to_vec(), archive, &window)?.wait()
}
