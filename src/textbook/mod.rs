//! The classic stages of a block-sorting compressor, each usable alone.
//!
//! Every stage has an `encode` and a `decode` from a reader to a writer, which take any bytes and any length in bounded
//! memory. None has a checksum: damaged input gives [`io::ErrorKind::InvalidData`], or wrong output of bounded length.
//!
//! They share the codec's suffix sort and prefix codes, and use nothing above it.
//!
//! ```
//! use bwz::textbook::{bwt, mtf};
//!
//! let (last_column, primary) = bwt::transform(b"DRDOBBS")?;
//! assert_eq!((&last_column[..], primary), (&b"OBRSDDB"[..], 3));
//!
//! let mut ranks = Vec::new();
//! mtf::encode(&last_column[..], &mut ranks)?;
//! assert_eq!(ranks, [79, 67, 82, 83, 71, 0, 3]);
//! # Ok::<(), std::io::Error>(())
//! ```

pub mod ari;
mod blocks;
pub mod bwt;
pub mod bwts;
pub mod huffman;
mod lyndon;
pub mod mtf;
pub mod rle;
#[cfg(test)]
mod tests;

use std::io;

fn damaged(problem: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("damaged input: {problem}"))
}
