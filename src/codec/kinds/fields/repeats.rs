//! Long runs of lines that have occurred before (LZ77), as boot logs and stack traces have. They are never parsed.

use crate::wire::bytes::{Cursor, common_prefix, put_size, word_at};
use crate::wire::{Fault, GOLDEN_64};

/// A shorter repeat costs more than its records would.
const MIN_LEN: usize = 2048;
const SLOT_BITS: u32 = 15;
/// After so many lines in a row that start no repeat, only one in `SELDOM` is looked up, by its hash.
const PATIENCE: u32 = 2000;
const SELDOM: u64 = 8;

#[derive(Clone, Copy)]
pub(super) struct Repeat {
    /// How many records come before it: in the block when it is found, and since the last when it is read.
    pub records: usize,
    pub distance: usize,
    pub len: usize,
}

pub(super) struct RepeatFinder {
    /// By a hash of the text that starts there: a place, and more of the hash.
    places: Vec<[u32; 2]>,
    misses: u32,
}

impl RepeatFinder {
    pub(super) fn new(text_len: usize) -> Self {
        Self { places: vec![[0; 2]; (text_len / 256).next_power_of_two().min(1 << SLOT_BITS)], misses: 0 }
    }

    /// The distance and the length of the whole lines at `at` that repeat earlier ones, if they are long enough.
    #[inline(always)]
    pub(super) fn find(&mut self, text: &[u8], at: usize) -> Option<(usize, usize)> {
        let is_line_end = |byte: u8| matches!(byte, b'\n' | b'\r');
        let ahead = text.get(at..at + MIN_LEN).filter(|_| at > 0 && is_line_end(text[at - 1]))?;
        let mut hash = 0u64;
        for offset in [0, MIN_LEN / 3, 2 * MIN_LEN / 3, MIN_LEN - 8] {
            hash = (hash.rotate_left(29) ^ word_at(ahead, offset)).wrapping_mul(GOLDEN_64);
        }
        self.misses += 1;
        if self.misses > PATIENCE && !(hash >> 32).is_multiple_of(SELDOM) {
            return None;
        }
        let (slot, check) = ((hash >> (64 - SLOT_BITS)) as usize & (self.places.len() - 1), (hash >> 16) as u32);
        let [source, old_check] = std::mem::replace(&mut self.places[slot], [at as u32, check]);
        if old_check != check {
            return None;
        }
        let shared = common_prefix(&text[source as usize..], &text[at..]);
        let len = memchr::memrchr2(b'\n', b'\r', &text[at..at + shared]).filter(|&last| last >= MIN_LEN)? + 1;
        self.misses = 0;
        Some((at - source as usize, len))
    }
}

/// A stream each for the records between repeats, their distances and their lengths.
pub(super) fn write(repeats: &[Repeat]) -> [Vec<u8>; 3] {
    let (mut streams, mut records) = (<[Vec<u8>; 3]>::default(), 0);
    for repeat in repeats {
        let numbers = [repeat.records - records, repeat.distance, repeat.len];
        streams.iter_mut().zip(numbers).for_each(|(stream, number)| put_size(stream, number));
        records = repeat.records;
    }
    streams
}

/// The next repeat, which has at most so many `records` before it.
pub(super) fn read([gaps, distances, lens]: &mut [Cursor; 3], records: usize) -> Result<Option<Repeat>, Fault> {
    if gaps.is_empty() {
        return Ok(None);
    }
    Ok(Some(Repeat {
        records: gaps.size(records)?,
        distance: distances.size(usize::MAX)?,
        len: lens.size(usize::MAX)?,
    }))
}
