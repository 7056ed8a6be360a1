//! Masks with a bit for each of 64 bytes.

use std::ops::Range;

use crate::simd::{AsciiSet, Vector};
use crate::wire::bytes::window;

pub(super) const DIGITS: AsciiSet = AsciiSet::EMPTY.with_range(b'0', b'9');

#[inline(always)]
pub(super) fn equal_mask<V: Vector>(a: &[u8; 64], b: &[u8; 64]) -> u64 {
    u64::from(V::equal_mask(&window(a, 0), &window(b, 0)))
        | u64::from(V::equal_mask(&window(a, 32), &window(b, 32))) << 32
}

#[inline(always)]
pub(super) fn digit_mask<V: Vector>(bytes: &[u8; 64]) -> u64 {
    u64::from(V::member_mask(&window(bytes, 0), &DIGITS)) | u64::from(V::member_mask(&window(bytes, 32), &DIGITS)) << 32
}

/// Distances are short here, so this inline loop is quicker than a call of `memchr`.
#[inline(always)]
pub(super) fn find_byte<V: Vector>(text: &[u8], within: Range<usize>, byte: u8) -> Option<usize> {
    let mut from = within.start;
    while from < within.end {
        let found = equal_mask::<V>(&window(text, from), &[byte; 64]);
        if found != 0 {
            return Some(from + found.trailing_zeros() as usize).filter(|&at| at < within.end);
        }
        from += 64;
    }
    None
}
