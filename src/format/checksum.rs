//! The checksum that ends a header, a head or the first part of a footer.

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
