//! Where an archive's bytes come from: sources that can be read at any offset, and those that are read once.
//! Files, pipes and URLs.
//!
//! It knows nothing of the format, and uses nothing else in the crate.

#[cfg(feature = "http")]
mod http;
mod input;
mod lookahead;
mod read_at;
mod url;

pub(crate) use input::Access;
pub use input::Source;
pub(crate) use lookahead::{Lookahead, read_some};
pub use read_at::ReadAt;
pub(crate) use read_at::Span;
pub use url::Url;
pub(crate) use url::{as_url, parse_headers, without_secrets};
