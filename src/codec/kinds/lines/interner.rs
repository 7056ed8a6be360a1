//! Distinct byte strings, numbered in the order of their first use.

use std::hash::BuildHasher;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};

pub(super) struct Interner {
    bytes: Vec<u8>,
    /// Where each string starts, and where the last one ends.
    bounds: Vec<u32>,
    numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Interner {
    pub(super) fn new() -> Self {
        Self { bytes: Vec::new(), bounds: vec![0], numbers: HashTable::new(), hasher: DefaultHashBuilder::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.bounds.windows(2).map(|ends| &self.bytes[ends[0] as usize..ends[1] as usize])
    }

    #[inline]
    pub(super) fn number(&mut self, string: &[u8]) -> usize {
        let Self { bytes, bounds, numbers, hasher } = self;
        let get = |&number: &u32| &bytes[bounds[number as usize] as usize..bounds[number as usize + 1] as usize];
        match numbers.entry(hasher.hash_one(string), |old| get(old) == string, |old| hasher.hash_one(get(old))) {
            Entry::Occupied(entry) => *entry.get() as usize,
            Entry::Vacant(entry) => {
                entry.insert(bounds.len() as u32 - 1);
                bytes.extend_from_slice(string);
                bounds.push(bytes.len() as u32);
                bounds.len() - 2
            }
        }
    }
}
