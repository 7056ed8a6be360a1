//! What a splitter makes, and what a joiner reads and writes.

use std::borrow::Cow;

use crate::codec::methods::{Method, columns};
use crate::codec::transform::repeats::copy_forward;
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

// FROZEN
/// The most streams that a block may have.
pub(crate) const MAX_STREAMS: usize = 4096;

// FROZEN
/// The most that the streams of a block of `len` bytes may add up to.
pub(crate) fn max_total(len: usize) -> usize {
    len + len / 8 + 1024
}

// FROZEN
/// What a stream of `len` bytes counts for in that sum. Columns need far less work space a byte than the sort does.
pub(crate) fn counted_len(method: Option<Method>, len: usize) -> usize {
    if method == Some(columns::METHOD) { len / 3 } else { len }
}

/// What a stream holds, from which `select` picks its method.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Content {
    /// Bytes that predict the bytes after them.
    Text,
    /// Bytes that nothing predicts.
    Noise,
    /// Code, records or samples, which no one method always suits.
    Binary,
    /// The output of another compressor, in which only whole copies can be saved.
    Compressed,
    /// Data in the shape that this method is made for.
    For(Method),
}

pub(crate) struct Stream<'a> {
    pub content: Content,
    pub bytes: Cow<'a, [u8]>,
    /// Whether its coder reads the stream before it too. That one may not be guided itself.
    pub guided: bool,
}

impl<'a> Stream<'a> {
    pub(crate) fn new(content: Content, bytes: impl Into<Cow<'a, [u8]>>) -> Self {
        Self { content, bytes: bytes.into(), guided: false }
    }

    pub(super) fn counted_len(&self) -> usize {
        counted_len(if let Content::For(method) = self.content { Some(method) } else { None }, self.bytes.len())
    }

    pub(crate) fn guided(content: Content, bytes: Vec<u8>) -> Self {
        Self { guided: true, ..Self::new(content, bytes) }
    }
}

/// A block's streams, to be taken in the order in which they were made.
pub(crate) struct Sources<'a>(pub &'a [&'a [u8]]);

impl<'a> Sources<'a> {
    pub(crate) fn take(&mut self) -> Result<Cursor<'a>, Fault> {
        self.0.split_off_first().map(|&bytes| Cursor(bytes)).ok_or(Fault::Damaged("a stream is missing"))
    }
}

/// The output of a join, whose length is known beforehand.
pub(crate) struct Sink<'a> {
    bytes: &'a mut [u8],
    len: usize,
}

const WRONG_LENGTH: &str = "streams do not add up to their block";

impl<'a> Sink<'a> {
    pub(crate) fn new(bytes: &'a mut [u8]) -> Self {
        Self { bytes, len: 0 }
    }

    #[inline(always)]
    pub(crate) fn is_full(&self) -> bool {
        self.len == self.bytes.len()
    }

    /// The next `len` bytes, for the caller to fill.
    #[inline(always)]
    pub(crate) fn claim(&mut self, len: usize) -> Result<&mut [u8], Fault> {
        let claimed = self.bytes[self.len..].get_mut(..len).ok_or(Fault::Damaged(WRONG_LENGTH))?;
        self.len += len;
        Ok(claimed)
    }

    #[inline(always)]
    pub(crate) fn put(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.claim(bytes.len())?.copy_from_slice(bytes);
        Ok(())
    }

    /// Puts the first `len` bytes of `source`. Up to `N` take one fixed-size copy, where both sides have the room.
    #[inline(always)]
    pub(crate) fn put_prefix<const N: usize>(&mut self, source: &[u8], len: usize) -> Result<(), Fault> {
        match (source.first_chunk::<N>(), self.bytes[self.len..].first_chunk_mut::<N>()) {
            (Some(source), Some(target)) if len <= N => {
                *target = *source;
                self.len += len;
                Ok(())
            }
            _ => self.put(source.get(..len).ok_or(Fault::Damaged(WRONG_LENGTH))?),
        }
    }

    /// Puts the first `len` bytes of `source` in whole vectors, where both sides have the room.
    #[inline(always)]
    pub(crate) fn put_padded(&mut self, source: &[u8], len: usize) -> Result<(), Fault> {
        match (source.first_chunk::<64>(), self.bytes[self.len..].first_chunk_mut::<64>()) {
            (Some(source), Some(target)) if len <= 64 => {
                target[..32].copy_from_slice(&source[..32]);
                if len > 32 {
                    target[32..].copy_from_slice(&source[32..]);
                }
                self.len += len;
                Ok(())
            }
            _ => self.put(source.get(..len).ok_or(Fault::Damaged(WRONG_LENGTH))?),
        }
    }

    /// Puts `len` bytes that repeat those `distance` before them, which they may overlap.
    #[inline(always)]
    pub(crate) fn copy_back(&mut self, distance: usize, len: usize) -> Result<(), Fault> {
        ensure(distance <= self.len && len <= self.bytes.len() - self.len, WRONG_LENGTH)?;
        copy_forward(self.bytes, self.len - distance, self.len, len)?;
        self.len += len;
        Ok(())
    }

    /// Puts the first bytes that `write` leaves in its room, as many as it says.
    #[inline(always)]
    pub(crate) fn put_with<const N: usize>(&mut self, write: impl FnOnce(&mut [u8; N]) -> usize) -> Result<(), Fault> {
        if let Some(room) = self.bytes[self.len..].first_chunk_mut() {
            self.len += write(room).min(N);
            return Ok(());
        }
        let mut room = [0; N];
        let len = write(&mut room);
        self.put(&room[..len])
    }

    /// Puts again `len` bytes that were put at `start`.
    #[inline(always)]
    pub(crate) fn repeat(&mut self, start: usize, len: usize) -> Result<(), Fault> {
        if len <= 32 && self.len + 32 <= self.bytes.len() {
            self.bytes.copy_within(start..start + 32, self.len);
        } else {
            ensure(len <= self.bytes.len() - self.len, WRONG_LENGTH)?;
            self.bytes.copy_within(start..start + len, self.len);
        }
        self.len += len;
        Ok(())
    }

    /// How many bytes have been put.
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn finish(self) -> Result<(), Fault> {
        ensure(self.is_full(), WRONG_LENGTH)
    }
}
