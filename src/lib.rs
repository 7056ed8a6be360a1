//! A parallel block-sorting compressor with a seekable container.

mod block;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod format;
#[cfg(feature = "cli")]
mod pack;
mod pipeline;
mod seek;
mod split;
mod stage;
#[cfg(test)]
mod testing;
pub mod textbook;

pub use seek::public::*;
