//! Bytes that are pieced together from a source and from memory.

use std::io;
use std::ops::Range;

use crate::container::fetch::read_exactly;
use crate::container::tuning::PIECE_LEN;
use crate::error::Error;
use crate::memory::Reservation;
use crate::source::ReadAt;

pub(super) const THE_REPAIR: &str = "the repair of the archive";

/// Where a piece's first byte is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Source(u64),
    Made(u64),
}

impl Origin {
    fn plus(self, len: u64) -> Self {
        match self {
            Self::Source(offset) => Self::Source(offset + len),
            Self::Made(offset) => Self::Made(offset + len),
        }
    }
}

pub(crate) struct Patchwork<S> {
    source: S,
    made: Vec<u8>,
    /// Each piece, with its offset in the patchwork. A piece ends where the next one starts.
    pieces: Vec<(u64, Origin)>,
    len: u64,
}

impl<S: ReadAt> Patchwork<S> {
    pub(super) fn new(source: S) -> Self {
        Self { source, made: Vec::new(), pieces: Vec::new(), len: 0 }
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    /// Whether this is just the first `len` bytes of the source.
    pub(super) fn is_prefix(&self, len: u64) -> bool {
        self.len == len && matches!(self.pieces[..], [] | [(_, Origin::Source(0))])
    }

    /// The stretch of the source that `range`, which is not empty, stands for.
    pub(crate) fn source_range(&self, range: Range<u64>) -> Range<u64> {
        let start = self.source_offset(range.start);
        start..self.source_offset(range.end - 1).max(start) + 1
    }

    /// Gives the source offset of the byte at `offset`. A rebuilt byte maps to the end of the last piece of the source.
    fn source_offset(&self, offset: u64) -> u64 {
        let from_source = |at: usize| match self.pieces[at] {
            (start, Origin::Source(from)) => Some(from + offset.min(self.end_of(at)) - start),
            (_, Origin::Made(_)) => None,
        };
        (0..self.pieces.partition_point(|piece| piece.0 <= offset)).rev().find_map(from_source).unwrap_or(0)
    }

    /// The stretches of the source that were left out, each with the stretch of the patchwork that took its place.
    pub(super) fn replacements(&self, source_len: u64) -> impl Iterator<Item = (Range<u64>, Range<u64>)> {
        let kept = self.pieces.iter().enumerate().filter_map(|(at, &(start, origin))| match origin {
            Origin::Source(from) => Some((from, start, self.end_of(at) - start)),
            Origin::Made(_) => None,
        });
        let mut ends = (0, 0);
        kept.chain([(source_len, self.len, 0)]).filter_map(move |(from, start, len)| {
            let (source_end, end) = std::mem::replace(&mut ends, (from + len, start + len));
            (source_end < from).then_some((source_end..from, end..start))
        })
    }

    /// Appends a part of the source.
    pub(super) fn keep(&mut self, range: Range<u64>, reservation: &mut Reservation) -> Result<(), Error> {
        self.push(Origin::Source(range.start), range.end - range.start, reservation)
    }

    /// Appends new bytes.
    pub(super) fn make(&mut self, bytes: &[u8], reservation: &mut Reservation) -> Result<(), Error> {
        self.push(Origin::Made(self.made.len() as u64), bytes.len() as u64, reservation)?;
        reservation.extend(&mut self.made, bytes, THE_REPAIR)
    }

    /// Appends all of `other`, which has the same source.
    pub(super) fn append(&mut self, other: Self, reservation: &mut Reservation) -> Result<(), Error> {
        for (at, &(start, origin)) in other.pieces.iter().enumerate() {
            let len = other.end_of(at) - start;
            match origin {
                Origin::Source(_) => self.push(origin, len, reservation)?,
                Origin::Made(from) => self.make(&other.made[from as usize..][..len as usize], reservation)?,
            }
        }
        reservation.free(other.made);
        reservation.free(other.pieces);
        Ok(())
    }

    fn push(&mut self, origin: Origin, len: u64, reservation: &mut Reservation) -> Result<(), Error> {
        let continues = self.pieces.last().is_some_and(|&(start, last)| last.plus(self.len - start) == origin);
        if len > 0 && !continues {
            reservation.push(&mut self.pieces, (self.len, origin), THE_REPAIR)?;
        }
        self.len += len;
        Ok(())
    }

    fn end_of(&self, piece: usize) -> u64 {
        self.pieces.get(piece + 1).map_or(self.len, |next| next.0)
    }
}

impl<S: ReadAt> ReadAt for Patchwork<S> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        if offset >= self.len {
            return Ok(0);
        }
        let at = self.pieces.partition_point(|piece| piece.0 <= offset) - 1;
        let len = (self.end_of(at) - offset).min(buffer.len() as u64) as usize;
        let (start, origin) = self.pieces[at];
        match origin.plus(offset - start) {
            Origin::Source(from) => self.source.read_at(&mut buffer[..len], from),
            Origin::Made(from) => self.made.read_at(&mut buffer[..len], from),
        }
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.len)
    }
}

/// The bytes in a short `range` of `source`.
pub(super) fn read(source: &impl ReadAt, range: Range<u64>) -> Result<Vec<u8>, Error> {
    let mut bytes = vec![0; (range.end - range.start) as usize];
    read_exactly(source, &mut bytes, range.start, 0).map(|()| bytes)
}

/// Whether `source` has `bytes` at `offset`.
pub(crate) fn has_at(source: &impl ReadAt, offset: u64, bytes: &[u8]) -> Result<bool, Error> {
    let end = offset + bytes.len() as u64;
    Ok(end <= source.size()? && read(source, offset..end)? == bytes)
}

/// Gives `range` without the zeros at its ends. If it is all zeros, that is the empty range at its end.
pub(crate) fn without_zeros(source: &impl ReadAt, range: Range<u64>) -> Result<Range<u64>, Error> {
    let mut data: Option<Range<u64>> = None;
    for from in range.clone().step_by(PIECE_LEN as usize) {
        let piece = read(source, from..range.end.min(from + PIECE_LEN))?;
        let is_data = |&byte: &u8| byte != 0;
        if let Some((first, last)) = piece.iter().position(is_data).zip(piece.iter().rposition(is_data)) {
            data = Some(data.map_or(from + first as u64, |data| data.start)..from + last as u64 + 1);
        }
    }
    Ok(data.unwrap_or(range.end..range.end))
}
