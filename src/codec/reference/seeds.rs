//! A hash table from a genome's k-mers to their places.
//!
//! One k-mer in eight is a *seed*. The choice depends only on the k-mer's hash, as in FracMinHash, so a read has the
//! same seeds as the stretch that it came from, and no lookup is spent on the other seven. A k-mer and its reverse
//! complement have one hash, so one lookup serves both strands. Archives do not depend on any of this.

use bytemuck::{Pod, Zeroable};

use super::{Reference, code_of};
use crate::os::memory::resize_scratch;
use crate::simd::prefetch;
use crate::wire::GOLDEN_64;
use crate::wire::bytes::window;

/// Names the layout and the constants below in the cache. Change it whenever they change.
pub(crate) const VERSION: u32 = 1;
pub(crate) const SEED_LEN: usize = 20;
const SPARSITY: u64 = 8;
const SLOTS: usize = 12;
/// The mean number of seeds that are offered to a bucket. The few that find it full are dropped.
const LOAD: u64 = 10;
/// A repeat keeps only its first places, so that it does not crowd out the seeds that are unique.
const MAX_COPIES: usize = 3;
/// A slot has 32 bits for its place, so later bases are not indexed.
const MAX_INDEXED: u64 = 1 << 32;

/// The seeds whose hashes start alike, in one cache line.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Bucket {
    places: [u32; SLOTS],
    /// Each slot's [`Seed::tag`].
    tags: [u8; SLOTS],
    len: u32,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Seed {
    /// Where it starts in the letters that it was found in.
    pub offset: u32,
    /// The low bit tells which strand was hashed.
    hash: u64,
}

impl Seed {
    #[inline(always)]
    fn bucket(self, count: usize) -> usize {
        ((((self.hash * SPARSITY) >> 32) * count as u64) >> 32) as usize
    }

    /// Seven bits of the hash that `bucket` does not use, above the bit for the strand.
    #[inline(always)]
    fn tag(self) -> u8 {
        (self.hash >> 21) as u8 & !1 | self.hash as u8 & 1
    }

    #[inline(always)]
    pub(crate) fn prefetch(self, index: &[Bucket]) {
        prefetch(index, self.bucket(index.len()));
    }

    /// The places where this seed probably starts, each with whether it is on the reverse strand there.
    #[inline(always)]
    pub(crate) fn hits(self, index: &[Bucket]) -> impl Iterator<Item = (u64, bool)> {
        let bucket = index.get(self.bucket(index.len())).unwrap_or(&EMPTY);
        let mut slots = bucket.slots_of(self);
        std::iter::from_fn(move || {
            let slot = slots.trailing_zeros() as usize / 8;
            slots &= slots.checked_sub(1)?;
            Some((bucket.places[slot].into(), bucket.tags[slot] != self.tag()))
        })
    }
}

static EMPTY: Bucket = Bucket { places: [0; SLOTS], tags: [0; SLOTS], len: 0 };

impl Bucket {
    /// The top bit of a byte for each slot that has the tag of `seed`, on either strand. All are compared at once.
    #[inline(always)]
    fn slots_of(&self, seed: Seed) -> u128 {
        const ONES: u128 = u128::MAX / 255;
        let tags = u128::from_le_bytes(window(&bytemuck::bytes_of(self)[size_of_val(&self.places)..], 0));
        let differences = ((tags ^ u128::from_ne_bytes([seed.tag(); 16])) >> 1) & (0x7F * ONES);
        !(differences + 0x7F * ONES) & (0x80 * ONES) & ((1 << (8 * self.len.min(SLOTS as u32))) - 1)
    }
}

/// The seeds of `letters`, in order. `room` only saves allocations.
#[inline(always)]
pub(crate) fn find<'a>(letters: &[u8], room: &'a mut Vec<Seed>) -> &'a [Seed] {
    room.resize(room.len().max(letters.len()), Seed::default());
    let (mut forward, mut reverse, mut count) = (0u64, 0u64, 0);
    for (at, &letter) in letters.iter().enumerate() {
        let code = u64::from(code_of(letter));
        forward = (forward << 2 | code) % (1 << (2 * SEED_LEN));
        reverse = reverse >> 2 | (code ^ 2) << (2 * SEED_LEN - 2);
        let hash = forward.min(reverse).wrapping_mul(GOLDEN_64);
        // Every k-mer is written and only seeds are kept, as a branch here would be mispredicted for each seed.
        let offset = (at + 1).wrapping_sub(SEED_LEN) as u32;
        room[count] = Seed { offset, hash: hash & !1 | u64::from(reverse < forward) };
        count += usize::from((hash <= u64::MAX / SPARSITY) & (at + 1 >= SEED_LEN));
    }
    &room[..count]
}

pub(crate) fn bucket_count(reference: &dyn Reference) -> usize {
    (reference.end().min(MAX_INDEXED) / SPARSITY / LOAD + 1) as usize
}

/// Builds the index of `reference`. `report` is told how many bases are done, and how many there are.
pub(crate) fn build(reference: &dyn Reference, report: impl Fn(u64, u64)) -> Vec<Bucket> {
    const STRETCH: usize = 1 << 14;
    const AHEAD: usize = 24;
    let end = reference.end().min(MAX_INDEXED);
    let (mut index, mut letters, mut room) = (Vec::<Bucket>::new(), Vec::new(), Vec::new());
    let count = bucket_count(reference);
    resize_scratch(&mut index, count);
    for start in (0..end).step_by(STRETCH) {
        letters.resize((end - start).min((STRETCH + SEED_LEN - 1) as u64) as usize, 0);
        reference.spell(start, &mut letters);
        let seeds = find(&letters, &mut room);
        for (number, &seed) in seeds.iter().enumerate() {
            seeds.get(number + AHEAD).inspect(|later| later.prefetch(&index));
            let bucket = &mut index[seed.bucket(count)];
            let slot = bucket.len as usize;
            if slot < SLOTS && (bucket.slots_of(seed).count_ones() as usize) < MAX_COPIES {
                (bucket.places[slot], bucket.tags[slot]) = (start as u32 + seed.offset, seed.tag());
                bucket.len += 1;
            }
        }
        report(end.min(start + STRETCH as u64), end);
    }
    index
}
