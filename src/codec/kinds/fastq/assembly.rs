//! Greedy assembly of a block's reads into contigs, as in SPRING.
//!
//! Reads are indexed by the seeds at their two ends. A contig starts as one read. A walk along it looks up each seed,
//! and every read that agrees with the contig there joins it, votes on its letters and makes it longer.

use super::contigs::{Place, complement};
use crate::wire::GOLDEN_64;

const SEED: usize = 20;
/// Each strand of a read has a second seed after its first, as the first may hold an error.
const SEEDS_PER_READ: usize = 4;
const MIN_READ: usize = 2 * SEED;
/// Longer reads have too many insertions and deletions.
const MAX_READ: usize = 1000;
/// How many reads may be tried in vain for one seed.
const MAX_TRIES: usize = 16;
/// The assembly is given up if this many contigs have not gathered as many reads.
const TRIAL: usize = 2048;
const NONE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Assembly {
    pub contigs: Vec<u8>,
    /// One for each read.
    pub places: Vec<Option<Place>>,
}

/// The assembly of `reads`, if they overlap enough to be worth one.
pub(super) fn assemble(reads: &[&[u8]]) -> Option<Assembly> {
    let mut assembler = Assembler::new(reads);
    let (mut assembly, mut placed) = (Assembly { contigs: Vec::new(), places: vec![None; reads.len()] }, 0);
    let mut started = 0;
    for first in 0..reads.len() {
        if assembler.is_used[first] {
            continue;
        }
        assembler.grow_from(first);
        // A thin contig costs more than the matches that the coder of bases would find.
        let bases: usize = assembler.members.iter().map(|&(read, _)| reads[read].len()).sum();
        if assembler.members.len() >= 4 && bases >= 2 * assembler.letters.len() {
            for &(read, place) in &assembler.members {
                assembly.places[read] = Some(Place { start: place.start + assembly.contigs.len() as u32, ..place });
            }
            assembly.contigs.extend_from_slice(&assembler.letters);
            placed += assembler.members.len();
        }
        started += 1;
        if started == TRIAL && placed < TRIAL {
            return None;
        }
    }
    (placed > reads.len() / 4).then_some(assembly)
}

#[inline(always)]
fn roll(seed: u64, letter: u8) -> u64 {
    (seed << 2 | u64::from(letter >> 1 & 3)) % (1 << (2 * SEED))
}

struct Assembler<'a> {
    reads: &'a [&'a [u8]],
    is_used: Vec<bool>,
    /// Chains of seeds. An entry is four times its read, plus 2 on the reverse strand, plus 1 for the second seed.
    heads: Vec<u32>,
    next: Vec<u32>,
    /// The contig, by how many votes each of its letters leads, and its reads.
    letters: Vec<u8>,
    leads: Vec<u8>,
    members: Vec<(usize, Place)>,
    /// A read on the contig's strand.
    turned: Vec<u8>,
}

impl<'a> Assembler<'a> {
    fn new(reads: &'a [&'a [u8]]) -> Self {
        let is_used = reads.iter().map(|read| !(MIN_READ..=MAX_READ).contains(&read.len())).collect();
        let (heads, next) =
            (vec![NONE; 2 * SEEDS_PER_READ * reads.len() + 1], vec![NONE; SEEDS_PER_READ * reads.len()]);
        let mut assembler =
            Self { reads, is_used, heads, next, letters: vec![], leads: vec![], members: vec![], turned: vec![] };
        for entry in (0..assembler.next.len()).filter(|entry| !assembler.is_used[entry / SEEDS_PER_READ]) {
            let (read, skip) = (reads[entry / SEEDS_PER_READ].iter().copied(), entry % 2 * SEED);
            let seed = match entry & 2 {
                0 => read.skip(skip).take(SEED).fold(0, roll),
                _ => read.rev().skip(skip).take(SEED).map(complement).fold(0, roll),
            };
            let slot = assembler.slot(seed);
            assembler.next[entry] = std::mem::replace(&mut assembler.heads[slot], entry as u32);
        }
        assembler
    }

    #[inline(always)]
    fn slot(&self, seed: u64) -> usize {
        (((seed.wrapping_mul(GOLDEN_64) >> 32) * self.heads.len() as u64) >> 32) as usize
    }

    fn grow_from(&mut self, first: usize) {
        self.letters.clear();
        self.leads.clear();
        self.members.clear();
        self.try_to_add(first, Place { start: 0, is_reverse: false });
        let (mut seed, mut end) = (0, 0);
        while let Some(&letter) = self.letters.get(end) {
            (seed, end) = (roll(seed, letter), end + 1);
            if end >= SEED {
                self.gather(self.slot(seed), end - SEED);
            }
        }
    }

    /// Adds the reads of a chain that fit with their seed at `at`, and takes used reads off the chain.
    #[inline(always)]
    fn gather(&mut self, slot: usize, at: usize) {
        let (mut entry, mut kept, mut tries) = (self.heads[slot], None, 0);
        while entry != NONE && tries < MAX_TRIES {
            let (index, next) = (entry as usize, self.next[entry as usize]);
            let place =
                at.checked_sub(index % 2 * SEED).map(|start| Place { start: start as u32, is_reverse: index & 2 != 0 });
            let read = index / SEEDS_PER_READ;
            if self.is_used[read] || place.is_some_and(|place| self.try_to_add(read, place)) {
                *kept.map_or(&mut self.heads[slot], |kept: usize| &mut self.next[kept]) = next;
            } else {
                (kept, tries) = (Some(index), tries + 1);
            }
            entry = next;
        }
    }

    fn try_to_add(&mut self, read: usize, place: Place) -> bool {
        self.turned.clear();
        self.turned.extend_from_slice(self.reads[read]);
        place.turn(&mut self.turned);
        let (letters, leads) = (&mut self.letters[place.start as usize..], &mut self.leads[place.start as usize..]);
        let shared = letters.len().min(self.turned.len());
        if letters.iter().zip(&self.turned).filter(|(a, b)| a != b).count() > shared / 10 {
            return false;
        }
        // Boyer and Moore's majority vote.
        for ((letter, lead), &vote) in letters.iter_mut().zip(leads).zip(&self.turned) {
            *letter = if *lead == 0 { vote } else { *letter };
            *lead = if *letter == vote { lead.saturating_add(1) } else { *lead - 1 };
        }
        self.letters.extend_from_slice(&self.turned[shared..]);
        // An end that one read has shown gives way to the next, whose start is more often right.
        self.leads.resize(self.letters.len(), 0);
        self.members.push((read, place));
        self.is_used[read] = true;
        true
    }
}
