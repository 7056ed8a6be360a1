//! Framed blocks, which grow by one small frame at each flush. `docs/format/frames.md` specifies them.
//!
//! ```text
//! framed block = opening head, frame...
//! frame        = three sizes, payload, check of the original, checksum
//! ```
//!
//! Nothing marks the end of such a block, so it is whole after every frame. A [`Chain`] adds up its frames, and gives the
//! head that an ordinary block would have had. The index and every reader that seeks work from that head.

use std::io::{self, Read};

use super::body::{Body, FAILS_CHECKSUM};
use super::format::{CRC_LEN, MAX_BLOCK_LEN, MAX_FRAME_EXCESS, MAX_FRAME_LEN};
use super::mask::holds_framing;
use super::record::{Contents, Head, Summary};
use crate::codec::kinds::adaptive::FRAMED;
use crate::source::Lookahead;
use crate::wire::bytes::{Cursor, put_size, put_varint};
use crate::wire::{Fault, ensure};

/// A frame's sizes take at most this many bytes. Every frame is longer, so reading them never waits for the next.
const MAX_SIZES_LEN: usize = 9;
const TRAILER_LEN: usize = size_of::<u16>() + CRC_LEN;
pub(crate) const MAX_FRAME_OVERHEAD: usize = MAX_SIZES_LEN + TRAILER_LEN;

pub(super) const NO_FRAME: Fault = Fault::Damaged("a framed block has no frame");
const IMPOSSIBLE: Fault = Fault::Damaged("a frame's sizes are impossible");

/// The coded bytes of one flush.
pub(crate) struct Frame<'a> {
    pub(super) summary: Summary,
    /// The original itself, if it is as long as that.
    pub payload: &'a [u8],
    /// The low half of the CRC of the block's original, up to the end of this frame.
    pub(super) check: u16,
}

impl<'a> Frame<'a> {
    pub(crate) fn original_len(&self) -> usize {
        self.summary.len as usize
    }

    /// Checks what the payload decoded to, and adds it to `original_crc`, which covers the block's earlier frames.
    pub(crate) fn check_original(&self, original: &[u8], original_crc: &mut u32) -> Result<(), Fault> {
        *original_crc = continue_crc(*original_crc, original);
        ensure(cfg!(fuzzing) || *original_crc as u16 == self.check, "the decoded bytes fail their checksum")?;
        ensure(Summary::of(original, FRAMED.number) == self.summary, "a frame is not as its sizes describe it")
    }

    /// The frames in `bytes`, which a chain has accepted.
    pub(crate) fn all_in(mut bytes: &'a [u8]) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let sizes = Sizes::parse(bytes).ok()?;
            let (payload, trailer) = bytes.split_off(..sizes.frame_len())?[sizes.own_len..].split_at(sizes.payload_len);
            Some(Self { summary: sizes.summary, payload, check: u16::from_le_bytes([trailer[0], trailer[1]]) })
        })
    }
}

/// The start of a frame.
struct Sizes {
    own_len: usize,
    payload_len: usize,
    summary: Summary,
}

impl Sizes {
    fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let bytes = &bytes[..bytes.len().min(MAX_SIZES_LEN)];
        let mut fields = Cursor(bytes);
        let (doubled, len, lines) = (fields.varint()?, fields.varint()?, fields.varint()?);
        let is_possible = doubled % 2 == 0 && (1..=len).contains(&(doubled / 2)) && len <= MAX_FRAME_LEN as u64;
        if !is_possible || lines >> 1 > len || lines == 1 {
            return Err(IMPOSSIBLE);
        }
        let summary = Summary { len, newlines: lines >> 1, ends_with_newline: lines & 1 == 1, kind: FRAMED.number };
        Ok(Self { own_len: bytes.len() - fields.0.len(), payload_len: doubled as usize / 2, summary })
    }

    fn frame_len(&self) -> usize {
        self.own_len + self.payload_len + TRAILER_LEN
    }
}

/// Whether `bytes` start with a frame. A head or a header starts with an odd byte, and padding with a zero.
pub(super) fn starts_frame(bytes: &[u8]) -> bool {
    bytes.first().is_some_and(|&first| first != 0 && first % 2 == 0)
}

/// Why a frame could not be read.
pub(super) enum Stop {
    Io(io::Error),
    /// The input ends inside it, this many bytes after the reader's position.
    Cut(usize),
    Faulty(Fault),
}

/// The frames of a block so far. Each frame's checksum goes on from the one before, which fixes their order.
#[derive(Clone, Copy)]
pub(super) struct Chain {
    opening: Head,
    position: u64,
    summary: Summary,
    frames_len: u64,
    crc: u32,
}

impl Chain {
    /// Gives nothing unless `opening` opens a framed block.
    pub(super) fn after(opening: Head) -> Option<Self> {
        let Contents::Frames { position } = opening.contents else { return None };
        let summary = Summary { len: 0, newlines: 0, ends_with_newline: false, kind: FRAMED.number };
        Some(Self { opening, position, summary, frames_len: 0, crc: opening.crc })
    }

    /// The head that stands for the block so far, if it has a frame.
    pub(super) fn head(&self) -> Option<Head> {
        let Self { opening, position, summary, frames_len, crc } = *self;
        let contents = Contents::Block { position, summary, original_crc: 0, reach: 0 };
        (summary.len > 0).then_some(Head { contents, body: Body { len: frames_len, mask: 0, crc }, crc, ..opening })
    }

