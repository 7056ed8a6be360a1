//! Variable-length integers, and checked reading of byte strings.

use super::{Fault, ensure};

const CUT_SHORT: &str = "a stream ends early";

/// Appends `value` seven bits to a byte, low bits first.
#[inline(always)]
pub(crate) fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

#[inline(always)]
pub(crate) fn put_size(out: &mut Vec<u8>, size: usize) {
    put_varint(out, size as u64);
}

/// Appends `bytes` after their length.
pub(crate) fn put_sized(out: &mut Vec<u8>, bytes: &[u8]) {
    put_size(out, bytes.len());
    out.extend_from_slice(bytes);
}

/// Interleaves negative and positive numbers, so that both are small near zero.
#[inline(always)]
pub(crate) fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

#[inline(always)]
pub(crate) fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}

/// The eight bytes at `at` as a little-endian word, with zeros past the end.
#[inline(always)]
pub(crate) fn word_at(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(window(bytes, at))
}

/// The `N` bytes at `at`, with zeros past the end.
#[inline(always)]
pub(crate) fn window<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    #[cold]
    fn padded<const N: usize>(tail: &[u8]) -> [u8; N] {
        std::array::from_fn(|at| tail.get(at).copied().unwrap_or(0))
    }
    // The two cases meet as references. As arrays they would meet on the stack, and each window would wait for a copy.
    let tail;
    *match bytes.get(at..at + N) {
        Some(window) => <&[u8; N]>::try_from(window).expect("N bytes"),
        None => {
            tail = padded(bytes.get(at..).unwrap_or_default());
            &tail
        }
    }
}

/// How many bytes `a` and `b` share at their start.
#[inline]
pub(crate) fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut shared = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return shared + difference.trailing_zeros() as usize / 8;
        }
        shared += 8;
    }
    shared + a[shared..].iter().zip(&b[shared..]).take_while(|(a, b)| a == b).count()
}

/// The unread part of a byte string that may be damaged.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline(always)]
    pub(crate) fn byte(&mut self) -> Result<u8, Fault> {
        self.0.split_off_first().copied().ok_or(Fault::Damaged(CUT_SHORT))
    }

    #[inline(always)]
    pub(crate) fn take(&mut self, len: usize) -> Result<&'a [u8], Fault> {
        self.0.split_off(..len).ok_or(Fault::Damaged(CUT_SHORT))
    }

    #[inline(always)]
    pub(crate) fn varint(&mut self) -> Result<u64, Fault> {
        let (mut value, mut shift) = (0, 0);
        loop {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
            shift += 7;
            ensure(shift < 64, "a number is too long")?;
        }
    }

    /// A varint of at most `limit`.
    #[inline(always)]
    pub(crate) fn size(&mut self, limit: usize) -> Result<usize, Fault> {
        let size = self.varint()?;
        ensure(size <= limit as u64, "a size is out of range")?;
        Ok(size as usize)
    }

    /// What `put_sized` wrote.
    #[inline(always)]
    pub(crate) fn sized(&mut self) -> Result<&'a [u8], Fault> {
        let len = self.size(self.0.len())?;
        self.take(len)
    }

    /// The bytes before the next `end`, which is consumed too.
    #[inline]
    pub(crate) fn until(&mut self, end: u8) -> Result<&'a [u8], Fault> {
        let len = memchr::memchr(end, self.0).ok_or(Fault::Damaged(CUT_SHORT))?;
        Ok(&self.take(len + 1)?[..len])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_as_written() {
        for value in [0, 1, -1, 63, -64, 64, 1 << 40, i64::MAX, i64::MIN] {
            let mut bytes = Vec::new();
            put_varint(&mut bytes, zigzag(value));
            assert_eq!(Cursor(&bytes).varint().map(unzigzag), Ok(value));
        }
    }

    #[test]
    fn cut_and_endless_numbers_are_damage() {
        assert!(Cursor(&[0x80]).varint().is_err());
        assert!(Cursor(&[0x80; 20]).varint().is_err());
        assert!(Cursor(&[9, 1, 2]).sized().is_err());
    }

    #[test]
    fn the_common_prefix_is_found_at_every_length() {
        for shared in 0..20 {
            let mut other = [7; 20];
            other[shared] = 8;
            assert_eq!(common_prefix(&[7; 20], &other), shared);
            assert_eq!(common_prefix(&[7; 20], &other[..shared]), shared);
        }
    }
}
