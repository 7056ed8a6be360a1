//! The limit on strings. `spelling`, `strings` and the record method's `template` have the streams' syntax.
//!
//! FROZEN: all of this is part of the format.

/// The most distinct strings in a text of `len` bytes.
pub(super) fn max_strings(len: usize) -> usize {
    len / 16 + 1024
}
