//! Reading parts of an archive: random access by byte and by line, excerpts, and the list of its blocks.
//!
//! It may use `pipeline` and the layers below that.

mod cache;
mod excerpt;
mod extent;
mod follow;
pub(crate) mod lines;
mod listing;
mod lone_block;
mod random_access;
mod tail;

pub use excerpt::{Copied, Excerpt};
pub use listing::Listing;
pub use lone_block::decode_block;
pub use random_access::Reader;
