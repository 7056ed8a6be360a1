//! A sample of a column, and what keys would guess of it.

use std::hint::select_unpredictable;

use crate::codec::methods::columns::plan::Key;
use crate::codec::methods::columns::records::{Records, mix};
use crate::codec::methods::columns::shared::Shared;
use crate::codec::methods::columns::value::Value;

/// The bits of a symbol that is new to its column.
const SYMBOL_COST: u32 = 6;

#[inline(always)]
pub(super) fn bit_len(number: i64) -> u32 {
    u64::BITS - ((number ^ number >> 63) as u64).leading_zeros()
}

/// About the bits that `value` takes when it is spelled against `base`.
#[inline(always)]
pub(super) fn spelled_cost(value: Value, base: Value) -> u32 {
    if value.is_symbol() {
        return SYMBOL_COST;
    }
    let number = value.minus(if base.is_symbol() { 0 } else { base.number_in(value.format()) });
    bit_len(number) + 1 + u32::from(number != 0)
}

pub(super) fn is_numeric(values: &[Value]) -> bool {
    2 * values.iter().filter(|value| value.is_symbol()).count() < values.len()
}

/// Where a stretch of `len` values starts that changes about as much as all of `values` do.
fn typical_start(values: &[Value], len: usize) -> usize {
    const PLACES: usize = 7;
    const PAIRS: usize = 32;
    let starts: [usize; PLACES] = std::array::from_fn(|place| (values.len() - len) * (2 * place + 1) / (2 * PLACES));
    let costs = starts.map(|start| {
        let pairs = values[start..][..len].windows(2).step_by(len.div_ceil(PAIRS));
        pairs.map(|pair| if pair[0] == pair[1] { 0 } else { spelled_cost(pair[1], pair[0]) }).sum::<u32>()
    });
    let mean = costs.iter().sum::<u32>() / PLACES as u32;
    starts.into_iter().zip(costs).min_by_key(|&(_, cost)| cost.abs_diff(mean)).map_or(0, |(start, _)| start)
}

pub(super) struct Sample {
    pub owners: Vec<u32>,
    pub values: Vec<Value>,
    /// By a key's hash: that hash, and the value that last came with it.
    table: Vec<(u32, Value)>,
    trials: u32,
}

/// A key, with the hash of its sources for each value of the sample.
pub(super) struct Candidate {
    pub key: Key,
    pub hashes: Vec<u32>,
}

/// What a key did for each value: whether it had a guess, whether that was right, and the guess or else the value before.
pub(super) struct Trial {
    pub key: Key,
    pub is_known: Vec<bool>,
    pub is_right: Vec<bool>,
    pub guesses: Vec<Value>,
    pub hits: usize,
}

impl Sample {
    pub(super) fn take(owners: &[u32], values: &[Value], (share, least, most): (usize, usize, usize)) -> Self {
        let len = (values.len() / share).clamp(least, most).min(values.len());
        // Long stretches show what recurs, and a second guards against a phase that is unlike the rest.
        let half = values.len() / 2;
        let starts = match len < half {
            true => [0, half].map(|from| from + typical_start(&values[from..][..half], len / 2)).to_vec(),
            false => vec![(values.len() - len) / 2],
        };
        let ranges = starts.iter().map(|&start| start..start + len / starts.len());
        Self {
            owners: ranges.clone().flat_map(|range| &owners[range]).copied().collect(),
            values: ranges.flat_map(|range| &values[range]).copied().collect(),
            table: vec![(0, Value::default()); (2 * len).next_power_of_two()],
            trials: 0,
        }
    }

    /// How many values only teach. Costs are counted on the rest, which are more like those of a whole column.
    pub(super) fn warm_up(&self) -> usize {
        self.values.len() / 4
    }

    pub(super) fn counted(&self) -> usize {
        self.values.len() - self.warm_up()
    }

    pub(super) fn candidates(&self, records: &mut Records, values: &[Value], keys: &[Key]) -> Vec<Candidate> {
        let candidates = keys.iter().map(|&key| {
            let mut hashes = Vec::new();
            records.hash_sources(values, key, &self.owners, 0, &mut hashes);
            Candidate { key, hashes }
        });
        candidates.collect()
    }

    /// Whether a good part of the values are in the records nearby, in earlier columns.
    pub(super) fn is_copied(&self, shared: &Shared) -> bool {
        let places = (0..self.values.len()).step_by(self.values.len().div_ceil(32));
        let copies = places.clone().filter(|&at| shared.find(self.owners[at] as usize, self.values[at]).is_some());
        3 * copies.count() > places.len()
    }

    /// Tries a key whose sources have these `hashes`.
    pub(super) fn try_key(&mut self, key: Key, hashes: impl Iterator<Item = u32>) -> Trial {
        self.trials += 1;
        let (shift, mut previous, mut history) = (32 - self.table.len().ilog2(), Value::default(), [0; 3]);
        let (mut is_known, mut guesses) = (vec![false; self.values.len()], vec![previous; self.values.len()]);
        for (((&value, hash), is_known), guess) in self.values.iter().zip(hashes).zip(&mut is_known).zip(&mut guesses) {
            let own = match key.order {
                0 => 0,
                1 => history[0],
                _ => mix(mix(history[2], history[1]), history[0]),
            };
            let hash = mix(hash.wrapping_add(self.trials), own);
            let (check, last) = std::mem::replace(&mut self.table[(hash >> shift) as usize], (hash, value));
            (*is_known, *guess) = (check == hash, select_unpredictable(check == hash, last, previous));
            (previous, history) = (value, [value.hash(), history[0], history[1]]);
        }
        let is_equal = guesses.iter().zip(&self.values).map(|(guess, value)| guess == value);
        let is_right = is_equal.clone().zip(&is_known).map(|(is_equal, &is_known)| is_equal & is_known).collect();
        Trial { key, hits: is_equal.filter(|&is_equal| is_equal).count(), is_known, is_right, guesses }
    }

    /// The bits of the counted values, when each is spelled against its one of `bases`.
    pub(super) fn cost_against(&self, bases: &[Value]) -> u64 {
        let pairs = self.values.iter().zip(bases).skip(self.warm_up());
        pairs.map(|(&value, &base)| u64::from(spelled_cost(value, base))).sum()
    }
}
