//! Inflating BGZF. Each member gives its own length, so many are inflated side by side.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use flate2::{FlushDecompress, Status};

use super::member::gzip_inflater;
use crate::os::sync::Helpers;

/// A member has its length in these first bytes.
pub(super) const HEADER_LEN: usize = 18;
const MAX_TEXT_LEN: usize = 64 << 10;

/// More would outrun the blocks' coders.
const MAX_HELPERS: usize = 7;

/// The members that were inflated together.
pub(super) struct Batch {
    pub read: usize,
    pub written: usize,
    /// Whether the last one is empty, which is how BGZF marks its end.
    pub has_end_marker: bool,
}

/// The length of the member that starts `bytes`, if it is one of BGZF.
pub(super) fn member_len(bytes: &[u8]) -> Option<usize> {
    match *bytes.first_chunk::<HEADER_LEN>()? {
        [0x1F, 0x8B, 8, 4, .., b'B', b'C', 2, 0, low, high] => Some(usize::from(u16::from_le_bytes([low, high])) + 1),
        _ => None,
    }
}

/// Inflates the whole members that start `input` and fit in `output`, as far as any that is at fault.
pub(super) fn inflate(mut input: &[u8], mut output: &mut [u8], helpers: &Helpers) -> Option<Batch> {
    let mut members = Vec::new();
    while let Some(member) = member_len(input).and_then(|len| input.split_off(..len))
        && let Some(text_len) = member.last_chunk().map(|&bytes| u32::from_le_bytes(bytes) as usize)
        && let Some(text) = output.split_off_mut(..text_len).filter(|_| text_len <= MAX_TEXT_LEN)
    {
        members.push((member, text));
    }
    let is_faulty = |(member, text): &mut (&[u8], &mut [u8])| {
        let mut inflater = gzip_inflater();
        let status = inflater.decompress(member, text, FlushDecompress::Finish);
        !matches!(status, Ok(Status::StreamEnd))
            || (inflater.total_in(), inflater.total_out()) != (member.len() as u64, text.len() as u64)
    };
    let first_faulty = AtomicUsize::new(members.len());
    helpers.for_each(MAX_HELPERS, members.iter_mut().enumerate(), |(at, member)| {
        if at < first_faulty.load(Relaxed) && is_faulty(member) {
            first_faulty.fetch_min(at, Relaxed);
        }
    });
    members.truncate(first_faulty.into_inner());
    Some(Batch {
        has_end_marker: members.last()?.1.is_empty(),
        read: members.iter().map(|(member, _)| member.len()).sum(),
        written: members.iter().map(|(_, text)| text.len()).sum(),
    })
}
