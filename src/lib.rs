//! A parallel block-sorting compressor with a seekable container.

mod block;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod error;
mod format;
mod options;
#[cfg(feature = "cli")]
mod pack;
mod pipeline;
#[doc(hidden)]
pub mod profile;
mod seek;
mod split;
mod stage;
#[cfg(test)]
mod testing;
pub mod textbook;

pub use error::Error;
pub use format::{BlockInfo, ReadAt, Totals};
pub use options::Options;
pub use pipeline::{Decoder, Encoder, compress, compress_stream, decompress, decompress_stream};
pub use seek::Reader;
