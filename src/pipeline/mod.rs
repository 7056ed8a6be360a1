//! Blocks in parallel, in order, and within a memory budget.
//!
//! ```text
//! reader -> crew of workers, one job a block -> bounded queue of pending results -> writer
//!    ^-------------------------------- recycled buffers ------------------------------'
//! ```
//!
//! A block has one buffer from the moment it is read until it is written, so the number of buffers bounds both the
//! blocks in flight and the memory. The stream functions give the reader a thread of its own, while [`Encoder`] and
//! [`Decoder`] read and write on the caller's.

mod blocks;
mod budget;
mod compress;
mod crew;
mod cutter;
mod decoder;
mod encoder;
mod recover;
mod relay;
mod system;
mod workers;

pub(crate) use blocks::{BlockDecoder, Blocks, decompress_pipe};
pub use blocks::{decode_frame, decompress, decompress_stream};
pub(crate) use compress::{Live, compress_pipe};
pub use compress::{compress, compress_stream};
pub use decoder::Decoder;
pub use encoder::Encoder;
pub(crate) use recover::{Loss, Recovery};
pub(crate) use workers::Pending;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks a value that no panic can leave unfit for use, so that poison means nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
