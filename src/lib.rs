#![doc = include_str!("../docs/library.md")]
// Live streams and batches of files are reached only from the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod base;
#[cfg(feature = "cli")]
mod cli;
mod codec;
mod container;
mod error;
#[cfg(fuzzing)]
pub mod fuzzing;
mod memory;
mod options;
mod os;
mod pipeline;
mod prefilter;
mod profile;
mod reader;
mod recover;
pub mod search;
mod simd;
mod source;
mod summary;
pub mod tar;
#[cfg(any(test, fuzzing))]
mod testing;
pub mod textbook;
mod wire;

pub use base::{Base, BaseName};
pub use container::{BlockInfo, Totals};
pub use error::Error;
pub use options::{Options, TranscodeFormat};
pub use pipeline::{Decoder, Encoder, compress, compress_stream, decompress, decompress_stream, decompress_to_bgzf};
pub use prefilter::transcode::TranscodeWarning;
pub use reader::{Copied, Excerpt, Listing, Reader, decode_block};
pub use recover::{Loss, Recovery, Repair, recover, repair};
pub use source::{ReadAt, Source, Url};

/// What the project's own binary and benchmarks need. Any release may change it.
#[doc(hidden)]
pub mod __private {
    pub use crate::base::BaseKeeper;
    #[cfg(feature = "cli")]
    pub use crate::cli::main;
    #[cfg(feature = "cli")]
    pub use crate::os::pipe::fill_closed_streams;
    pub use crate::profile::{Stage, stages};
}

/// Has the example of this page compiled.
#[cfg(doctest)]
#[doc = include_str!("../docs/seeking.md")]
struct Seeking;
