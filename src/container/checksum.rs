//! Checking bytes, and the checksum that ends a header, a head or the first part of a footer.

/// Whether `bytes` have the checksum `crc`.
pub(crate) fn holds(bytes: &[u8], crc: u32) -> bool {
    agree(crc32fast::hash(bytes), crc)
}

/// Under a fuzzer all checksums agree, so that damage gets deep.
pub(super) fn agree(found: u32, expected: u32) -> bool {
    cfg!(fuzzing) || found == expected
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
    holds(covered, crc).then_some((covered, crc))
}
