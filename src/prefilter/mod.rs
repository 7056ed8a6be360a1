//! What is taken out of the input before the codec sees it.
//!
//! `transcode` takes another compressor's format off a whole input. `composite` takes a block apart, by inflating its `deflate` streams and by
//! removing `approximate` copies of a base (`base_copies`) and of earlier blocks (`far`), and puts it together again. While decoding, `history` keeps what later blocks
//! may copy from.
//!
//! It starts no thread. It may use `container`, `codec` and the layers below them.

mod approximate;
pub(crate) mod base_copies;
pub(crate) mod composite;
pub(crate) mod deflate;
mod far;
pub(crate) mod history;
mod promise;
pub(crate) mod transcode;

use crate::Options;
use crate::base::bytes::SeedIndex;

/// The length of an ordinary block that takes as much memory to compress as `len` bytes do with these options.
pub(crate) fn equivalent_len(options: &Options, len: usize) -> usize {
    match options.long.is_some() || !options.bases.is_empty() {
        // However short a block is, it may inflate to the whole room.
        _ if options.recompress => composite::equivalent_len(deflate::room(options.block_len()).max(len), true),
        true => composite::equivalent_len(len, false),
        false => len,
    }
}

/// What the prefilters hold while compressing, however many blocks are in flight.
pub(crate) fn table_memory(options: &Options) -> u64 {
    options.long.map_or(0, |reach| far::Tuning::new(reach).table_memory())
        + options.bases.first().map_or(0, |base| SeedIndex::memory(base.contents_len(), options.recompress))
        + if options.transcode.is_empty() { 0 } else { transcode::MEMORY }
}
