//! The numbers that heads and index entries are made of.

use crate::block::Fault;

const MALFORMED: Fault = Fault::Damaged("a field is malformed");

/// Appends `value` seven bits at a time, the lowest first.
pub(super) fn put_number(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// Appends the checksum of all of `bytes`, and returns it.
pub(super) fn seal(bytes: &mut Vec<u8>) -> u32 {
    let crc = crc32fast::hash(bytes);
    bytes.extend(crc.to_le_bytes());
    crc
}

/// The reverse of [`seal`]: the bytes before the checksum, and the checksum, if it is right.
pub(super) fn unseal(bytes: &[u8]) -> Option<(&[u8], u32)> {
    let (covered, crc) = bytes.split_last_chunk()?;
    let crc = u32::from_le_bytes(*crc);
    (crc32fast::hash(covered) == crc).then_some((covered, crc))
}

/// Fields that are yet to be read.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl Fields<'_> {
    pub(super) fn byte(&mut self) -> Result<u8, Fault> {
        self.0.split_off_first().copied().ok_or(MALFORMED)
    }

    pub(super) fn word(&mut self) -> Result<u32, Fault> {
        let (word, rest) = self.0.split_first_chunk().ok_or(MALFORMED)?;
        self.0 = rest;
        Ok(u32::from_le_bytes(*word))
    }

    /// At most nine bytes are read, so the value is under 2^63 and adding a length to it can't overflow.
    pub(super) fn number(&mut self) -> Result<u64, Fault> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(MALFORMED)
    }
}
