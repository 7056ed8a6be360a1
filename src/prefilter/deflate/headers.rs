//! The headers that a deflate stream follows: those of a gzip member, which BGZF has too, and of a zip entry.

use std::ops::Range;

const GZIP: &[u8] = &[0x1F, 0x8B, 8];
const ZIP: &[u8] = b"PK\x03\x04";

/// A longer name or comment is taken for no gzip header.
const MAX_TEXT_LEN: usize = 4096;

pub(super) enum Header {
    /// It ends here, where the stream starts.
    Ends(usize),
    /// It may start here, and runs past the end of the input.
    Starts(usize),
}

/// The first header in `input` that starts `within` this range.
pub(super) fn next(input: &[u8], within: Range<usize>) -> Option<Header> {
    memchr::memchr2_iter(GZIP[0], ZIP[0], input.get(within.clone())?).find_map(|at| {
        let (at, bytes) = (within.start + at, &input[within.start + at..]);
        let starts_as = |magic: &[u8]| bytes.iter().zip(magic).all(|(a, b)| a == b);
        let len = match bytes[0] {
            _ if starts_as(GZIP) => gzip_len(bytes),
            _ if starts_as(ZIP) => zip_len(bytes),
            _ => return None,
        };
        match len {
            Some(None) => None,
            Some(Some(len)) if len <= bytes.len() => Some(Header::Ends(at + len)),
            _ => Some(Header::Starts(at)),
        }
    })
}

/// Nothing if `bytes` end too soon to tell. Otherwise the length of the header, if it is one. See RFC 1952.
fn gzip_len(bytes: &[u8]) -> Option<Option<usize>> {
    const CHECKSUM: u8 = 2;
    const EXTRA: u8 = 4;
    const NAME: u8 = 8;
    const COMMENT: u8 = 16;
    const RESERVED: u8 = 0xE0;
    let (flags, mut len) = (*bytes.get(3)?, 10);
    if flags & RESERVED != 0 {
        return Some(None);
    }
    if flags & EXTRA != 0 {
        len += 2 + short(bytes, len)?;
    }
    for _ in 0..(flags & (NAME | COMMENT)).count_ones() {
        let text = bytes.get(len..)?;
        match memchr::memchr(0, &text[..text.len().min(MAX_TEXT_LEN)]) {
            Some(end) => len += end + 1,
            None => return (text.len() >= MAX_TEXT_LEN).then_some(None),
        }
    }
    Some(Some(len + if flags & CHECKSUM != 0 { 2 } else { 0 }))
}

/// The same for a zip's local file header. Its sizes go unread, since a writer that streams gives them later.
fn zip_len(bytes: &[u8]) -> Option<Option<usize>> {
    const ENCRYPTED: usize = 1;
    const DEFLATE: usize = 8;
    let is_deflated = short(bytes, 6)? & ENCRYPTED == 0 && short(bytes, 8)? == DEFLATE;
    Some(is_deflated.then_some(30 + short(bytes, 26)? + short(bytes, 28)?))
}

fn short(bytes: &[u8], at: usize) -> Option<usize> {
    bytes.get(at..)?.first_chunk().map(|&bytes| u16::from_le_bytes(bytes).into())
}

/// Where the data of a deflate stream may start, if a whole header for one starts in `range`.
pub(crate) fn next_stream(input: &[u8], range: Range<usize>) -> Option<usize> {
    match next(input, range)? {
        Header::Ends(end) => Some(end),
        Header::Starts(_) => None,
    }
}
