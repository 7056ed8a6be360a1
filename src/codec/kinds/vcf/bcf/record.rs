//! Finds records in a block that may start and end within one, and reads their typed values.

use super::format::{HEAD_LEN, LONG_COUNT, Type};
use crate::wire::bytes::word_at;

/// Whether `block` starts as BCF does, or has records near its middle.
pub(in super::super) fn is_likely(block: &[u8]) -> bool {
    // These pass the end of a record with tens of thousands of samples, and bound the time spent on other data.
    const REACH: usize = 1 << 20;
    const TRIES: usize = 1 << 15;
    let rest = &block[block.len() / 2..];
    let starts_two =
        |start: usize| record_len(&rest[start..]).and_then(|len| record_len(&rest[start + len..])).is_some();
    block.starts_with(b"BCF\x02") || possible_starts(&rest[..rest.len().min(REACH)]).take(TRIES).any(starts_two)
}

/// The fourth byte of a record is zero.
fn possible_starts(bytes: &[u8]) -> impl Iterator<Item = usize> {
    memchr::memchr_iter(0, bytes.get(3..).unwrap_or_default())
}

/// Where the first record of `bytes` starts, or else their length.
pub(super) fn find_start(bytes: &[u8]) -> usize {
    possible_starts(bytes).find(|&start| record_len(&bytes[start..]).is_some()).unwrap_or(bytes.len())
}

/// The length of the record that `bytes` start with, if it is whole and is followed by another or by their end.
#[inline(always)]
pub(super) fn record_len(bytes: &[u8]) -> Option<usize> {
    let len = claimed_len(bytes)?;
    let rest = bytes.get(len..)?;
    (rest.len() <= HEAD_LEN || claimed_len(rest).is_some()).then_some(len)
}

#[inline(always)]
fn claimed_len(bytes: &[u8]) -> Option<usize> {
    let head = bytes.first_chunk::<{ HEAD_LEN + 1 }>()?;
    let word = |index: usize| word_at(head, 4 * index) as u32 as usize;
    let (site_len, samples_len, contig, alleles) = (word(0), word(1), word(2), word(6) >> 16);
    let is_plausible = head[HEAD_LEN] % 16 == Type::Char as u8
        && (HEAD_LEN - 8 + alleles..1 << 24).contains(&site_len)
        && (1..1 << 10).contains(&alleles)
        && (samples_len | contig) < 1 << 28;
    is_plausible.then(|| 8 + site_len + samples_len)
}

/// The unread part of a record. A key or a count that is not in its shortest form is refused, as it would come back so.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    /// A type, and a count of values.
    #[inline(always)]
    pub(super) fn descriptor(&mut self) -> Option<(Type, usize)> {
        let byte = *self.0.split_off_first()?;
        let sort = Type::ALL.into_iter().find(|&sort| sort as u8 == byte % 16)?;
        let count = match usize::from(byte / 16) {
            LONG_COUNT => self.key().map(|count| count as usize).filter(|&count| count >= LONG_COUNT)?,
            count => count,
        };
        (sort != Type::Null || count == 0).then_some((sort, count))
    }

    /// One integer that is not negative.
    #[inline(always)]
    pub(super) fn key(&mut self) -> Option<u32> {
        let byte = *self.0.split_off_first()?;
        let sort = [Type::Int8, Type::Int16, Type::Int32].into_iter().find(|&sort| 16 + sort as u8 == byte)?;
        let key = number(self.0.split_off(..sort.width())?);
        (key >= 0 && Type::narrowest(0, key) == sort).then_some(key as u32)
    }

    #[inline(always)]
    pub(super) fn values(&mut self, sort: Type, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count.checked_mul(sort.width())?)
    }

    /// A descriptor and its values.
    #[inline(always)]
    pub(super) fn vector(&mut self) -> Option<(Type, &'a [u8])> {
        let (sort, count) = self.descriptor()?;
        Some((sort, self.values(sort, count)?))
    }
}

/// The signed value of one, two or four bytes.
#[inline(always)]
pub(super) fn number(bytes: &[u8]) -> i32 {
    match *bytes {
        [low] => (low as i8).into(),
        [low, high] => i16::from_le_bytes([low, high]).into(),
        _ => word_at(bytes, 0) as i32,
    }
}
