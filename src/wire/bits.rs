//! Bits that no model predicts, packed low bit first.

use super::bytes::word_at;

#[derive(Clone, Default)]
pub(crate) struct BitWriter {
    /// Longer than `len`, as each call stores a whole word and so needs no branch on whether a byte is full.
    bytes: Vec<u8>,
    len: usize,
    pending: u64,
    pending_len: u32,
}

impl BitWriter {
    /// Appends the low `count` bits of `value`, up to 56.
    #[inline(always)]
    pub(crate) fn put(&mut self, value: u64, count: u32) {
        self.pending |= (value & ((1 << count) - 1)) << self.pending_len;
        self.pending_len += count;
        if self.bytes.len() < self.len + 8 {
            self.bytes = grown(std::mem::take(&mut self.bytes));
        }
        self.bytes[self.len..self.len + 8].copy_from_slice(&self.pending.to_le_bytes());
        self.len += self.pending_len as usize / 8;
        self.pending >>= self.pending_len & !7;
        self.pending_len %= 8;
    }

    pub(crate) fn finish(mut self) -> Vec<u8> {
        self.bytes.truncate(self.len + usize::from(self.pending_len > 0));
        self.bytes
    }
}

#[cold]
fn grown(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.resize(bytes.len() + 4096, 0);
    bytes
}

/// Gives zeros past the end; `is_exhausted` tells afterwards whether the length was right.
#[derive(Clone)]
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    position: u64,
}

impl<'a> BitReader<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// The next 57 bits or more.
    #[inline(always)]
    pub(crate) fn peek(&self) -> u64 {
        word_at(self.bytes, (self.position / 8) as usize) >> (self.position % 8)
    }

    #[inline(always)]
    pub(crate) fn skip(&mut self, count: u32) {
        self.position += u64::from(count);
    }

    #[cfg(feature = "recompress")]
    pub(crate) fn skip_to_byte(&mut self) {
        self.position = self.position.next_multiple_of(8);
    }

    #[inline(always)]
    pub(crate) fn take(&mut self, count: u32) -> u64 {
        let word = self.peek();
        self.skip(count);
        word & ((1 << count) - 1)
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.position.div_ceil(8) == self.bytes.len() as u64
    }
}
