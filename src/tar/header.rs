//! Tar's header: one record of fixed fields, as POSIX and GNU lay it out.

use std::io::{self, BufRead};
use std::ops::Range;

use super::error::{cut_short, damaged};

/// Tar's unit: a header is one record, and contents are padded to whole ones.
pub(super) const RECORD: u64 = 512;

pub(super) type Field = Range<usize>;

pub(super) const NAME: Field = 0..100;
pub(super) const MODE: Field = 100..108;
pub(super) const USER: Field = 108..116;
pub(super) const GROUP: Field = 116..124;
pub(super) const SIZE: Field = 124..136;
pub(super) const MODIFIED: Field = 136..148;
const CHECKSUM: Field = 148..156;
const FLAG: usize = 156;
pub(super) const LINK: Field = 157..257;
const MAGIC: Field = 257..265;
pub(super) const MAJOR: Field = 329..337;
pub(super) const MINOR: Field = 337..345;
/// The start of a long name. GNU's format has other things here.
const PREFIX: Field = 345..500;

const GNU_MAGIC: &[u8] = b"ustar  \0";
const POSIX_MAGIC: &[u8] = b"ustar\x0000";

/// The type flags of headers that are not members.
pub(super) mod flag {
    pub const LONG_NAME: u8 = b'L';
    pub const LONG_LINK: u8 = b'K';
    pub const PAX: u8 = b'x';
    pub const SOLARIS_PAX: u8 = b'X';
    pub const GLOBAL_PAX: u8 = b'g';
    pub const VOLUME_LABEL: u8 = b'V';
}

pub(super) struct Header(pub [u8; RECORD as usize]);

impl Header {
    /// A header with every number 0. It is in GNU's format, unless only POSIX has the flag.
    pub(super) fn new(flag: u8) -> Self {
        let mut header = Self([0; RECORD as usize]);
        header.0[FLAG] = flag;
        header.set_text(MAGIC, if flag == flag::PAX { POSIX_MAGIC } else { GNU_MAGIC });
        [MODE, USER, GROUP, SIZE, MODIFIED].into_iter().for_each(|field| header.set_number(field, 0));
        header
    }

    /// The next record, and how much of it there is. The rest is zeros.
    pub(super) fn read(tar: &mut impl BufRead) -> io::Result<(Self, u64)> {
        let mut header = Self([0; RECORD as usize]);
        let mut filled = 0;
        while filled < header.0.len() {
            match tar.read(&mut header.0[filled..])? {
                0 => break,
                len => filled += len,
            }
        }
        Ok((header, filled as u64))
    }

    pub(super) fn read_whole(tar: &mut impl BufRead) -> io::Result<Self> {
        match Self::read(tar)? {
            (header, RECORD) => Ok(header),
            _ => Err(cut_short()),
        }
    }

    pub(super) fn is_blank(&self) -> bool {
        self.0 == [0; RECORD as usize]
    }

    /// Whether the checksum is right. Some old tars added the bytes up as signed.
    pub(super) fn is_intact(&self) -> bool {
        let is_right = |sum| sum == self.sum(i64::from) || sum == self.sum(|byte| byte.cast_signed().into());
        cfg!(fuzzing) || self.number::<i64>(CHECKSUM).is_ok_and(is_right)
    }

    /// The record, with its checksum.
    pub(super) fn seal(mut self) -> [u8; RECORD as usize] {
        self.set_number(CHECKSUM, self.sum(i64::from));
        self.0
    }

    /// The checksum's own field counts as spaces.
    fn sum(&self, value: impl Fn(u8) -> i64) -> i64 {
        let sum = |bytes: &[u8]| bytes.iter().map(|&byte| value(byte)).sum::<i64>();
        sum(&self.0) - sum(&self.0[CHECKSUM]) + sum(&[b' '; 8])
    }

    pub(super) fn flag(&self) -> u8 {
        self.0[FLAG]
    }

    pub(super) fn name(&self) -> Vec<u8> {
        match self.text(PREFIX) {
            prefix @ [_, ..] if self.0[MAGIC].starts_with(b"ustar\0") => [prefix, b"/", self.text(NAME)].concat(),
            _ => self.text(NAME).to_vec(),
        }
    }

    pub(super) fn text(&self, field: Field) -> &[u8] {
        before_nul(&self.0[field])
    }

    /// Stores as much of `text` as fits.
    pub(super) fn set_text(&mut self, field: Field, text: &[u8]) {
        let len = text.len().min(field.len());
        self.0[field][..len].copy_from_slice(&text[..len]);
    }

    /// A number is in octal, or, after a first bit that is set, in big-endian two's complement. A blank is 0.
    pub(super) fn number<T: TryFrom<i128>>(&self, field: Field) -> io::Result<T> {
        let value = match &self.0[field] {
            [first @ 0x80..=0xFF, rest @ ..] => {
                let top = i128::from((first << 1).cast_signed() >> 1);
                Some(rest.iter().fold(top, |value, &byte| value << 8 | i128::from(byte)))
            }
            text => before_nul(text).trim_ascii().iter().try_fold(0, |value, digit| {
                matches!(digit, b'0'..=b'7').then(|| value << 3 | i128::from(digit - b'0'))
            }),
        };
        value.and_then(|value| value.try_into().ok()).ok_or_else(|| damaged("a header has a bad number"))
    }

    pub(super) fn set_number(&mut self, field: Field, value: impl Into<i128>) {
        let (value, field) = (value.into(), &mut self.0[field]);
        let digits = field.len() - 1;
        if (0..1 << (3 * digits)).contains(&value) {
            for (place, digit) in field[..digits].iter_mut().rev().enumerate() {
                *digit = b'0' + (value >> (3 * place) & 7) as u8;
            }
            field[digits] = 0;
        } else {
            field.copy_from_slice(&value.to_be_bytes()[size_of::<i128>() - 1 - digits..]);
            field[0] |= 0x80;
        }
    }
}

pub(super) fn before_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}

/// The zeros that follow `len` bytes of contents.
pub(super) fn padding(len: u64) -> u64 {
    len.wrapping_neg() % RECORD
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_on_both_sides_of_what_octal_holds() {
        for value in [i64::MIN, -1, 0, (1 << 33) - 1, 1 << 33, i64::MAX] {
            let mut header = Header::new(b'0');
            header.set_number(MODIFIED, value);
            let header = Header(header.seal());
            assert!(header.is_intact());
            assert_eq!(header.number::<i64>(MODIFIED).unwrap(), value);
            assert_eq!(header.number::<u64>(MODIFIED).is_ok(), value >= 0);
        }
    }
}
