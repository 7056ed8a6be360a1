//! What followed a context before: a single value, or a whole stretch of them.
//!
//! These are FPC's finite-context predictor and PAQ's match model.
//!
//! FROZEN: all of this is part of the format.

use super::items::Value;
use crate::wire::GOLDEN_64;

#[inline(always)]
pub(super) fn mix(hash: u64, more: u64) -> u64 {
    (hash.rotate_left(23) ^ more).wrapping_add(1).wrapping_mul(GOLDEN_64)
}

/// The result of a lookup in a `ContextTable`.
#[derive(Clone, Copy, Default)]
pub(super) struct Lookup {
    pub hash: u64,
    pub value: Value,
    /// 0 if the context is new, or else 1 to 3 by how often in a row it has had this value.
    pub confidence: usize,
}

/// For each context: its last value, above six bits of its hash and two of confidence.
pub(super) struct ContextTable {
    entries: Vec<u64>,
    shift: u32,
}

impl ContextTable {
    pub(super) fn new(bits: u32) -> Self {
        Self { entries: vec![0; 1 << bits], shift: 64 - bits }
    }

    #[inline(always)]
    pub(super) fn look_up(&self, hash: u64) -> Lookup {
        let entry = self.entries[(hash >> self.shift) as usize];
        let confidence = (entry as usize & 3) * usize::from((entry ^ hash >> 32) & 0xFC == 0);
        Lookup { hash, value: Value::from_bits(entry >> 8), confidence }
    }

    #[inline(always)]
    pub(super) fn learn(&mut self, lookup: Lookup, value: Value) {
        let confidence = (usize::from(lookup.value == value) * lookup.confidence + 1).min(3) as u64;
        self.entries[(lookup.hash >> self.shift) as usize] = value.bits() << 8 | lookup.hash >> 32 & 0xFC | confidence;
    }
}

pub(super) const HISTORY_BITS: u32 = 19;

/// The latest values, and a place among them that the present ones seem to repeat.
pub(super) struct History {
    /// Each value is above the low byte of its column.
    ring: Vec<u64>,
    pub count: usize,
    /// By a hash of some lines: the place after them, below thirteen more bits of the hash.
    places: Vec<u32>,
    pointer: usize,
    /// One bit for each of the last values: whether the match gave it.
    hits: u32,
    is_ruled_out: bool,
    /// Hashes of the last three lines.
    lines: [u64; 3],
}

impl History {
    pub(super) fn new(bits: u32) -> Self {
        let (ring, places) = (vec![0; 1 << bits], vec![0; 1 << (bits - 3)]);
        Self { ring, count: 0, places, pointer: 0, hits: 0, is_ruled_out: false, lines: [0; 3] }
    }

    #[inline(always)]
    fn entry(&self, place: usize) -> u64 {
        self.ring[place & (self.ring.len() - 1)]
    }

    /// The value `distance` back, from 1.
    #[inline(always)]
    pub(super) fn back(&self, distance: usize) -> Value {
        Value::from_bits(self.entry(self.count.wrapping_sub(distance)) >> 8)
    }

    /// The value that the match predicts, or `Value::NONE` if that was in another column.
    #[inline(always)]
    pub(super) fn matched(&self, column: u32) -> Value {
        let entry = self.entry(self.pointer);
        std::hint::select_unpredictable(
            (entry as u8 == column as u8) & !self.is_ruled_out,
            Value::from_bits(entry >> 8),
            Value::NONE,
        )
    }

    /// For how many values the match has held, up to 32.
    #[inline(always)]
    pub(super) fn held(&self) -> u32 {
        self.hits.trailing_ones()
    }

    /// Notes that the match is known to be wrong about the next value.
    #[inline(always)]
    pub(super) fn rule_out(&mut self) {
        self.is_ruled_out = true;
    }

    /// How long the match has held, from 0 to 3.
    #[inline(always)]
    pub(super) fn streak(&self) -> usize {
        let held = self.held();
        usize::from(held >= 1) + usize::from(held >= 3) + usize::from(held >= 12)
    }

    #[inline(always)]
    pub(super) fn push(&mut self, column: u32, value: Value, was_matched: bool) {
        let place = self.count & (self.ring.len() - 1);
        self.ring[place] = value.bits() << 8 | u64::from(column as u8);
        self.count += 1;
        self.pointer += 1;
        self.is_ruled_out = false;
        self.hits = self.hits << 1 | u32::from(was_matched);
    }

    /// Notes that `template` starts a line after the one with this hash. If the match is failing, moves it to where the
    /// last three lines, or else the last one, came before this template.
    #[inline(always)]
    pub(super) fn start_line(&mut self, last_line: u64, template: Value) {
        self.lines = [last_line, self.lines[0], self.lines[1]];
        let short = mix(last_line, template.bits());
        for hash in [short, mix(mix(short, self.lines[1]), self.lines[2])] {
            let entry = (((hash >> 24) as u32) << HISTORY_BITS) | (self.count as u32 % (1 << HISTORY_BITS));
            // Both slots are in one cache line.
            let slot = (short >> 44 ^ hash >> 60) as usize & (self.places.len() - 1);
            // The load usually misses the cache, and a match that is holding need not wait for it.
            if self.hits & 3 != 3 && (self.places[slot] ^ entry) >> HISTORY_BITS == 0 {
                self.pointer = self.places[slot] as usize;
            }
            self.places[slot] = entry;
        }
    }
}
