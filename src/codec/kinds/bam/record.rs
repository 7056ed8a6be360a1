//! Finding records, wherever a block starts.

use super::format::HEAD_LEN;

pub(super) struct Record<'a> {
    /// All its bytes, with its length.
    pub whole: &'a [u8],
    /// Without the zero that ends it.
    pub name: &'a [u8],
    pub cigar: &'a [[u8; 4]],
    pub bases: &'a [u8],
    pub scores: &'a [u8],
    pub tags: &'a [u8],
}

impl<'a> Record<'a> {
    /// The record that `bytes` start with, if its lengths agree. This takes the same time for any record.
    #[inline(always)]
    pub(super) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let words = bytes.first_chunk::<HEAD_LEN>()?.as_chunks().0;
        let word = |index: usize| u32::from_le_bytes(words[index]) as usize;
        let whole = bytes.get(..word(0).checked_add(4)?)?;
        let mut rest = whole.get(HEAD_LEN..)?;
        let [name @ .., 0] = rest.split_off(..word(3) % 256)? else { return None };
        let cigar = rest.split_off(..4 * (word(4) % 65536))?.as_chunks().0;
        let (bases, scores) = (rest.split_off(..word(5).div_ceil(2))?, rest.split_off(..word(5))?);
        name.first()?.is_ascii_graphic().then_some(Self { whole, name, cigar, bases, scores, tags: rest })
    }

    /// One of the nine words of its head.
    #[inline(always)]
    pub(super) fn word(&self, index: usize) -> u32 {
        u32::from_le_bytes(self.whole.as_chunks().0[index])
    }
}

/// The first place in `bytes`, before `limit`, where three records follow each other, or fewer do up to the end.
pub(super) fn find_start(bytes: &[u8], limit: usize) -> Option<usize> {
    let are_records = |mut rest: &[u8]| {
        (0..3)
            .all(|_| rest.is_empty() || Record::parse(rest).map(|record| rest = &rest[record.whole.len()..]).is_some())
    };
    (0..limit.min(bytes.len())).find(|&start| are_records(&bytes[start..]))
}
