//! The head of a record, and the entry that stands for the record in the index.

use super::body::Body;
use super::checksum::{seal, unseal};
use super::format::{
    BLOCK, CRC_LEN, FRAMES, INDEX, LONE_BLOCK, MARKER, MAX_BLOCK_LEN, MAX_FRAME_EXCESS, MAX_HEAD_LEN, MAX_INDEX_LEN,
    MAX_POSITION, MAX_SECTION_LEN, PREFIX_LEN,
};
use crate::base::BaseName;
use crate::codec;
use crate::codec::kinds::adaptive::FRAMED;
use crate::wire::Fault;
use crate::wire::bytes::{Cursor, put_varint};

pub(super) const NO_RECORD: Fault = Fault::Damaged("no block or index starts here");
pub(super) const INDEX_MISMATCH: Fault = Fault::Damaged("the index does not match its stream");
pub(super) const INDEX_TOO_LARGE: Fault = Fault::Damaged("the index's size is past the format's limits");
const SECTION_TOO_LARGE: Fault = Fault::Damaged("a section's size is past the format's limits");

/// What both a block's head and the index say of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Summary {
    pub len: u64,
    pub newlines: u64,
    pub ends_with_newline: bool,
    /// The first byte of the payload.
    pub kind: u8,
}

impl Summary {
    pub(super) fn of(original: &[u8], kind: u8) -> Self {
        Self::visiting(original, kind, |_| {})
    }

    /// The summary and the checksum of `original`, from one pass through memory.
    pub(super) fn with_checksum(original: &[u8], kind: u8) -> (Self, u32) {
        let mut hasher = crc32fast::Hasher::new();
        (Self::visiting(original, kind, |stripe| hasher.update(stripe)), hasher.finalize())
    }

    /// Shows `visit` each stripe of `original`, and counts its lines while it is still in the cache.
    fn visiting(original: &[u8], kind: u8, visit: impl FnMut(&&[u8])) -> Self {
        const STRIPE_LEN: usize = 16 << 10;
        let counts =
            original.chunks(STRIPE_LEN).inspect(visit).map(|stripe| memchr::memchr_iter(b'\n', stripe).count());
        let newlines = counts.sum::<usize>() as u64;
        Self { len: original.len() as u64, newlines, ends_with_newline: original.ends_with(b"\n"), kind }
    }

    fn put(&self, bytes: &mut Vec<u8>) {
        put_varint(bytes, self.len);
        put_varint(bytes, self.newlines << 1 | u64::from(self.ends_with_newline));
        bytes.push(self.kind);
    }

    fn parse(fields: &mut Cursor, body_len: u64) -> Result<Self, Fault> {
        let (len, lines, kind) = (fields.varint()?, fields.varint()?, fields.byte()?);
        let max_body_len =
            || if kind == FRAMED.number { len + MAX_FRAME_EXCESS } else { codec::max_payload(len as usize) as u64 };
        if !(1..=MAX_BLOCK_LEN).contains(&len) || body_len > max_body_len() {
            return Err(Fault::Damaged("a block's size is past the format's limits"));
        }
        if lines >> 1 > len || lines == 1 {
            return Err(Fault::Damaged("a block's line count is impossible"));
        }
        Ok(Self { len, newlines: lines >> 1, ends_with_newline: lines & 1 == 1, kind })
    }
}

