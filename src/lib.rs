#![doc = include_str!("../docs/library.md")]
// Searching, recovery and packing are reached only from the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod block;
#[cfg(feature = "cli")]
mod cli;
mod error;
mod format;
#[cfg(fuzzing)]
pub mod fuzzing;
mod options;
#[cfg(feature = "cli")]
mod pack;
mod pipeline;
mod profile;
mod seek;
mod split;
mod stage;
#[cfg(any(test, fuzzing))]
mod testing;
pub mod textbook;

pub use error::Error;
pub use format::{BlockInfo, ReadAt, Totals};
pub use options::Options;
pub use pipeline::{Decoder, Encoder, compress, compress_stream, decompress, decompress_stream};
pub use seek::Reader;

/// What the project's own binary, benchmarks and Python package need. Any release may change it.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "cli")]
    pub use crate::cli::main;
    pub use crate::pipeline::decode_frame;
    pub use crate::profile::{Stage, stages};
}
