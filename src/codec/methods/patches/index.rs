//! The encoder's memory of where bytes have been seen before.

use super::state::hash;
use crate::simd::prefetch;
use crate::wire::GOLDEN_64;
use crate::wire::bytes::word_at;

/// The places remembered for each hash of a word.
const WAYS: usize = 4;

/// An entry is a place below some bits of the hash, which spare most visits to places that hold other bytes.
pub(super) struct Index<'a> {
    text: &'a [u8],
    /// By four bytes. Small enough for the cache, and so it soon forgets.
    recent: &'a mut [[u32; WAYS]],
    /// By sixteen bytes, and only for one hash in eight: finds long copies however far back.
    lasting: &'a mut [u32],
    place_mask: u32,
}

fn recent_len(len: usize, strong: bool) -> usize {
    WAYS << (len / 16).max(2).ilog2().min(if strong { 18 } else { 15 })
}

fn lasting_len(len: usize, strong: bool) -> usize {
    1 << (len / if strong { 8 } else { 32 }).max(2).ilog2().min(22)
}

impl<'a> Index<'a> {
    /// The most words that the tables for `len` bytes take.
    pub(super) fn work_len(len: usize) -> usize {
        recent_len(len, true) + lasting_len(len, true)
    }

    pub(super) fn new(text: &'a [u8], work: &'a mut [u32], strong: bool) -> Self {
        let work = &mut work[..recent_len(text.len(), strong) + lasting_len(text.len(), strong)];
        work.fill(0);
        let (recent, lasting) = work.split_at_mut(recent_len(text.len(), strong));
        Self { text, recent: recent.as_chunks_mut().0, lasting, place_mask: text.len().next_power_of_two() as u32 - 1 }
    }

    /// The low bits pick a slot, and the high bits go into the entry.
    #[inline(always)]
    fn short_hash(&self, place: usize) -> u32 {
        (hash(word_at(self.text, place) as u32, 32) as u32).rotate_left(18)
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, place: usize) {
        prefetch(self.recent, self.short_hash(place) as usize & (self.recent.len() - 1));
    }

    /// Remembers `place`, and gives earlier places that seem to start with the same bytes, or else `otherwise`.
    #[inline(always)]
    pub(super) fn visit(&mut self, place: usize, otherwise: u32) -> [u32; WAYS] {
        let (short, mask) = (self.short_hash(place), self.place_mask);
        let checked = |entry: u32, hash: u32| if (entry ^ hash) <= mask { entry & mask } else { otherwise };
        let slot = &mut self.recent[short as usize & (self.recent.len() - 1)];
        let entries = std::mem::replace(slot, [short & !mask | place as u32, slot[0], slot[1], slot[2]]);
        let mut places = entries.map(|entry| checked(entry, short));

        let mix = |word: u64| word.wrapping_mul(GOLDEN_64);
        let long = mix(mix(word_at(self.text, place)).rotate_left(32) ^ word_at(self.text, place + 8));
        if long >> (64 - 3) == 0 {
            let (slot, print) =
                (&mut self.lasting[(long >> 39) as usize & (self.lasting.len() - 1)], (long >> 7) as u32);
            let found = checked(std::mem::replace(slot, print & !mask | place as u32), print);
            places[WAYS - 1] = if found == otherwise { places[WAYS - 1] } else { found };
        }
        places
    }
}
