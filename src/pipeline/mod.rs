//! Blocks in parallel, in order, and within a memory budget.
//!
//! ```text
//! reader -> pool of workers, one job a block -> bounded queue of pending results -> writer
//!    ^-------------------------------- recycled buffers ------------------------------'
//! ```
//!
//! A block has one buffer from the moment it is read until it is written, so the number of buffers bounds both the
//! blocks in flight and the memory. The stream functions give the reader a thread of its own, while [`Encoder`] and
//! [`Decoder`] read and write on the caller's.
//!
//! `composite` takes blocks apart before the codec, by `far` copies and by inflating `deflate` streams.
//!
//! It may use `container`, `codec` and `os`.

mod batch;
mod block_decoder;
mod budget;
mod compress;
mod decompress;
pub(crate) mod pool;
mod queue;
mod scheduler;

pub(crate) use crate::prefilter::history::Archive;
pub(crate) use crate::prefilter::transcode::is_gzip;
pub(crate) use batch::{Batch, Coded};
pub(crate) use block_decoder::BlockDecoder;
pub(crate) use compress::compress_pipe;
pub use compress::encoder::Encoder;
pub(crate) use compress::live::Live;
pub use compress::{compress, compress_stream};
pub(crate) use decompress::blocks::{Blocks, decompress_pipe};
pub use decompress::blocks::{decompress, decompress_stream};
pub use decompress::decoder::Decoder;
pub(crate) use pool::reuse::reuse_threads;
pub(crate) use pool::{Pending, stopped};