/// What a record holds. `position` counts the original bytes that come before it in its stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Contents {
    Block {
        position: u64,
        summary: Summary,
        original_crc: u32,
        reach: u64,
    },
    /// The opening of a framed block. With its frames, it stands for a `Block`.
    Frames {
        position: u64,
    },
    Index {
        position: u64,
    },
    Section {
        tag: u8,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Head {
    pub contents: Contents,
    pub body: Body,
    /// The length of the head itself.
    pub len: usize,
    /// Its checksum. That covers the body's, so it stands for the whole record.
    pub crc: u32,
    /// The checksum that the head itself ends with. For a framed block it differs, and stays the same if frames are lost.
    pub own_crc: u32,
    /// Where the name of a base starts in the head, if it has one.
    pub(super) base_at: Option<u16>,
    /// Whether the stream ends with this record, which is a block.
    pub is_lone: bool,
}

impl Head {
    /// A new head, and its bytes.
    pub(crate) fn build(contents: Contents, body: Body) -> (Self, Vec<u8>) {
        Self::build_as(contents, body, None, false)
    }

    /// Only a block's head can name a `base`, or say that it `is_lone`.
    pub(super) fn build_as(contents: Contents, body: Body, base: Option<&BaseName>, is_lone: bool) -> (Self, Vec<u8>) {
        let mut fields = Vec::new();
        put_varint(&mut fields, body.len);
        fields.push(body.mask);
        fields.extend(body.crc.to_le_bytes());
        let tag = match contents {
            Contents::Block { position, summary, original_crc, reach } => {
                put_varint(&mut fields, position);
                summary.put(&mut fields);
                fields.extend(original_crc.to_le_bytes());
                if reach > 0 || base.is_some() {
                    put_varint(&mut fields, reach);
                }
                if is_lone { LONE_BLOCK } else { BLOCK }
            }
            Contents::Frames { position } => {
                put_varint(&mut fields, position);
                FRAMES
            }
            Contents::Index { position } => {
                put_varint(&mut fields, position);
                INDEX
            }
            Contents::Section { tag } => tag,
        };
        let base_at = base.map(|_| (PREFIX_LEN + fields.len()) as u16);
        base.inspect(|name| name.put(&mut fields));
        let fields_len = fields.len() as u8;
        let mut bytes = [&MARKER[..], &[tag, fields_len, !fields_len], &fields].concat();
        let crc = seal(&mut bytes);
        (Self { contents, body, len: bytes.len(), crc, own_crc: crc, base_at, is_lone }, bytes)
    }

    /// The length of the head that starts `bytes`.
    ///
    /// It has a check of its own: if damage could lengthen a head, the last one would seem to be cut short.
    pub(super) fn measure(bytes: &[u8]) -> Option<usize> {
        match *bytes.strip_prefix(&MARKER)? {
            [_tag, len, inverse, ..] if len == !inverse => Some(PREFIX_LEN + usize::from(len) + CRC_LEN),
            _ => None,
        }
    }

    /// Whether `bytes` start with a head that passes its checksum, whatever it says.
    pub(super) fn is_at(bytes: &[u8]) -> bool {
        Self::measure(bytes).and_then(|len| unseal(bytes.get(..len)?)).is_some()
    }

    /// Reads the head that starts `bytes`, and checks its sizes against the limits.
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let head = Self::measure(bytes).and_then(|len| bytes.get(..len)).ok_or(NO_RECORD)?;
        let (covered, crc) = unseal(head).ok_or(Fault::Damaged("the header fails its checksum"))?;
        let tag = covered[MARKER.len()];
        check_tag(tag)?;
        let mut fields = Cursor(&covered[PREFIX_LEN..]);
        let body = Body { len: fields.varint()?, mask: fields.byte()?, crc: word(&mut fields)? };
        let contents = match tag {
            BLOCK | LONE_BLOCK => Contents::Block {
                position: position(&mut fields)?,
                summary: Summary::parse(&mut fields, body.len)?,
                original_crc: word(&mut fields)?,
                reach: fields.varint().unwrap_or(0),
            },
            FRAMES if body != Body::plain(&[]) => {
                return Err(Fault::Damaged("the opening of a framed block has a body"));
            }
            FRAMES => Contents::Frames { position: position(&mut fields)? },
            INDEX if body.len > MAX_INDEX_LEN || body.mask != 0 => return Err(INDEX_TOO_LARGE),
            INDEX => Contents::Index { position: position(&mut fields)? },
            _ if body.len > MAX_SECTION_LEN => return Err(SECTION_TOO_LARGE),
            _ => Contents::Section { tag },
        };
        if matches!(contents, Contents::Block { summary, .. } if summary.kind == FRAMED.number) {
            return Err(Fault::Damaged("a block of the framed kind has no frames"));
        }
        let base_at = (matches!(tag, BLOCK | LONE_BLOCK | FRAMES) && !fields.is_empty())
            .then(|| (covered.len() - fields.0.len()) as u16);
        Ok(Self { contents, body, len: head.len(), crc, own_crc: crc, base_at, is_lone: tag == LONE_BLOCK })
    }

    /// The base that this head names. `bytes` start with the head.
    pub(super) fn base_name(&self, bytes: &[u8]) -> Result<Option<BaseName>, Fault> {
        self.base_at.map_or(Ok(None), |at| BaseName::parse(&mut Cursor(&bytes[at.into()..self.len - CRC_LEN])))
    }

    /// The length of the whole record.
    pub(crate) fn record_len(&self) -> u64 {
        self.len as u64 + self.body.len
    }

    /// The record's entry in the index. The index has none for itself, nor for an opening without its frames.
    pub(crate) fn entry(&self) -> Option<Entry> {
        let listed = match self.contents {
            Contents::Block { summary, .. } => Listed::Block(summary),
            Contents::Section { tag } => Listed::Section(tag),
            Contents::Frames { .. } | Contents::Index { .. } => return None,
        };
        Some(Entry { listed, record_len: self.record_len(), head_crc: self.crc })
    }
}

