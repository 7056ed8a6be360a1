//! Choosing the mask that hides any framing inside a body.
//!
//! An archive does not compress, so inside another it is stored, heads and all. A search for the blocks of a damaged
//! outer archive would take those heads for its own. Such a body is XORed with a byte that leaves no head in it.

use super::body::{Body, apply_mask};
use super::ends::{self, Opening};
use super::format::{LAST_MASK, MARKER};
use super::record::Head;

/// Makes `bytes` ready to store.
pub(crate) fn hide_framing(bytes: &mut [u8]) -> Body {
    let mut mask = 0;
    while mask < LAST_MASK && holds_framing(bytes) {
        apply_mask(mask ^ (mask + 1), bytes);
        mask += 1;
    }
    Body { mask, ..Body::plain(bytes) }
}

fn holds_framing(bytes: &[u8]) -> bool {
    memchr::memmem::find_iter(bytes, &MARKER).any(|at| {
        Head::is_at(&bytes[at..])
            || ends::opening(&bytes[at..]) == Opening::Header
            || ends::footer_at(bytes, at).is_some()
    })
}
