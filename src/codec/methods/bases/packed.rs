//! Bases at two bits each, low bits first: A, C, T and G are 0 to 3. A word holds the next [`STEP`] of them.
//!
//! FROZEN: all of this is part of the format.

use crate::wire::bytes::word_at;

/// The bases that one unaligned load is sure to give.
pub(super) const STEP: usize = 28;
/// The low bit of each of those bases.
pub(super) const LOW_BITS: u64 = 0x0055_5555_5555_5555;
/// Flipping a base's high bit gives its complement.
pub(super) const COMPLEMENT: u64 = 0xAAAA_AAAA_AAAA_AAAA;

/// The bits of the first `count` bases, up to 31.
#[inline(always)]
pub(super) const fn first(count: usize) -> u64 {
    (1 << (2 * count)) - 1
}

/// The bases from `at` on.
#[inline(always)]
pub(crate) fn ahead(packed: &[u8], at: usize) -> u64 {
    word_at(packed, at / 4) >> (at % 4 * 2)
}

/// The bases from `at` back.
#[inline(always)]
pub(super) fn behind(packed: &[u8], at: usize) -> u64 {
    let span = at.min(STEP - 1);
    reversed(ahead(packed, at - span) << (62 - 2 * span))
}

#[inline(always)]
pub(super) fn reversed(word: u64) -> u64 {
    let swap = |word: u64, mask: u64, bits: u32| (word & mask) << bits | (word >> bits) & mask;
    swap(swap(word.swap_bytes(), 0x0F0F_0F0F_0F0F_0F0F, 4), 0x3333_3333_3333_3333, 2)
}

/// The low bit of each of the first `count` bases that is not zero.
#[inline(always)]
pub(super) fn nonzero(word: u64, count: usize) -> u64 {
    (word | word >> 1) & LOW_BITS & first(count)
}

/// Where a match takes its bases from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Diagonal {
    /// Whether the source is read backwards and complemented.
    pub reverse: bool,
    /// The position less its source, or on the reverse strand their sum.
    pub offset: usize,
}

impl Diagonal {
    #[inline(always)]
    pub(super) fn through(at: usize, source: usize, reverse: bool) -> Self {
        Self { reverse, offset: if reverse { at + source } else { at - source } }
    }

    /// The source of the base at `at`, if it has one before it.
    #[inline(always)]
    pub(super) fn source(self, at: usize) -> Option<usize> {
        let source = if self.reverse { self.offset.checked_sub(at) } else { at.checked_sub(self.offset) };
        source.filter(|&source| source < at)
    }

    /// Where a match must end, in a stream of `len` bases.
    #[inline(always)]
    pub(super) fn end(self, len: usize) -> usize {
        if self.reverse { len.min(self.offset + 1) } else { len }
    }

    /// What it predicts from `at` on. That base must have a source.
    #[inline(always)]
    pub(super) fn ahead(self, packed: &[u8], at: usize) -> u64 {
        if self.reverse { behind(packed, self.offset - at) ^ COMPLEMENT } else { ahead(packed, at - self.offset) }
    }

    /// What it predicts from `at` back. That base must have a source.
    #[inline(always)]
    pub(super) fn behind(self, packed: &[u8], at: usize) -> u64 {
        if self.reverse { ahead(packed, self.offset - at) ^ COMPLEMENT } else { behind(packed, at - self.offset) }
    }
}

/// Fills a slice with bases. All that it has been given can be read back at once.
pub(super) struct Writer<'a> {
    pub packed: &'a mut [u8],
    pub len: usize,
    /// The bases of the last byte, if that is not full.
    pending: u64,
}

impl<'a> Writer<'a> {
    pub(super) fn new(packed: &'a mut [u8]) -> Self {
        Self { packed, len: 0, pending: 0 }
    }

    /// Appends the first `count` bases of `word`, up to a step. They must fit.
    #[inline(always)]
    pub(super) fn put(&mut self, word: u64, count: usize) {
        let held = self.len % 4;
        let word = self.pending | (word & first(count)) << (2 * held);
        let rest = &mut self.packed[self.len / 4..];
        match rest.first_chunk_mut() {
            Some(target) => *target = word.to_le_bytes(),
            None => rest.copy_from_slice(&word.to_le_bytes()[..rest.len()]),
        }
        self.pending = word >> ((held + count) / 4 * 8);
        self.len += count;
    }

    /// Appends the `count` bases of `source` that start at `at`.
    #[inline(always)]
    pub(super) fn copy(&mut self, source: &[u8], mut at: usize, count: usize) {
        let end = at + count;
        while at < end {
            self.put(ahead(source, at), STEP.min(end - at));
            at += STEP;
        }
    }
}
