//! The end of a stream, kept as it was stored until it is known to be the end.
//!
//! That takes far less memory than its lines would, and spares decoding all that comes before.

use std::collections::VecDeque;
use std::io::{self, Read};

use super::extent::{end, lines_begun};
use crate::container::{BlockInfo, Scanner, Step};
use crate::error::Error;
use crate::memory::Reservation;
use crate::source::ReadAt;

const THE_TAIL: &str = "the end of a stream, which has to be held to find its last lines,";

/// What a block takes besides its bytes: its place in a queue that doubles, its copy in a list, and its allocation.
const OVERHEAD: u64 = 320;

/// Blocks with their bytes. It reads as the archive would, where those are.
#[derive(Default)]
pub(super) struct Tail(VecDeque<(BlockInfo, Vec<u8>)>);

impl Tail {
    /// Keeps the blocks that hold the last `lines` lines before the end or a fault, which it gives with them, and those
    /// that they may copy from.
    pub(super) fn of(
        stream: impl Read,
        lines: u64,
        reservation: &mut Reservation,
    ) -> Result<(Self, Option<Error>), Error> {
        let mut tail = Self::default();
        match tail.follow(Scanner::new(stream), lines, reservation) {
            Err(error @ Error::TooLarge { .. }) => Err(error),
            ending => Ok((tail, ending.err())),
        }
    }

    pub(super) fn blocks(&self) -> Vec<BlockInfo> {
        self.0.iter().map(|(block, _)| *block).collect()
    }

    fn follow(
        &mut self,
        mut scanner: Scanner<impl Read>,
        lines: u64,
        reservation: &mut Reservation,
    ) -> Result<(), Error> {
        loop {
            let mut frame = Vec::new();
            let block = match scanner.step()? {
                Step::Block(block) => {
                    reservation.take(OVERHEAD, THE_TAIL)?;
                    reservation.reserve(&mut frame, block.compressed_len as usize, THE_TAIL)?;
                    scanner.read_frame(&block, &mut frame)?;
                    block.check_frame(&frame).map(|()| block)?
                }
                Step::Frames(run) => {
                    if run.is_first() {
                        reservation.take(OVERHEAD, THE_TAIL)?;
                    } else if let Some((_, earlier)) = self.0.pop_back() {
                        frame = earlier;
                    }
                    [run.opening, run.frames]
                        .iter()
                        .try_for_each(|bytes| reservation.extend(&mut frame, bytes, THE_TAIL))?;
                    run.block
                }
                Step::Section(_) | Step::Framing => continue,
                Step::End => return Ok(()),
            };
            self.0.push_back((block, frame));

            let first_line = lines_begun(&block).saturating_sub(lines);
            let first = self.0.get(self.0.partition_point(|(block, _)| lines_begun(block) <= first_line));
            let start = first.map_or(end(&block), |(block, _)| block.offset);
            let is_spent =
                |(block, frame): &&(BlockInfo, Vec<u8>)| end(block).saturating_add(block.reach(frame)) <= start;
            for (_, frame) in self.0.drain(..self.0.iter().take_while(is_spent).count()) {
                reservation.give_back(OVERHEAD);
                reservation.free(frame);
            }
        }
    }
}

impl ReadAt for Tail {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let begun = self.0.partition_point(|(block, _)| block.compressed_offset <= offset);
        let Some((block, frame)) = self.0.range(..begun).next_back() else { return Ok(0) };
        frame.read_at(buffer, offset - block.compressed_offset)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.0.back().map_or(0, |(block, _)| block.compressed_offset + block.compressed_len))
    }
}
