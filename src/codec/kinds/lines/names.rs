//! Finds the rare words of free text, such as the names of packages, hosts and files. Left in templates, they would
//! make nearly every line a template of its own.

use std::ops::Range;

use crate::simd::AsciiSet;
use crate::wire::GOLDEN_64;

const GAPS: AsciiSet = AsciiSet::EMPTY.with_range(0, b' ').with(b"\"'()[]{}<>,;=");
const SLOT_BITS: u32 = 16;

/// Each word of `text`, with a slot that depends on all of it but its numbers.
fn words(text: &[u8]) -> impl Iterator<Item = (Range<usize>, usize)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        at += text[at..].iter().position(|&byte| !GAPS.contains(byte))?;
        let (start, mut hash, mut in_number) = (at, 0u64, false);
        for &byte in text[at..].iter().take_while(|&&byte| !GAPS.contains(byte)) {
            let is_digit = byte.is_ascii_digit();
            if !(is_digit && in_number) {
                hash = (hash.rotate_left(5) ^ u64::from(if is_digit { b'0' } else { byte })).wrapping_mul(GOLDEN_64);
            }
            (at, in_number) = (at + 1, is_digit);
        }
        Some((start..at, (hash >> (64 - SLOT_BITS)) as usize))
    })
}

/// The words that few lines of `text` have.
pub(super) fn rare(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut counts = vec![0u32; 1 << SLOT_BITS];
    words(text).for_each(|(_, slot)| counts[slot] += 1);
    let common = (memchr::memchr_iter(b'\n', text).count() / 64).max(16) as u32;
    words(text).filter(move |(word, slot)| counts[*slot] < common && word.len() >= 3).map(|(word, _)| word)
}
