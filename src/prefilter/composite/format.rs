//! FROZEN: the layout of a composite payload, which `docs/format/composite.md` specifies.

use crate::codec::{self, Context, Prefilters, Settings};
use crate::memory::Workspace;
use crate::prefilter::approximate::max_copies;
use crate::prefilter::far::MAX_SOURCES;
use crate::wire::bytes::{Cursor, put_size, put_varint, unzigzag, zigzag};
use crate::wire::{Fault, ensure};

/// The most blocks in a stream whose blocks have a reach. Its index then never fills, which would end it at a place that
/// the matcher could not foresee.
pub(crate) const STREAM_BLOCKS: usize = 1 << 15;

const MAX_CONTENT_LEN: usize = 1 << 30;
pub(super) const MAX_PARTS: usize = 8;

/// A part is at most this much longer than its bytes.
pub(super) const MAX_PART_FRAMING: usize = 10;

const DIGEST_LEN: usize = 16;

/// What a payload starts with.
#[derive(Debug)]
pub(crate) struct Header {
    pub kind: Prefilters,
    pub content_len: usize,
    /// How far each source starts before the block, in the original.
    pub distances: Vec<u64>,
}

impl Header {
    /// Longer than any header.
    pub(crate) const MAX_LEN: usize = 512;

    pub(super) fn put(&self, payload: &mut Vec<u8>) {
        payload.push(self.kind.kind_number());
        if self.kind.is_inflated {
            put_size(payload, self.content_len);
        }
        if self.kind.has_copies {
            put_size(payload, self.distances.len());
            self.distances.iter().for_each(|&distance| put_varint(payload, distance));
        }
    }

    /// Reads the header of a block of `len` original bytes.
    pub(crate) fn parse(payload: &mut Cursor, len: usize) -> Result<Self, Fault> {
        let kind = Prefilters::of(payload.byte()?);
        ensure(kind != Prefilters::NONE, "the block is not as its header describes it")?;
        let content_len = if kind.is_inflated { payload.size(MAX_CONTENT_LEN)? } else { len };
        let sources = if kind.has_copies { payload.size(MAX_SOURCES)? } else { 0 };
        Ok(Self { kind, content_len, distances: (0..sources).map(|_| payload.varint()).collect::<Result<_, _>>()? })
    }
}

/// What a block with a script says of its use of the base.
#[derive(Default)]
pub(super) struct BaseUse {
    /// Set if it copies from the base. A seek can't afford to read the whole base, so this digest of the block's content is
    /// what shows a wrong one.
    pub digest: Option<[u8; DIGEST_LEN]>,
    /// Where the deflate streams that it copies from start in the base.
    pub streams: Vec<u64>,
}

pub(super) fn digest(content: &[u8]) -> [u8; DIGEST_LEN] {
    *blake3::hash(content).as_bytes().first_chunk().expect("a digest is longer")
}

impl BaseUse {
    pub(super) fn put(&self, payload: &mut Vec<u8>) {
        let Some(digest) = self.digest else { return payload.push(0) };
        put_size(payload, 1 + self.streams.len());
        payload.extend(digest);
        let mut last = 0;
        for &start in &self.streams {
            put_varint(payload, zigzag(start.wrapping_sub(std::mem::replace(&mut last, start)) as i64));
        }
    }

    pub(super) fn parse(payload: &mut Cursor, content_len: usize) -> Result<Self, Fault> {
        let Some(count) = payload.size(max_copies(content_len) + 1)?.checked_sub(1) else { return Ok(Self::default()) };
        let (digest, mut last) = (payload.take(DIGEST_LEN)?.try_into().ok(), 0u64);
        let next = |_| {
            last = last.wrapping_add_signed(unzigzag(payload.varint()?));
            Ok(last)
        };
        Ok(Self { digest, streams: (0..count).map(next).collect::<Result<_, Fault>>()? })
    }
}

/// Appends `bytes`, which are not empty, coded as a block of their own.
pub(super) fn put_part(bytes: &[u8], settings: Settings, workspace: &mut Workspace, payload: &mut Vec<u8>) {
    put_size(payload, bytes.len());
    payload.extend([0; 4]);
    let start = payload.len();
    codec::encode(bytes, settings, Context::default(), workspace, payload);
    let coded_len = (payload.len() - start) as u32;
    payload[start - 4..start].copy_from_slice(&coded_len.to_le_bytes());
}

/// Replaces the contents of `bytes` with the next part, which may have up to `most` of them.
pub(super) fn take_part(
    payload: &mut Cursor,
    most: usize,
    workspace: &mut Workspace,
    bytes: &mut Vec<u8>,
) -> Result<(), Fault> {
    let len = payload.size(most)?;
    let coded_len = u32::from_le_bytes(payload.take(4)?.try_into().expect("four bytes")) as usize;
    ensure(len > 0 && coded_len <= codec::max_payload(len), "a part's size is past the format's limits")?;
    codec::decode(payload.take(coded_len)?, len, Context::default(), workspace, bytes)
}
