//! Blocks in parallel, in order, and within the job's memory.
//!
//! ```text
//! reader thread -> pool of workers, one job a block -> ordered writer
//!       ^------------------- recycled buffers ---------------'
//! ```
//!
//! `window` is that whole shape, and knows nothing of compression. It runs jobs on the `pool`, and keeps as many in
//! flight as `budget` allows. `compress`, `decompress` and `batch` each give it a source of blocks and a job.
//!
//! It may use `prefilter`, `container` and the layers below them.

mod base;
mod batch;
mod budget;
mod compress;
mod decompress;
mod pool;
mod window;

pub(crate) use batch::{Batch, Coded};
pub use compress::{Encoder, compress, compress_stream};
pub(crate) use compress::{Live, compress_pipe};
pub(crate) use decompress::{
    Archive, BlockDecoder, Blocks, Decoded, Inspector, ListedBlocks, decompress_beside, decompress_pipe,
    decompress_pipe_to_bgzf,
};
pub use decompress::{Decoder, decompress, decompress_stream, decompress_to_bgzf};
pub(crate) use pool::{Pending, reuse_threads};
pub(crate) use window::Window;
