//! What is taken out of the input before the codec sees it.
//!
//! `transcode` takes the gzip off a whole input. `composite` takes a block apart, by inflating its `deflate` streams and by
//! removing `far` copies of earlier blocks, and puts it together again. While decoding, `history` keeps what later blocks
//! may copy from.
//!
//! It starts no thread. It may use `container`, `codec` and the layers below them.

pub(crate) mod composite;
pub(crate) mod deflate;
mod far;
pub(crate) mod history;
mod promise;
pub(crate) mod transcode;

use crate::Options;

/// The length of an ordinary block that takes as much memory to compress as `len` bytes do with these options.
pub(crate) fn equivalent_len(options: &Options, len: usize) -> usize {
    match options.long {
        // However short a block is, it may inflate to the whole room.
        _ if options.recompress => composite::equivalent_len(deflate::room(options.block_len()).max(len), true),
        Some(_) => composite::equivalent_len(len, false),
        None => len,
    }
}

/// What the prefilters hold while compressing, however many blocks are in flight.
pub(crate) fn table_memory(options: &Options) -> u64 {
    options.long.map_or(0, |reach| far::Tuning::new(reach).table_memory())
        + if options.transcode { transcode::MEMORY } else { 0 }
}
