//! Finding a block's copies. Blocks come here one at a time and in order, so the result is the same on any threads.
//!
//! The pass over every byte is done before that, in parallel. Here an anchor is looked up in a table, and a hit is only
//! a hint: a copy is as long as the bytes compare equal, on both sides of the anchor.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;

use super::anchors::{self, Anchor};
use super::copies::{Copies, FarCopy, MAX_SOURCES};
use super::store::Literals;
use crate::Error;
use crate::os::memory::resize_scratch;
use crate::prefilter::promise::Later;
use crate::simd::prefetch;
use crate::wire::bytes::common_prefix;

/// A shorter repeat is left to the codec, where it also serves as context.
const LEAST_COPY_LEN: usize = 512;

/// Anchors are about this far apart, and a little more for the least gap between them.
const SPACING: u64 = 128;

/// An entry of the table is the address of a literal, which counts through the stream, and some bits of the key.
const CHECK_BITS: u32 = 18;
const CHECK_MASK: u64 = (1 << CHECK_BITS) - 1;

/// Literals are fetched for comparison in pieces that grow between these lengths.
const FIRST_PIECE_LEN: usize = 1 << 10;
const LAST_PIECE_LEN: usize = 64 << 10;

const LOOKUPS_AHEAD: usize = 16;

/// What follows from how far back copies may reach.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub reach: u64,
    table_bits: u32,
    spacing: u64,
}

impl Tuning {
    pub(crate) fn new(reach: u64) -> Self {
        let table_bits = (reach / 512).max(1).ilog2().clamp(16, 23);
        // Past the largest table, anchors thin out, so that the old ones are not all overwritten.
        Self { reach, table_bits, spacing: ((reach >> table_bits) / 4).max(SPACING) }
    }

    pub(crate) fn table_memory(self) -> u64 {
        8 << self.table_bits
    }

    pub(crate) fn anchors(self, content: &[u8]) -> Vec<Anchor> {
        anchors::find(content, self.spacing)
    }
}

/// A block that others may copy from.
#[derive(Clone)]
pub(crate) struct Source {
    /// Where it is in the original.
    pub place: Range<u64>,
    pub literals: Later<Literals>,
    /// Whether the block was written with those literals after all.
    pub stands: Later<bool>,
}

#[derive(Default)]
pub(crate) struct Matched {
    pub copies: Copies,
    /// The other blocks that they are from.
    pub sources: Vec<Source>,
}

pub(crate) struct Matcher {
    tuning: Tuning,
    table: Vec<u64>,
    /// The blocks within reach, each after the address of its first literal.
    past: VecDeque<(u64, Source)>,
    next_address: u64,
    piece: Vec<u8>,
}

impl Matcher {
    pub(crate) fn new(tuning: Tuning) -> Self {
        let mut table = Vec::new();
        resize_scratch(&mut table, 1 << tuning.table_bits);
        Self { tuning, table, past: VecDeque::new(), next_address: 1, piece: vec![0; LAST_PIECE_LEN] }
    }

