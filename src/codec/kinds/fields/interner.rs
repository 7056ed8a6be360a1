//! Numbering the distinct strings of a block.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use crate::codec::methods::columns::value::Value;
use crate::wire::bytes::window;

/// Distinct stretches of a block, numbered in the order of their first use.
#[derive(Default)]
pub(super) struct Interner {
    places: Vec<Range<u32>>,
    /// A short string is its own key, with its length in the last byte.
    short: HashMap<u128, u32>,
    /// A longer string's number, and its hash, which spares growth a visit to its bytes.
    numbers: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
}

impl Interner {
    pub(super) fn len(&self) -> usize {
        self.places.len()
    }

    #[inline(always)]
    pub(super) fn get<'a>(&self, text: &'a [u8], number: usize) -> &'a [u8] {
        &text[self.places[number].start as usize..self.places[number].end as usize]
    }

    #[inline(always)]
    pub(super) fn intern(&mut self, text: &[u8], place: Range<usize>) -> Value {
        let (string, places) = (&text[place.clone()], &mut self.places);
        if string.len() < 16 {
            let key = u128::from_le_bytes(window(text, place.start)) & ((1 << (8 * string.len())) - 1)
                | (string.len() as u128) << 120;
            let number = match self.short.get(&key) {
                Some(&number) => number,
                None => {
                    places.push(place.start as u32..place.end as u32);
                    *self.short.entry(key).or_insert(places.len() as u32 - 1)
                }
            };
            return Value::symbol(number as usize);
        }
        let (hash, spread) = (self.hasher.hash_one(string) as u32, |hash: u32| u64::from(hash) << 32 | u64::from(hash));
        let is_same = |&(number, other): &(u32, u32)| {
            let Range { start, end } = places[number as usize];
            other == hash && text[start as usize..end as usize] == *string
        };
        Value::symbol(match self.numbers.find(spread(hash), is_same) {
            Some(&(number, _)) => number as usize,
            None => {
                self.numbers.insert_unique(spread(hash), (places.len() as u32, hash), |&(_, hash)| spread(hash));
                places.push(place.start as u32..place.end as u32);
                places.len() - 1
            }
        })
    }
}
