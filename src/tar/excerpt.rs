//! Some members of a tar, joined into a shorter one.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};
use std::ops::Range;

use super::allowance::Allowance;
use super::table;
use crate::container::Index;
use crate::pipeline::Blocks;
use crate::{BlockInfo, ReadAt};

pub(super) struct Excerpt {
    blocks: Blocks<()>,
    /// The parts of the tar that `blocks` has yet to give.
    spans: VecDeque<Range<u64>>,
    /// The parts of it that are still wanted.
    places: VecDeque<Range<u64>>,
}

impl Excerpt {
    /// Starts to decode the blocks that hold `places`, which are in order.
    pub(super) fn new(
        source: impl ReadAt + Send + 'static,
        index: Index,
        places: VecDeque<Range<u64>>,
        allowance: &Allowance,
    ) -> Result<Self, crate::Error> {
        let is_needed = |block: &BlockInfo| {
            let next = places.get(places.partition_point(|place| place.end <= block.offset));
            next.is_some_and(|place| place.start < block.offset + block.len)
        };
        let needed = index.blocks.iter().filter(|block| is_needed(block));
        let spans = needed.map(|block| block.offset..block.offset + block.len).collect();
        let blocks = Blocks::from_index(source, index.blocks, is_needed, &allowance.options, &allowance.ledger, ())?;
        Ok(Self { blocks, spans, places })
    }
}

impl BufRead for Excerpt {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while let (Some(place), Some(span)) = (self.places.front_mut(), self.spans.front_mut()) {
            if span.is_empty() {
                self.spans.pop_front();
            } else if place.is_empty() {
                self.places.pop_front();
            } else if span.start < place.start {
                let len = (self.blocks.fill_buf()?.len() as u64).min(place.start.min(span.end) - span.start);
                self.blocks.consume(len as usize);
                span.start += if len > 0 { len } else { return Err(table::fault()) };
            } else {
                let (wanted, ready) = (place.end.min(span.end) - span.start, self.blocks.fill_buf()?);
                return Ok(&ready[..wanted.min(ready.len() as u64) as usize]);
            }
        }
        Ok(&[])
    }

    fn consume(&mut self, len: usize) {
        if let (1.., Some(place), Some(span)) = (len, self.places.front_mut(), self.spans.front_mut()) {
            self.blocks.consume(len);
            span.start += len as u64;
            place.start = span.start;
        }
    }
}

impl Read for Excerpt {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|&len| self.consume(len))
    }
}
