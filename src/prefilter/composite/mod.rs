//! Blocks that are taken apart before the codec sees them, as `--recompress`, `--base` and `--long` do.
//!
//! ```text
//! original --inflate--> content --take out copies--> literals --codec, a part at a time--> payload
//! ```
//!
//! Either step may be left out. A block that neither changes gets an ordinary payload, and its literals are its original.

mod decode;
mod encode;
mod format;
#[cfg(test)]
mod tests;

pub(crate) use decode::{Sources, decode_literals};
pub(crate) use encode::{ComposeJob, Composer};
pub(crate) use format::{Header, STREAM_BLOCKS};

/// The length of an ordinary block that takes as much memory as one with this much content. The literals need a buffer
/// of their own, and inflating needs the text, the stream and its tokens.
pub(crate) fn equivalent_len(content_len: usize, is_inflated: bool) -> usize {
    content_len + if is_inflated { content_len / 2 + (2 << 20) } else { content_len / 6 + (256 << 10) }
}