pub(super) fn word(fields: &mut Cursor) -> Result<u32, Fault> {
    Ok(u32::from_le_bytes([fields.byte()?, fields.byte()?, fields.byte()?, fields.byte()?]))
}

fn position(fields: &mut Cursor) -> Result<u64, Fault> {
    Some(fields.varint()?)
        .filter(|&position| position <= MAX_POSITION)
        .ok_or(Fault::Damaged("a position is out of range"))
}

fn check_tag(tag: u8) -> Result<(), Fault> {
    if matches!(tag, BLOCK | LONE_BLOCK | FRAMES | INDEX | b'a'..=b'z') {
        Ok(())
    } else {
        Err(Fault::Newer("kind of record"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Listed {
    Block(Summary),
    Section(u8),
}

/// One entry of an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub listed: Listed,
    pub record_len: u64,
    pub head_crc: u32,
}

impl Entry {
    pub(crate) fn put(&self, bytes: &mut Vec<u8>) {
        bytes.push(if let Listed::Section(tag) = self.listed { tag } else { BLOCK });
        put_varint(bytes, self.record_len);
        bytes.extend(self.head_crc.to_le_bytes());
        if let Listed::Block(summary) = self.listed {
            summary.put(bytes);
        }
    }

    pub(super) fn parse(fields: &mut Cursor) -> Result<Self, Fault> {
        let tag = fields.byte()?;
        check_tag(tag)?;
        let (record_len, head_crc) = (fields.varint()?, word(fields)?);
        let least_body_len = record_len.saturating_sub(MAX_HEAD_LEN as u64);
        let listed = match tag {
            _ if matches!(tag, INDEX | LONE_BLOCK | FRAMES) || record_len < (PREFIX_LEN + CRC_LEN) as u64 => {
                return Err(NO_RECORD);
            }
            BLOCK => Listed::Block(Summary::parse(fields, least_body_len)?),
            _ if least_body_len > MAX_SECTION_LEN => return Err(SECTION_TOO_LARGE),
            _ => Listed::Section(tag),
        };
        Ok(Self { listed, record_len, head_crc })
    }
}

/// The entries in the body of an index. They end with the first fault.
pub(super) fn entries(body: &[u8]) -> impl Iterator<Item = Result<Entry, Fault>> {
    let mut fields = Cursor(body);
    std::iter::from_fn(move || (!fields.is_empty()).then(|| Entry::parse(&mut fields).inspect_err(|_| fields.0 = &[])))
}

/// Checks the entries of an index against its head, and gives the length of the records that they list.
pub(super) fn listed_len(head: &Head, body: &[u8]) -> Result<u64, Fault> {
    let (mut position, mut len) = (0, 0);
    for entry in entries(body) {
        let entry = entry?;
        len += entry.record_len;
        if let Listed::Block(summary) = entry.listed {
            position += summary.len;
        }
    }
    if head.contents == (Contents::Index { position }) { Ok(len) } else { Err(INDEX_MISMATCH) }
}
