//! The tables of the model, which are handed from each column to the next, and the hashes that index them.
//!
//! FROZEN

use bytemuck::Zeroable;

use super::plan::{Key, MAX_GUESSES};
use super::records::mix;
use super::tokens::Tables;
use super::value::Value;
use crate::wire::GOLDEN_32;

pub(super) const MAX_DICTIONARY: usize = 1 << 16;
pub(super) const MAX_RECENT: usize = 1 << 12;
/// Each record shares two values. A value reaches this many of them, of which so many are in the records before its own.
pub(super) const NEARBY_SLOTS: usize = 128;
pub(super) const SLOTS_BEHIND: usize = 96;

/// The value that last came with a key.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Entry {
    pub value: Value,
    pub check: u16,
    /// 1 if it has just been wrong, and 2 or 3 as it stays right.
    pub confidence: u8,
}

#[derive(Clone)]
pub(super) struct Memory {
    /// A power of two of them, from 2^8.
    pub entries: Vec<Entry>,
    pub tables: Tables,
    /// The hashes of the sources of each guess, and last of the context.
    pub hashes: [Vec<u32>; MAX_GUESSES + 1],
    pub dictionary: Vec<Value>,
    pub recent: Box<[Value; MAX_RECENT]>,
    /// The places in the stream of the values that records share, after `SLOTS_BEHIND` zeros.
    pub shared: Vec<u32>,
    /// How many templates have been used, and how many strings.
    pub symbols: [usize; 2],
}

impl Memory {
    pub(super) fn new(records: usize, values: usize) -> Self {
        Self {
            entries: bytemuck::zeroed_vec((values / 4).next_power_of_two().clamp(1 << 8, 1 << 16)),
            tables: Tables::default(),
            hashes: Default::default(),
            dictionary: Vec::new(),
            recent: bytemuck::zeroed_box(),
            shared: vec![0; 2 * records + NEARBY_SLOTS],
            symbols: [0; 2],
        }
    }
}

/// The place of a key's entry.
#[inline(always)]
pub(super) fn slot(entries: &[Entry], hash: u32) -> usize {
    (hash >> 16) as usize & (entries.len() - 1)
}

/// Keeps the entries of each column's keys apart, so that the table need never be cleared.
pub(super) fn salt(column: usize, key: usize) -> u32 {
    mix(1, (4 * column + key) as u32)
}

/// The running hash of a key: its sources, and a rolling hash that shifts the column's older values out.
#[derive(Clone, Copy)]
pub(super) struct KeyHash<'a> {
    /// Empty if it has no sources.
    sources: &'a [u32],
    salt: u32,
    history: u32,
    factor: u32,
    mask: u32,
}

impl<'a> KeyHash<'a> {
    pub(super) fn new(key: Key, sources: &'a [u32], salt: u32) -> Self {
        let factor = 1u32.checked_shl(32u32.div_ceil(key.order.max(1).into())).unwrap_or(0);
        Self { sources, salt, history: 0, factor, mask: if key.order == 0 { 0 } else { u32::MAX } }
    }

    #[inline(always)]
    pub(super) fn at(&self, index: usize) -> u32 {
        (self.sources.get(index).unwrap_or(&self.salt) ^ self.history ^ self.history >> 15).wrapping_mul(GOLDEN_32)
    }

    #[inline(always)]
    pub(super) fn push(&mut self, value: Value) {
        self.history = self.history.wrapping_mul(self.factor).wrapping_add(value.hash() & self.mask);
    }
}

/// The values that a run stands for: what its first guess's entries hold, or with no guess the value before it.
pub(super) struct Run<'a> {
    pub key: Option<KeyHash<'a>>,
    pub entries: &'a [Entry],
    pub previous: Value,
    pub index: usize,
}

impl Run<'_> {
    #[inline(always)]
    pub(super) fn next_value(&mut self) -> Value {
        let Some(key) = &mut self.key else { return self.previous };
        let value = self.entries[slot(self.entries, key.at(self.index))].value;
        // Without a history, no value has to wait for the one before.
        if key.mask != 0 {
            key.push(value);
        }
        self.index += 1;
        value
    }
}
