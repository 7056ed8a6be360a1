//! A buffered reader that can look ahead, and knows its position.

use std::io::{self, ErrorKind, Read};

use super::read_at::{ReadAt, Span};

const BUFFER_LEN: usize = 32 << 10;

/// A claimed length is believed only this far beyond the bytes that have arrived.
const GROWTH: usize = 1 << 20;

pub(crate) struct Lookahead<R> {
    reader: R,
    buffer: Box<[u8]>,
    start: usize,
    end: usize,
    /// Whether the last read gave less than was asked for.
    fell_short: bool,
    /// The offset of the next byte.
    pub position: u64,
}

impl<R: Read> Lookahead<R> {
    pub(crate) fn new(reader: R) -> Self {
        Self { reader, buffer: vec![0; BUFFER_LEN].into(), start: 0, end: 0, fell_short: false, position: 0 }
    }

    /// Whether everything that the reader had to give has been consumed, so that another read may have to wait.
    pub(crate) fn is_dry(&self) -> bool {
        self.fell_short && self.start == self.end
    }

    /// How many bytes the reader has given.
    pub(crate) fn arrived(&self) -> u64 {
        self.position + (self.end - self.start) as u64
    }

    /// The next `len` bytes, or fewer at the end. `len` is small.
    pub(crate) fn peek(&mut self, len: usize) -> io::Result<&[u8]> {
        while self.end - self.start < len {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            let arrived = read_some(&mut self.reader, &mut self.buffer[self.end..])?;
            self.end += arrived;
            self.fell_short = self.end < BUFFER_LEN;
            if arrived == 0 {
                break;
            }
        }
        Ok(&self.buffer[self.start..self.end.min(self.start + len)])
    }

    /// The next bytes, as far as they have arrived. It never waits.
    pub(crate) fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Moves past bytes that have been peeked at.
    pub(crate) fn consume(&mut self, len: usize) {
        self.start += len;
        self.position += len as u64;
    }

    /// Moves past zeros, and says whether anything follows them.
    pub(crate) fn skip_zeros(&mut self) -> io::Result<bool> {
        while self.peek(1)? == [0] {
            self.consume(self.buffer[self.start..self.end].iter().take_while(|&&byte| byte == 0).count());
        }
        Ok(self.start < self.end)
    }

    /// Moves past `len` bytes and gives their checksum, or nothing if they are not all there.
    pub(crate) fn checksum(&mut self, mut len: u64) -> io::Result<Option<u32>> {
        let mut hasher = crc32fast::Hasher::new();
        while len > 0 {
            let piece = self.peek(len.min(BUFFER_LEN as u64) as usize)?;
            let piece_len = piece.len();
            if piece_len == 0 {
                return Ok(None);
            }
            hasher.update(piece);
            self.consume(piece_len);
            len -= piece_len as u64;
        }
        Ok(Some(hasher.finalize()))
    }

    /// Reads `len` bytes to the start of `target`, growing it if need be, and says whether they were all there.
    pub(crate) fn read_into(&mut self, target: &mut Vec<u8>, len: usize) -> io::Result<bool> {
        let mut filled = 0;
        while filled < len {
            if filled == target.len() {
                target.resize(len.min(filled + GROWTH), 0);
            }
            // The last byte goes through the buffer, which shows whether more is waiting behind it.
            let arrived = if self.start == self.end && len - filled > BUFFER_LEN {
                let end = target.len().min(len - 1);
                let arrived = read_some(&mut self.reader, &mut target[filled..end])?;
                self.position += arrived as u64;
                arrived
            } else {
                self.peek(1)?;
                let end = target.len().min(len);
                let arrived = (&self.buffer[self.start..self.end]).read(&mut target[filled..end])?;
                self.consume(arrived);
                arrived
            };
            if arrived == 0 {
                return Ok(false);
            }
            filled += arrived;
        }
        Ok(true)
    }
}

impl<S: ReadAt> Lookahead<Span<S>> {
    /// Moves past `len` bytes without reading them, and says whether they were all there.
    pub(crate) fn skip(&mut self, len: u64) -> bool {
        if len <= (self.end - self.start) as u64 {
            self.consume(len as usize);
            return true;
        }
        let wanted = self.position + len;
        self.position = wanted.min(self.reader.end);
        (self.start, self.end, self.reader.offset) = (0, 0, self.position);
        self.position == wanted
    }
}

/// One read, repeated if a signal interrupts it.
pub(crate) fn read_some(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
