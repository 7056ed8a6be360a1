//! Decoding whatever survives in a damaged archive, and accounting for the rest.

use std::collections::VecDeque;
use std::io::Write;
use std::ops::Range;

use crate::container::{ReadAt, Remains, Survey, read_frame};
use crate::pipeline::BlockDecoder;
use crate::{Error, Options};

/// A stretch of the original that did not come back.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Loss {
    /// The stream, from 0, that `start` counts from. That is the first, until one's length is unknown.
    pub origin: usize,
    pub start: u64,
    /// Nothing if the end of its stream is gone, in which case the loss may also be empty.
    pub len: Option<u64>,
    /// Where in the output it is missing.
    pub output_offset: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Recovery {
    pub bytes: u64,
    pub blocks: u64,
    pub losses: Vec<Loss>,
    /// Stretches of the archive that may have held more.
    pub unexplained: Vec<Range<u64>>,
    /// Set if a newer version could recover more.
    pub newer: Option<Error>,
    origin: usize,
    /// Where the current stream starts, counting from `origin`.
    base: u64,
}

impl Recovery {
    /// Writes every block of `source` that passes its checks, in the order of the original.
    pub(crate) fn run(source: &impl ReadAt, mut output: impl Write, options: &Options) -> Result<Self, Error> {
        let Survey { streams, unexplained, newer } = Survey::of(source)?;
        let largest = streams.iter().flat_map(|stream| &stream.blocks).map(|block| block.len).max();
        let decoder = BlockDecoder::new(options, largest.unwrap_or(0) as usize)?;
        let mut recovery = Self { unexplained, newer, ..Self::default() };
        for (number, stream) in streams.iter().enumerate() {
            let reached = recovery.write_stream(source, stream, &decoder, &mut output)?;
            recovery.lose(reached, stream.len);
            match stream.len {
                Some(len) => recovery.base = recovery.base.saturating_add(len),
                None => (recovery.origin, recovery.base) = (number + 1, 0),
            }
        }
        output.flush()?;
        Ok(recovery)
    }

    /// Whether the output is shown to be the whole original.
    pub(crate) fn is_complete(&self) -> bool {
        self.losses.is_empty() && self.unexplained.is_empty() && self.newer.is_none()
    }

    /// Gives the end of the last block written.
    fn write_stream(
        &mut self,
        source: &impl ReadAt,
        stream: &Remains,
        decoder: &BlockDecoder,
        output: &mut impl Write,
    ) -> Result<u64, Error> {
        let (mut waiting, mut in_flight, mut spare) = (stream.blocks.iter(), VecDeque::new(), Vec::new());
        let mut reached = 0;
        loop {
            for block in waiting.by_ref().take(decoder.window().saturating_sub(in_flight.len())) {
                let mut frame = std::mem::take(&mut spare);
                read_frame(source, block, &mut frame)?;
                in_flight.push_back((block, decoder.start(*block, frame)?));
            }
            let Some((block, pending)) = in_flight.pop_front() else { return Ok(reached) };
            match pending.wait() {
                Ok(bytes) if block.offset >= reached => {
                    self.lose(reached, Some(block.offset));
                    output.write_all(&bytes)?;
                    (self.bytes, self.blocks) = (self.bytes + block.len, self.blocks + 1);
                    (reached, spare) = (block.offset + block.len, bytes);
                }
                Ok(_) | Err(Error::Damaged { .. }) => {}
                Err(Error::Newer { offset, feature, .. }) => {
                    self.newer.get_or_insert(Error::Newer { block: None, offset, feature });
                }
                Err(error) => return Err(error),
            }
        }
    }

    fn lose(&mut self, start: u64, end: Option<u64>) {
        let len = end.map(|end| end.saturating_sub(start));
        if len != Some(0) {
            let start = self.base.saturating_add(start);
            self.losses.push(Loss { origin: self.origin, start, len, output_offset: self.bytes });
        }
    }
}
