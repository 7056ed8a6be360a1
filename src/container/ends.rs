//! The two ends of a stream: its header and its footer.

use super::body::Body;
use super::checksum::{seal, unseal};
use super::format::{END_MAGIC, FOOTER_LEN, HEADER_LEN, MAGIC, VERSION};
use super::record::{Contents, Head};
use crate::wire::Fault;

pub(super) fn header() -> Vec<u8> {
    let mut bytes = [&MAGIC[..], &[VERSION]].concat();
    seal(&mut bytes);
    bytes
}

/// What stands where a header should.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Opening {
    Header,
    /// The first part of a header.
    Short,
    Faulty(Fault),
    Foreign,
}

/// Judges the first [`HEADER_LEN`] bytes, or fewer if the input ends there.
pub(super) fn opening(bytes: &[u8]) -> Opening {
    let bytes = &bytes[..bytes.len().min(HEADER_LEN)];
    let expected = header();
    if expected.starts_with(bytes) {
        return if bytes.len() == HEADER_LEN { Opening::Header } else { Opening::Short };
    }
    // The checksum vouches for a header whose magic number was hit.
    if !bytes.starts_with(&MAGIC) && bytes.get(MAGIC.len()..) != Some(&expected[MAGIC.len()..]) {
        return Opening::Foreign;
    }
    Opening::Faulty(match unseal(bytes) {
        Some(_) if bytes.len() == HEADER_LEN => Fault::Newer("format version"),
        _ => Fault::Damaged("the stream header fails its checksum"),
    })
}

/// A tar ends its signature this far in, which is later than any other format does.
pub(super) const SIGNATURE_LEN: usize = 262;

/// The name of the well-known format that starts with `bytes`.
pub(crate) fn foreign_format(bytes: &[u8]) -> Option<&'static str> {
    Some(match bytes {
        [0x1F, 0x8B, ..] => "gzip",
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => "bzip2",
        [b'B', b'Z', b'3', b'v', ..] => "bzip3",
        [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => "xz",
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => "zstd",
        [0x04, 0x22, 0x4D, 0x18, ..] => "lz4",
        [b'P', b'K', 3, 4, ..] => "zip",
        [b'L', b'Z', b'I', b'P', 1, ..] => "lzip",
        [0x5D, 0, 0, _, _, 0xFF, 0xFF, 0xFF, ..] => "lzma",
        [0x1F, 0x9D, ..] => "compress (.Z)",
        [b'7', b'z', 0xBC, 0xAF, 0x27, 0x1C, ..] => "7z",
        _ if bytes.get(..SIGNATURE_LEN).is_some_and(|start| start.ends_with(b"ustar")) => "tar",
        _ => return None,
    })
}

/// The index record and the footer of a stream of `position` original bytes, given the entries of its records.
pub(crate) fn closing(position: u64, entries: &[u8]) -> Vec<u8> {
    let (head, head_bytes) = Head::build(Contents::Index { position }, Body::plain(entries));
    [&head_bytes, entries, &footer(head.record_len())].concat()
}

/// The footer that follows an index record of `index_len` bytes.
pub(super) fn footer(index_len: u64) -> Vec<u8> {
    let mut bytes = (index_len as u32).to_le_bytes().to_vec();
    seal(&mut bytes);
    bytes.extend(END_MAGIC);
    bytes
}

/// The length of the index record before this footer, if it is one.
pub(super) fn parse_footer(bytes: &[u8]) -> Option<u64> {
    let (covered, _) = unseal(bytes.strip_suffix(&END_MAGIC)?)?;
    covered.try_into().ok().map(u32::from_le_bytes).map(u64::from)
}

pub(crate) fn is_footer(bytes: &[u8]) -> bool {
    parse_footer(bytes).is_some()
}

/// The start of the footer whose marker is at `marker` in `bytes`, if there is one, and the length that it gives.
pub(super) fn footer_at(bytes: &[u8], marker: usize) -> Option<(usize, u64)> {
    let start = (marker + END_MAGIC.len()).checked_sub(FOOTER_LEN)?;
    Some((start, parse_footer(bytes.get(start..start + FOOTER_LEN)?)?))
}
