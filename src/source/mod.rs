//! Where an archive's bytes come from: sources that can be read at any offset, and those that are read once.
//!
//! It knows nothing of the format, and uses nothing else in the crate.

mod input;
mod lookahead;
mod read_at;

pub(crate) use input::Access;
pub use input::Source;
pub(crate) use lookahead::{Lookahead, read_some};
pub use read_at::ReadAt;
pub(crate) use read_at::Span;