    /// Splits the `content` of `block` into copies and `literals`, and remembers those for the blocks to come.
    pub(crate) fn split(
        &mut self,
        block: Source,
        content: &[u8],
        anchors: &[Anchor],
        literals: &mut Vec<u8>,
    ) -> Result<Matched, Error> {
        let gone = self.past.partition_point(|(_, old)| block.place.start - old.place.end >= self.tuning.reach);
        self.past.drain(..gone);
        literals.clear();
        let (mut matched, shift) = (Matched::default(), u64::BITS - self.tuning.table_bits);
        // The last copy ends at `run_start`, `literals` goes as far as `taken`, and nothing is sought before `compared`.
        let (mut run_start, mut taken, mut compared) = (0, 0, 0);
        for (number, &Anchor { at, key }) in anchors.iter().enumerate() {
            if let Some(ahead) = anchors.get(number + LOOKUPS_AHEAD) {
                prefetch(&self.table, (ahead.key >> shift) as usize);
            }
            if at < run_start {
                continue;
            }
            let (slot, check) = ((key >> shift) as usize, key >> (shift - CHECK_BITS) & CHECK_MASK);
            let entry = self.table[slot];
            if entry & CHECK_MASK == check && at >= compared {
                literals.extend_from_slice(&content[taken..at]);
                taken = at;
                let (before, after) = (&content[run_start..at], &content[at..]);
                let position = (block.place.start + at as u64).min(block.place.end);
                let repeat = match (entry >> CHECK_BITS).checked_sub(self.next_address) {
                    Some(from) => Repeat::within(literals, from, before, after),
                    None => self.repeat_of_past(entry >> CHECK_BITS, position, before, after)?,
                };
                compared = at + repeat.after;
                if repeat.before + repeat.after >= LEAST_COPY_LEN
                    && let Some(source) = repeat.source.map_or(Some(0), |old| matched.number(&self.past[old].1))
                {
                    let (len, from) = (repeat.before + repeat.after, repeat.from - repeat.before);
                    matched.copies.0.push(FarCopy { at: at - repeat.before, len, source, from });
                    literals.truncate(literals.len() - repeat.before);
                    (run_start, taken) = (compared, compared);
                    continue;
                }
            }
            self.table[slot] = (self.next_address + (literals.len() + at - taken) as u64) << CHECK_BITS | check;
        }
        literals.extend_from_slice(&content[taken..]);
        self.past.push_back((self.next_address, block));
        self.next_address += literals.len() as u64;
        Ok(matched)
    }

    /// What the bytes around `position` share with those around the literal at `address`, in an earlier block.
    fn repeat_of_past(&mut self, address: u64, position: u64, before: &[u8], after: &[u8]) -> Result<Repeat, Error> {
        let Some(old) = self.past.partition_point(|(start, _)| *start <= address).checked_sub(1) else {
            return Ok(Repeat::default());
        };
        let (start, source) = &self.past[old];
        let from = address - start;
        if position - (source.place.start + from).min(source.place.end) > self.tuning.reach {
            return Ok(Repeat::default());
        }
        let (literals, from) = (source.literals.wait()?, from as usize);
        let after = in_pieces(after.len().min(literals.len() - from), |piece| {
            Ok(common_prefix(literals.get(from + piece.start..from + piece.end, &mut self.piece)?, &after[piece]))
        })?;
        let before = in_pieces(before.len().min(from), |piece| {
            let old = literals.get(from - piece.end..from - piece.start, &mut self.piece)?;
            Ok(common_suffix(old, &before[..before.len() - piece.start]))
        })?;
        Ok(Repeat { source: Some(old), from, before, after })
    }
}

impl Matched {
    /// The number of `source` in the table of copies, unless the block has all the sources that it may.
    fn number(&mut self, source: &Source) -> Option<usize> {
        let known = self.sources.iter().position(|known| known.place == source.place);
        if known.is_none() && self.sources.len() < MAX_SOURCES {
            self.sources.push(source.clone());
            return Some(self.sources.len());
        }
        known.map(|place| place + 1)
    }
}

/// Equal bytes around an anchor and around the literal `from`.
#[derive(Default)]
struct Repeat {
    /// Its place among the past blocks, unless it is the block in hand.
    source: Option<usize>,
    from: usize,
    before: usize,
    after: usize,
}

impl Repeat {
    /// In the block's own `literals`, which end with `before`. The source must stay clear of what the copy replaces.
    fn within(literals: &[u8], from: u64, before: &[u8], after: &[u8]) -> Self {
        let Some((earlier, later)) = literals.split_at_checked(from as usize) else { return Self::default() };
        let after = common_prefix(later, after);
        let free = before.len().min(later.len() - after);
        Self {
            source: None,
            from: earlier.len(),
            before: common_suffix(earlier, &before[before.len() - free..]),
            after,
        }
    }
}

/// Adds up what `shared` finds equal in the pieces of `0..len`, as far as the first difference.
fn in_pieces(len: usize, mut shared: impl FnMut(Range<usize>) -> io::Result<usize>) -> io::Result<usize> {
    let mut done = 0;
    while done < len {
        let end = len.min(done + (3 * done).clamp(FIRST_PIECE_LEN, LAST_PIECE_LEN));
        done += shared(done..end)?;
        if done < end {
            break;
        }
    }
    Ok(done)
}

fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count()
}
