//! Where a sparse member's stored bytes belong in its file.
//!
//! GNU tar has put this map in four places: in the header, in pax records of two forms (0.0 and 0.1), and before the
//! contents (1.0, which bsdtar writes too). Each is a list of offsets and lengths.

use std::io::{self, BufRead, Take};
use std::ops::Range;

use super::allowance::Allowance;
use super::error::damaged;
use super::header::{Field, Header, padding};

/// In a header of type `S`: the first pairs, then a byte that says whether a record with more follows.
const PAIRS_IN_HEADER: Field = 386..482;
const PAIRS_IN_SEQUEL: Field = 0..504;
const FILE_SIZE: Field = 483..495;
const NUMBER_LEN: usize = 12;

/// An extent, and the room that a growing list leaves for more.
const EXTENT_COST: usize = 2 * size_of::<Range<u64>>();

/// The parts of a file that are stored, in order. The rest is zeros.
pub(super) struct Map<'a> {
    extents: Vec<Range<u64>>,
    /// An offset whose length has not come yet.
    offset: Option<u64>,
    allowance: &'a Allowance,
}

impl<'a> Map<'a> {
    pub(super) fn new(allowance: &'a Allowance) -> Self {
        Self { extents: Vec::new(), offset: None, allowance }
    }

    pub(super) fn extents(&self) -> &[Range<u64>] {
        &self.extents
    }

    /// Takes the next number of the list: an offset and a length by turns.
    pub(super) fn push(&mut self, number: u64) -> io::Result<()> {
        match self.offset.take() {
            None => self.offset = Some(number),
            Some(_) if number == 0 => {}
            Some(start) if start < self.end() => return Err(fault()),
            Some(start) => {
                let end = start.checked_add(number).ok_or_else(fault)?;
                self.allowance.spend(EXTENT_COST)?;
                self.extents.push(start..end);
            }
        }
        Ok(())
    }

    /// Reads the map that starts in `header`, and gives the size of the file.
    pub(super) fn read_from_header(&mut self, header: &Header, tar: &mut impl BufRead) -> io::Result<u64> {
        let mut has_more = self.push_pairs(header, PAIRS_IN_HEADER)?;
        while has_more {
            has_more = self.push_pairs(&Header::read_whole(tar)?, PAIRS_IN_SEQUEL)?;
        }
        header.number(FILE_SIZE)
    }

    fn push_pairs(&mut self, record: &Header, pairs: Field) -> io::Result<bool> {
        for at in pairs.clone().step_by(NUMBER_LEN) {
            self.push(record.number(at..at + NUMBER_LEN)?)?;
        }
        Ok(record.0[pairs.end] != 0)
    }

    /// Reads numbers that have commas between them.
    pub(super) fn read_from_record(&mut self, value: &mut impl BufRead) -> io::Result<()> {
        while !value.fill_buf()?.is_empty() {
            self.push(decimal(value, b',')?.ok_or_else(fault)?)?;
        }
        Ok(())
    }

    /// Reads a count of pairs and then the pairs, each number on a line, padded to whole records.
    pub(super) fn read_from_contents(&mut self, contents: &mut Take<impl BufRead>) -> io::Result<()> {
        let stored = contents.limit();
        let mut number = || decimal(contents, b'\n')?.ok_or_else(fault);
        for _ in 0..number()?.saturating_mul(2) {
            self.push(number()?)?;
        }
        let padding = padding(stored - contents.limit());
        io::copy(&mut io::Read::take(contents, padding), &mut io::sink()).map(drop)
    }

    /// Fails unless the map places exactly `stored` bytes, inside a file of `size`.
    pub(super) fn check(&self, stored: u64, size: u64) -> io::Result<()> {
        let placed: u64 = self.extents.iter().map(|extent| extent.end - extent.start).sum();
        if self.offset.is_none() && placed == stored && self.end() <= size { Ok(()) } else { Err(fault()) }
    }

    fn end(&self) -> u64 {
        self.extents.last().map_or(0, |extent| extent.end)
    }
}

impl Drop for Map<'_> {
    fn drop(&mut self) {
        self.allowance.refund(self.extents.len() * EXTENT_COST);
    }
}

/// Reads a number, up to and including `separator` or else to the end. Gives `None` if something else is there.
pub(super) fn decimal(text: &mut impl BufRead, separator: u8) -> io::Result<Option<u64>> {
    let mut number = None;
    while let Some(&byte) = text.fill_buf()?.first() {
        text.consume(1);
        if byte == separator {
            break;
        }
        let digit = char::from(byte).to_digit(10);
        number = digit.and_then(|digit| number.unwrap_or(0u64).checked_mul(10)?.checked_add(digit.into()));
        if number.is_none() {
            break;
        }
    }
    Ok(number)
}

fn fault() -> io::Error {
    damaged("a sparse member's map is not valid")
}