    /// Appends the bytes of `frame`, which becomes the chain's last.
    pub(super) fn write(&mut self, frame: &Frame, bytes: &mut Vec<u8>) {
        let start = bytes.len();
        put_size(bytes, 2 * frame.payload.len());
        put_varint(bytes, frame.summary.len);
        put_varint(bytes, frame.summary.newlines << 1 | u64::from(frame.summary.ends_with_newline));
        bytes.extend(frame.payload);
        bytes.extend(frame.check.to_le_bytes());
        let crc = continue_crc(self.crc, &bytes[start..]);
        bytes.extend(crc.to_le_bytes());
        self.add(frame.summary, bytes.len() - start, crc);
    }

    /// Checks the frame that starts `bytes`, makes it the chain's last, and gives its length.
    pub(super) fn accept(&mut self, bytes: &[u8]) -> Result<usize, Fault> {
        let sizes = Sizes::parse(bytes)?;
        let frame = bytes.get(..sizes.frame_len()).ok_or(IMPOSSIBLE)?;
        let (covered, crc) = frame.split_last_chunk().expect("a frame ends with a checksum");
        let (crc, len) = (u32::from_le_bytes(*crc), self.summary.len + sizes.summary.len);
        if !cfg!(fuzzing) && continue_crc(self.crc, covered) != crc {
            return Err(FAILS_CHECKSUM);
        }
        let is_within_limits = len <= MAX_BLOCK_LEN && self.frames_len + frame.len() as u64 <= len + MAX_FRAME_EXCESS;
        ensure(is_within_limits, "a block's size is past the format's limits")?;
        self.add(sizes.summary, frame.len(), crc);
        Ok(frame.len())
    }

    fn add(&mut self, added: Summary, frame_len: usize, crc: u32) {
        let (len, newlines) = (self.summary.len + added.len, self.summary.newlines + added.newlines);
        (self.summary, self.crc) = (Summary { len, newlines, ..added }, crc);
        self.frames_len += frame_len as u64;
    }

    /// Reads and accepts the next frame, and any good ones behind it that need no further read. So a reader that waits
    /// for input never holds a whole frame back.
    pub(super) fn read(&mut self, source: &mut Lookahead<impl Read>) -> Result<Vec<u8>, Stop> {
        let full_len = self.summary.len + MAX_FRAME_LEN as u64;
        let start = source.peek(MAX_SIZES_LEN).map_err(Stop::Io)?;
        if start.len() < MAX_SIZES_LEN {
            return Err(Stop::Cut(start.len()));
        }
        let (len, mut bytes) = (Sizes::parse(start).map_err(Stop::Faulty)?.frame_len(), Vec::new());
        if !source.read_into(&mut bytes, len).map_err(Stop::Io)? {
            // No frame holds framing, so a frame that runs over some has a damaged length.
            return Err(if holds_framing(&bytes) { Stop::Faulty(IMPOSSIBLE) } else { Stop::Cut(0) });
        }
        self.accept(&bytes).map_err(Stop::Faulty)?;
        while self.summary.len < full_len
            && let Ok(len) = self.accept(source.buffered())
        {
            bytes.extend(&source.buffered()[..len]);
            source.consume(len);
        }
        Ok(bytes)
    }
}

impl Head {
    /// As [`parse`](Self::parse), for `bytes` that hold a whole record. A framed block's frames are checked and added up.
    pub(super) fn of_record(bytes: &[u8]) -> Result<Self, Fault> {
        let head = Self::parse(bytes)?;
        let Some(mut chain) = Chain::after(head) else { return Ok(head) };
        let mut rest = &bytes[head.len..];
        while starts_frame(rest) {
            rest = &rest[chain.accept(rest)?..];
        }
        chain.head().ok_or(NO_FRAME)
    }

    /// If this head opens a framed block, gives the head of the good frames that `rest` starts with, if there are any.
    pub(crate) fn with_frames_from(self, rest: impl Read) -> io::Result<Self> {
        let Some(mut chain) = Chain::after(self) else { return Ok(self) };
        let mut rest = Lookahead::new(rest);
        loop {
            match chain.read(&mut rest) {
                Ok(_) => {}
                Err(Stop::Io(error)) => return Err(error),
                Err(Stop::Cut(_) | Stop::Faulty(_)) => return Ok(chain.head().unwrap_or(self)),
            }
        }
    }
}

/// A frame that has no place in a stream yet.
pub(crate) struct PackedFrame {
    payload: Vec<u8>,
    summary: Summary,
    check: u16,
}

impl PackedFrame {
    /// The frame for `original`, which is stored unless `coded` is shorter. It is added to `original_crc`.
    ///
    /// Gives nothing for bytes that hold framing, since a frame has no mask to hide that with.
    pub(crate) fn new(original: &[u8], coded: Vec<u8>, original_crc: &mut u32) -> Option<Self> {
        let payload = if coded.len() < original.len() { coded } else { original.to_vec() };
        *original_crc = continue_crc(*original_crc, original);
        let (summary, check) = (Summary::of(original, FRAMED.number), *original_crc as u16);
        (!holds_framing(&payload)).then_some(Self { payload, summary, check })
    }

    pub(crate) fn frame(&self) -> Frame<'_> {
        Frame { summary: self.summary, payload: &self.payload, check: self.check }
    }
}

/// The CRC of some bytes that have the CRC `crc`, followed by `bytes`.
fn continue_crc(crc: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(crc);
    hasher.update(bytes);
    hasher.finalize()
}
