//! BAM's header and records, once inflated. The codec, the summaries and the queries all read them.
//!
//! FROZEN: the codes and `Record` are part of the format.

use std::ops::Range;

/// The letters of the codes for bases and for a CIGAR's operations.
pub(crate) const BASES: &[u8; 16] = b"=ACMGRSVTWYHKDBN";
pub(crate) const OPERATIONS: &[u8; 9] = b"MIDNSHP=X";
/// The bytes of a record before its name.
pub(crate) const HEAD_LEN: usize = 36;
pub(crate) const MAGIC: &[u8; 4] = b"BAM\x01";

/// The bytes of a tag's number of this type.
#[inline(always)]
pub(crate) fn width_of(sort: u8) -> Option<usize> {
    match sort {
        b'c' | b'C' => Some(1),
        b's' | b'S' => Some(2),
        b'i' | b'I' | b'f' => Some(4),
        _ => None,
    }
}

/// How many bases of the reference an alignment covers, modulo 2^32.
#[inline(always)]
pub(crate) fn reference_len(cigar: &[[u8; 4]]) -> u32 {
    let steps = cigar.iter().map(|&step| u32::from_le_bytes(step));
    steps.filter(|step| matches!(step % 16, 0 | 2 | 3 | 7 | 8)).fold(0, |len, step| len.wrapping_add(step / 16))
}

pub(crate) fn take_word(bytes: &mut &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.split_off(..4)?.first_chunk()?) as usize)
}

/// Text after its length, up to any zero in it.
fn take_text<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = take_word(bytes)?;
    bytes.split_off(..len)?.split(|&byte| byte == 0).next()
}

pub(crate) struct Header<'a> {
    /// All its bytes.
    pub whole: &'a [u8],
    /// As in SAM.
    pub text: &'a [u8],
    references: &'a [u8],
}

impl<'a> Header<'a> {
    /// The header that `bytes` start with, if they have all of it.
    pub(crate) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let mut rest = bytes.strip_prefix(MAGIC)?;
        let (text, count, references) = (take_text(&mut rest)?, take_word(&mut rest)?, rest);
        (0..count).try_for_each(|_| take_text(&mut rest).and(take_word(&mut rest)).map(drop))?;
        let before_rest = |bytes: &'a [u8]| &bytes[..bytes.len() - rest.len()];
        Some(Self { whole: before_rest(bytes), text, references: before_rest(references) })
    }

    /// The name and the length of each sequence, in the order of their numbers.
    pub(crate) fn references(&self) -> impl Iterator<Item = (&'a [u8], usize)> + use<'a> {
        let mut rest = self.references;
        std::iter::from_fn(move || take_text(&mut rest).zip(take_word(&mut rest)))
    }
}

pub(crate) struct Record<'a> {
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
    pub(crate) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let words = bytes.first_chunk::<HEAD_LEN>()?.as_chunks().0;
        let word = |index: usize| u32::from_le_bytes(words[index]) as usize;
        let whole = bytes.get(..word(0).checked_add(4)?)?;
        let mut rest = whole.get(HEAD_LEN..)?;
        let [name @ .., 0] = rest.split_off(..word(3) % 256)? else { return None };
        let cigar = rest.split_off(..4 * (word(4) % 65536))?.as_chunks().0;
        let (bases, scores) = (rest.split_off(..word(5).div_ceil(2))?, rest.split_off(..word(5))?);
        name.first()?.is_ascii_graphic().then_some(Self { whole, name, cigar, bases, scores, tags: rest })
    }

    /// Takes the record that `bytes` start with.
    pub(crate) fn take(bytes: &mut &'a [u8]) -> Option<Self> {
        Self::parse(bytes).inspect(|record| *bytes = &bytes[record.whole.len()..])
    }

    /// One of the nine words of its head.
    #[inline(always)]
    pub(crate) fn word(&self, index: usize) -> u32 {
        u32::from_le_bytes(self.whole.as_chunks().0[index])
    }

    /// Where it lies on its sequence, from 0. An unmapped read covers one base.
    pub(crate) fn span(&self) -> Range<u64> {
        const UNMAPPED: u32 = 4 << 16;
        let start = (self.word(2) as i32).max(0) as u64;
        start..start + if self.word(4) & UNMAPPED == 0 { reference_len(self.cigar).max(1).into() } else { 1 }
    }
}

/// The first place in `bytes`, before `limit`, where three records follow each other, or fewer do up to the end.
pub(crate) fn find_start(bytes: &[u8], limit: usize) -> Option<usize> {
    let are_records = |mut rest: &[u8]| (0..3).all(|_| rest.is_empty() || Record::take(&mut rest).is_some());
    (0..limit.min(bytes.len())).find(|&start| are_records(&bytes[start..]))
}
