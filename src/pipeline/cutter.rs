//! Cutting input into blocks, at places that depend on the bytes alone and not on how they arrive.

use std::io::Write;

use super::budget::Work;
use super::crew::{Crew, Foreman};
use super::workers::Pending;
use crate::codec::Settings;
use crate::container::{Packed, Writer};
use crate::os::memory::reserve_huge;
use crate::{Error, Options, codec};

/// A new buffer is initialised in steps of these sizes, so that a short input touches little of it.
const LEAST_GROWTH: usize = 16 << 10;
const MOST_GROWTH: usize = 1 << 20;

pub(super) struct Cutter {
    block_len: usize,
    settings: Settings,
    verify: bool,
    /// The block being gathered is the first `filled` bytes of this, once there is a buffer for it.
    buffer: Option<Vec<u8>>,
    filled: usize,
    /// Until then it is here: what followed the last cut.
    carried: Vec<u8>,
    blocks: u64,
}

impl Cutter {
    /// A cutter, and a crew to compress its blocks.
    pub(super) fn new(options: &Options) -> Result<(Self, Foreman), Error> {
        options.check()?;
        let (block_len, settings, verify) = (options.block_len(), options.settings(), options.verify);
        let foreman = Foreman::new(Work::Compress { verify }, options);
        let cutter = Self { block_len, settings, verify, buffer: None, filled: 0, carried: Vec::new(), blocks: 0 };
        // An input that is shorter than a block may fit where a whole block would not.
        if let Err(refusal) = foreman.admit(block_len) {
            foreman.admit(1).map_err(|_| refusal)?;
        }
        Ok((cutter, foreman))
    }

    /// The bytes that are in no block yet.
    pub(super) fn gathered(&self) -> &[u8] {
        self.buffer.as_ref().map_or(&self.carried, |buffer| &buffer[..self.filled])
    }

    /// Whether [`room`](Self::room) or [`cut`](Self::cut) would have to borrow a buffer.
    pub(super) fn needs_buffer(&self) -> bool {
        self.buffer.is_none()
    }

    /// Where the next bytes go. It is never empty.
    pub(super) fn room(&mut self, crew: &Crew) -> Result<&mut [u8], Error> {
        // Only the byte after a full block shows that it is not the last, which is never cut short.
        let full = self.block_len + 1;
        let mut buffer = self.take_buffer(crew)?;
        if buffer.len() == self.filled {
            let len = full.min(self.filled + self.filled.clamp(LEAST_GROWTH, MOST_GROWTH));
            if len > MOST_GROWTH {
                make_capacity(&mut buffer, self.block_len);
            }
            buffer.resize(len, 0);
        }
        let end = buffer.len().min(full);
        Ok(&mut self.buffer.insert(buffer)[self.filled..end])
    }

    /// Takes note of `len` bytes put in the room, and starts on the block that they complete, if any.
    pub(super) fn advance(&mut self, len: usize, crew: &Crew) -> Result<Option<Pending<Packed>>, Error> {
        self.filled += len;
        if let Err(refusal) = crew.admit(self.filled.min(self.block_len)) {
            return Err(crew.budget.plan(self.block_len).err().unwrap_or(refusal));
        }
        if self.filled <= self.block_len {
            return Ok(None);
        }
        self.cut(codec::cut_point(&self.gathered()[..self.block_len]), crew)
    }

    /// Starts on a block of the first `len` bytes gathered, unless that is none.
    pub(super) fn cut(&mut self, len: usize, crew: &Crew) -> Result<Option<Pending<Packed>>, Error> {
        if len == 0 {
            return Ok(None);
        }
        let buffer = self.take_buffer(crew)?;
        self.carried.extend_from_slice(&buffer[len..self.filled]);
        let Self { settings, verify, blocks: block, .. } = *self;
        self.blocks += 1;
        crew.submit(len, move |coder| coder.pack(buffer, len, settings, verify).ok_or(Error::Verify { block }))
            .map(Some)
    }

    fn take_buffer(&mut self, crew: &Crew) -> Result<Vec<u8>, Error> {
        if let Some(buffer) = self.buffer.take() {
            return Ok(buffer);
        }
        let mut buffer = crew.borrow()?;
        self.filled = self.carried.len();
        if buffer.len() < self.filled {
            buffer.resize(self.filled, 0);
        }
        buffer[..self.filled].copy_from_slice(&self.carried);
        self.carried.clear();
        Ok(buffer)
    }
}

/// Gives `buffer` the capacity for a block or for any payload of one, since it may change places with a payload.
fn make_capacity(buffer: &mut Vec<u8>, block_len: usize) {
    let capacity = codec::max_payload(block_len);
    if buffer.capacity() < capacity {
        let mut larger = Vec::new();
        reserve_huge(&mut larger, capacity);
        larger.extend_from_slice(buffer);
        *buffer = larger;
    }
}

/// Writes a finished block, and recycles its buffer.
pub(super) fn emit(packed: Packed, writer: &mut Writer<impl Write>, crew: &Crew) -> Result<(), Error> {
    packed.write_to(writer)?;
    crew.note_payload(packed.payload_len());
    crew.give_back(packed.buffer);
    Ok(())
}
