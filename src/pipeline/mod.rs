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
mod blocks;
mod budget;
mod chunker;
mod composite;
mod compress;
mod decoder;
mod deflate;
mod encoder;
mod far;
mod history;
mod live;
mod promise;
mod queue;
mod reuse;
mod scheduler;
mod sync;
mod threads;
mod transcode;
mod workers;

pub(crate) use batch::{Batch, Coded};
pub(crate) use block_decoder::BlockDecoder;
pub(crate) use blocks::{Blocks, decompress_pipe};
pub use blocks::{decompress, decompress_stream};
pub(crate) use compress::compress_pipe;
pub use compress::{compress, compress_stream};
pub use decoder::Decoder;
pub use encoder::Encoder;
pub(crate) use history::Archive;
pub(crate) use live::Live;
pub(crate) use reuse::reuse_threads;
pub(crate) use sync::lock;
pub(crate) use transcode::is_gzip;
pub(crate) use workers::Pending;
