//! Output that is made in any order, and written in the order of its slots.
//!
//! The first slot that is still open goes straight through. Later ones wait in memory, and then in a temporary file.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::{env, mem};

use crate::Error;
use crate::memory::Reservation;

/// The slots that wait share this part of the memory that is free at the start, within these bounds.
const SHARE_OF_MEMORY: u64 = 16;
const LEAST_MEMORY: u64 = 128 << 10;
const MOST_MEMORY: u64 = 64 << 20;

const WHAT: &str = "the output of the regions that wait their turn";

#[derive(Default)]
struct Slot {
    /// The earlier part of its output, as places in the temporary file.
    spilled: Vec<Range<u64>>,
    held: Vec<u8>,
    is_closed: bool,
}

pub(super) struct Spool<W: Write> {
    output: BufWriter<W>,
    /// The spool's memory comes from here, and so does that of whoever writes to it.
    pub reservation: Reservation,
    /// The number of the slot that goes straight through, which is the first of `slots`.
    current: usize,
    slots: VecDeque<Slot>,
    held_len: u64,
    most_held: u64,
    file: Option<File>,
}

impl<W: Write> Spool<W> {
    pub(super) fn new(output: W, reservation: Reservation) -> Self {
        Self {
            output: BufWriter::with_capacity(64 << 10, output),
            current: 0,
            slots: VecDeque::new(),
            held_len: 0,
            most_held: (reservation.room() / SHARE_OF_MEMORY).clamp(LEAST_MEMORY, MOST_MEMORY),
            file: None,
            reservation,
        }
    }

    /// The output itself, for a header that comes before all the slots.
    pub(super) fn direct(&mut self) -> &mut impl Write {
        &mut self.output
    }

    pub(super) fn write(&mut self, slot: usize, bytes: &[u8]) -> Result<(), Error> {
        if slot <= self.current {
            return Ok(self.output.write_all(bytes)?);
        }
        if self.held_len + bytes.len() as u64 > self.most_held {
            self.spill()?;
        }
        self.held_len += bytes.len() as u64;
        let place = self.place_of(slot);
        self.reservation.extend(&mut self.slots[place].held, bytes, WHAT)
    }

    /// Notes that `slot` gets no more, so that later ones need not wait for it.
    pub(super) fn close(&mut self, slot: usize) -> io::Result<()> {
        if slot >= self.current {
            let place = self.place_of(slot);
            self.slots[place].is_closed = true;
        }
        while self.slots.front().is_some_and(|slot| slot.is_closed) {
            self.advance()?;
        }
        Ok(())
    }

    /// Writes all that waits.
    pub(super) fn finish(&mut self) -> io::Result<()> {
        while !self.slots.is_empty() {
            self.advance()?;
        }
        self.output.flush()
    }

    fn place_of(&mut self, slot: usize) -> usize {
        let place = slot - self.current;
        if place >= self.slots.len() {
            self.slots.resize_with(place + 1, Slot::default);
        }
        place
    }

    /// Makes the next slot the current one, and writes what it has so far.
    fn advance(&mut self) -> io::Result<()> {
        self.slots.pop_front();
        self.current += 1;
        let Some(slot) = self.slots.front_mut() else { return Ok(()) };
        if let Some(file) = &mut self.file {
            for piece in &slot.spilled {
                file.seek(SeekFrom::Start(piece.start))?;
                io::copy(&mut file.take(piece.end - piece.start), &mut self.output)?;
            }
        }
        self.output.write_all(&slot.held)?;
        self.held_len -= slot.held.len() as u64;
        self.reservation.free(mem::take(&mut slot.spilled));
        self.reservation.free(mem::take(&mut slot.held));
        Ok(())
    }

    fn spill(&mut self) -> Result<(), Error> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile().map_err(no_temporary_file)?),
        };
        let mut end = file.seek(SeekFrom::End(0))?;
        for slot in self.slots.iter_mut().filter(|slot| !slot.held.is_empty()) {
            file.write_all(&slot.held).map_err(no_temporary_file)?;
            let piece = end..end + slot.held.len() as u64;
            end = piece.end;
            self.reservation.free(mem::take(&mut slot.held));
            self.reservation.push(&mut slot.spilled, piece, WHAT)?;
        }
        self.held_len = 0;
        Ok(())
    }
}

fn no_temporary_file(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("can't keep a temporary file in {}: {error}", env::temp_dir().display()))
}
