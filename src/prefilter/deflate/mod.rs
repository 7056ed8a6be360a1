//! Inflating the deflate streams in a block, in a way that gives their very bytes back, as precomp and preflate do.
//!
//! `corrections` predicts a compressor's choices from the text, and records where the predictions are wrong. It
//! takes a stream from its start. To keep blocks independent and memory flat, a long stream is cut between its deflate
//! blocks into *pieces*, and each is made into a stream of its own, with the text before it as a dictionary.
//!
//! `find` runs on the reader's thread and on idle workers, since it decides where blocks end. The rest is part of a block's job.
//!
//! `docs/format/composite.md` gives the format.

#[cfg(not(feature = "recompress"))]
mod absent;
#[cfg(feature = "recompress")]
mod content;
#[cfg(feature = "recompress")]
mod corrections;
#[cfg(feature = "recompress")]
mod find;
#[cfg(feature = "recompress")]
mod headers;
#[cfg(feature = "recompress")]
mod piece;

#[cfg(not(feature = "recompress"))]
pub(crate) use absent::*;
#[cfg(feature = "recompress")]
pub(crate) use {
    content::{inflate, rebuild},
    find::Finder,
    piece::Piece,
};

/// A block with its deflate streams inflated.
pub(crate) struct Inflated {
    pub content: Vec<u8>,
    /// Where the texts, the gaps and the recipe end. They are too unlike to be coded together.
    pub part_ends: [usize; 3],
    /// How many bytes of the block the texts stand for.
    pub deflated_len: usize,
}

impl Inflated {
    /// The part that has the bytes between the streams.
    pub(crate) const GAPS: usize = 1;
}

/// The most texts and gaps that a block holds, with blocks of `block_len` bytes.
pub(crate) fn room(block_len: usize) -> usize {
    block_len.clamp(1 << 20, 512 << 20)
}
