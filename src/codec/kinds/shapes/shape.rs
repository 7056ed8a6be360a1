//! Hashing a line by its shape, and comparing it with an earlier one. All tuning, no format.

use crate::simd::{AsciiSet, Vector};
use crate::wire::GOLDEN_64;
use crate::wire::bytes::window;

/// What ends a word: all of ASCII but letters, digits, `-` and `_`.
pub(crate) const GAPS: AsciiSet = AsciiSet::EMPTY
    .with_range(0, b',')
    .with(b"./`")
    .with_range(b':', b'@')
    .with_range(b'[', b'^')
    .with_range(b'{', 0x7F);

/// Lines are hashed and compared in chunks of this many bytes, with one bit of a word for each byte.
pub(crate) const CHUNK: usize = 64;

/// The length of the line at `start`, and a hash of its shape, which is that length and the places of its gaps.
#[inline(always)]
pub(crate) fn measure<V: Vector>(block: &[u8], start: usize) -> (usize, u32) {
    let (mut at, mut hash) = (start, 0u64);
    loop {
        let chunk = window(block, at);
        let feeds = equal::<V>(&chunk, &[b'\n'; CHUNK]);
        hash = (hash.rotate_left(29) ^ gaps::<V>(&chunk) & (feeds ^ feeds.wrapping_sub(1))).wrapping_mul(GOLDEN_64);
        if feeds != 0 || at + CHUNK >= block.len() {
            let len = block.len().min(at + feeds.trailing_zeros() as usize + 1) - start;
            return (len, ((hash ^ hash >> 32 ^ len as u64).wrapping_mul(GOLDEN_64) >> 32) as u32);
        }
        at += CHUNK;
    }
}

/// One bit for each place where the bytes are equal.
#[inline(always)]
pub(crate) fn equal<V: Vector>(a: &[u8; CHUNK], b: &[u8; CHUNK]) -> u64 {
    let (low, high) = (V::equal_mask(&window(a, 0), &window(b, 0)), V::equal_mask(&window(a, 32), &window(b, 32)));
    u64::from(low) | u64::from(high) << 32
}

/// One bit for each byte that ends a word.
#[inline(always)]
pub(super) fn gaps<V: Vector>(bytes: &[u8; CHUNK]) -> u64 {
    u64::from(V::member_mask(&window(bytes, 0), &GAPS)) | u64::from(V::member_mask(&window(bytes, 32), &GAPS)) << 32
}

/// A word whose lowest `count` bits are set, or all of them. `count` is at least 1.
#[inline(always)]
pub(crate) fn low_bits(count: usize) -> u64 {
    u64::MAX >> CHUNK.saturating_sub(count)
}
