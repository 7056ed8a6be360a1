//! Finding a block's far copies. Blocks come here one at a time and in order, so the result is the same on any threads.
//!
//! The pass over every byte is done before that, in parallel. Here anchors are looked up in a table. Short repeats
//! abound, and each would cost a read to rule out, so as in BLAST it takes two hits on one diagonal to make a seed.

use std::collections::VecDeque;
use std::ops::Range;

use super::MAX_SOURCES;
use super::anchors::{self, Anchor};
use super::store::Literals;
use crate::Error;
use crate::codec::Level;
use crate::codec::kinds::{bam, vcf};
use crate::os::memory::resize_scratch;
use crate::prefilter::approximate::{
    ApproximateCopy, Corpus, FIRST_LISTED, Match, OWN, Pages, Parser, Room, Scoring, Seed, gaps, max_copies,
};
use crate::prefilter::promise::Later;
use crate::simd::prefetch;

/// An entry of the table is an address, which counts the literals of the stream, and some bits of the anchor's check.
const CHECK_BITS: u32 = 18;
const CHECK_MASK: u64 = (1 << CHECK_BITS) - 1;

/// One anchor in this many has half of the table to itself, where it lasts that much longer.
const LASTING_SHARE: u32 = 8;

const LOOKUPS_AHEAD: usize = 16;

/// This many diagonals that have had one hit are remembered.
const DIAGONAL_BITS: u32 = 8;

/// Anchors are about this far apart, and a little more for the least gap between them.
const SPACING: u64 = 40;
/// The levels that do not sort have this spacing.
const QUICK_SPACING: u64 = 100;

const BINARY_SCORING: Scoring = Scoring { penalty: 6, fresh: 256, near: 64 };
/// Copies of text are exact and long. The codec's models cost less than edits do, and a short repeat gives them context.
const TEXT_SCORING: Scoring = Scoring { penalty: 1000, fresh: 1024, near: 512 };
/// Whether the bytes at a seed are text is judged from this many.
const TEXT_SAMPLE_LEN: usize = 48;

/// What follows from how far back copies may reach.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub reach: u64,
    table_bits: u32,
}

impl Tuning {
    pub(crate) fn new(reach: u64) -> Self {
        Self { reach, table_bits: (reach / 512).max(1).ilog2().clamp(16, 23) }
    }

    pub(crate) fn table_memory(self) -> u64 {
        8 << self.table_bits
    }

    pub(crate) fn anchors(self, content: &[u8], level: &Level) -> Vec<Anchor> {
        let spacing: u64 = if level.sorts { SPACING } else { QUICK_SPACING };
        // Past the largest table, anchors thin out, so that the old ones are not all overwritten.
        anchors::find(content, spacing.max((self.reach >> self.table_bits) / 16) as u32)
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

pub(crate) struct Matcher {
    tuning: Tuning,
    table: Vec<u64>,
    /// The blocks within reach, each after the addresses of its literals.
    past: VecDeque<(Range<u64>, Source)>,
    next_address: u64,
}

impl Matcher {
    pub(crate) fn new(tuning: Tuning) -> Self {
        let mut table = Vec::new();
        resize_scratch(&mut table, 1 << tuning.table_bits);
        Self { tuning, table, past: VecDeque::new(), next_address: 1 }
    }

    /// Finds copies in the `content` of `block` between those that it `has`, and the other blocks that they are from.
    /// Remembers the literals that are left, for the blocks to come.
    pub(crate) fn find(
        &mut self,
        block: Source,
        content: &[u8],
        anchors: &[Anchor],
        has: &[ApproximateCopy],
    ) -> Result<(Vec<ApproximateCopy>, Vec<Source>), Error> {
        let gone = self.past.partition_point(|(_, old)| block.place.start - old.place.end >= self.tuning.reach);
        self.past.drain(..gone);
        let mut search = Search {
            matcher: self,
            place: block.place.clone(),
            content,
            has_records: [bam::KIND, vcf::BCF].iter().any(|kind| kind.is_likely(content)),
            anchors,
            next_anchor: 0,
            diagonals: [0; 1 << DIAGONAL_BITS],
            pages: Pages::new(content.len()),
            last_block: 0,
            named: Vec::new(),
        };
        let open = gaps(has.iter().map(ApproximateCopy::range), content.len());
        let mut matches = Parser::new(content, &mut search, None).parse(open)?;
        matches.truncate(max_copies(content.len()) - has.len());

        let mut named = Vec::new();
        let to_copy = |found: &Match| match self.block_of(found.address) {
            None => found.to_copy(OWN, self.next_address),
            Some(old) => {
                let number = named.iter().position(|&known| known == old).unwrap_or_else(|| {
                    named.push(old);
                    named.len() - 1
                });
                found.to_copy(FIRST_LISTED + number, self.past[old].0.start)
            }
        };
        let copies: Vec<_> = matches.iter().map(to_copy).collect();
        let sources = named.into_iter().map(|old| self.past[old].1.clone()).collect();

        let mut copied: Vec<_> = has.iter().chain(&copies).map(ApproximateCopy::range).collect();
        copied.sort_by_key(|range| range.start);
        self.remember(block, anchors, &gaps(copied, content.len()));
        Ok((copies, sources))
    }

    /// Gives the anchors within the runs of `literals` their final addresses.
    fn remember(&mut self, block: Source, anchors: &[Anchor], literals: &[Range<usize>]) {
        let (start, mut next) = (self.next_address, 0);
        for run in literals {
            next += anchors[next..].iter().take_while(|anchor| (anchor.at as usize) < run.start).count();
            while let Some(anchor) = anchors.get(next).filter(|anchor| (anchor.at as usize) < run.end) {
                self.prefetch(anchors.get(next + LOOKUPS_AHEAD));
                self.insert(anchor, self.next_address + (anchor.at as usize - run.start) as u64);
                next += 1;
            }
            self.next_address += run.len() as u64;
        }
        self.past.push_back((start..self.next_address, block));
    }

    /// The place among the past blocks of the one that has `address`.
    fn block_of(&self, address: u64) -> Option<usize> {
        let old = self.past.partition_point(|(addresses, _)| addresses.end <= address);
        self.past.get(old).is_some_and(|(addresses, _)| addresses.start <= address).then_some(old)
    }

    #[inline]
    fn slot(&self, anchor: &Anchor) -> usize {
        let half = usize::from(anchor.slot.is_multiple_of(LASTING_SHARE));
        (anchor.slot >> (u32::BITS - self.tuning.table_bits)) as usize & !1 | half
    }

    #[inline]
    fn prefetch(&self, anchor: Option<&Anchor>) {
        anchor.inspect(|anchor| prefetch(&self.table, self.slot(anchor)));
    }

    #[inline]
    fn look_up(&self, anchor: &Anchor) -> Option<Seed> {
        let entry = self.table[self.slot(anchor)];
        let is_hit = entry & CHECK_MASK == u64::from(anchor.check >> (u32::BITS - CHECK_BITS));
        is_hit.then_some(Seed { at: anchor.at as usize, address: entry >> CHECK_BITS })
    }

    #[inline]
    fn insert(&mut self, anchor: &Anchor, address: u64) {
        let slot = self.slot(anchor);
        self.table[slot] = address << CHECK_BITS | u64::from(anchor.check >> (u32::BITS - CHECK_BITS));
    }
}

/// The matching of one block. Until that is done, its whole content has the addresses that follow the past literals.
struct Search<'a> {
    matcher: &'a mut Matcher,
    place: Range<u64>,
    content: &'a [u8],
    /// Whether the content is BAM or BCF, whose models need whole records as those of text need whole lines.
    has_records: bool,
    anchors: &'a [Anchor],
    next_anchor: usize,
    diagonals: [u64; 1 << DIAGONAL_BITS],
    pages: Pages,
    /// The past block that was read last.
    last_block: usize,
    /// The past blocks that matches are from so far.
    named: Vec<usize>,
}

impl Corpus for Search<'_> {
    fn next_seed(&mut self, range: Range<usize>, _idle: usize) -> Option<Seed> {
        let own = self.matcher.next_address;
        while let Some(anchor) = self.anchors.get(self.next_anchor).filter(|anchor| (anchor.at as usize) < range.end) {
            self.next_anchor += 1;
            if (anchor.at as usize) < range.start {
                continue;
            }
            self.matcher.prefetch(self.anchors.get(self.next_anchor + LOOKUPS_AHEAD));
            let hit = self.matcher.look_up(anchor);
            if let Some(seed) = hit {
                let diagonal = seed.address.wrapping_sub(seed.at as u64);
                let slot = diagonal.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - DIAGONAL_BITS);
                if std::mem::replace(&mut self.diagonals[slot as usize], diagonal) == diagonal {
                    return hit;
                }
            } else {
                self.matcher.insert(anchor, own + u64::from(anchor.at));
            }
        }
        None
    }

    fn rival_seed(&mut self, at: usize) -> Option<Seed> {
        const NEAR: usize = 128;
        self.next_anchor +=
            self.anchors[self.next_anchor..].iter().take_while(|anchor| (anchor.at as usize) < at).count();
        self.matcher.look_up(self.anchors.get(self.next_anchor).filter(|anchor| (anchor.at as usize) < at + NEAR)?)
    }

    fn room(&mut self, seed: Seed) -> Option<Room> {
        let Matcher { tuning, past, next_address: own, .. } = &*self.matcher;
        if seed.address >= *own {
            // A copy may not overlap itself.
            return Room::within(*own..own + seed.at as u64, seed.address)
                .map(|room| Room { total: room.after, ..room });
        }
        let old = self.matcher.block_of(seed.address)?;
        let (addresses, source) = &past[old];
        let here = (self.place.start + seed.at as u64).min(self.place.end);
        let there = (source.place.start + (seed.address - addresses.start)).min(source.place.end);
        let may_name = self.named.len() < MAX_SOURCES || self.named.contains(&old);
        Room::within(addresses.clone(), seed.address).filter(|_| may_name && here - there <= tuning.reach)
    }

    #[inline]
    fn page(&mut self, address: u64) -> Result<(u64, &[u8]), Error> {
        let matcher = &*self.matcher;
        if address >= matcher.next_address {
            return Ok((matcher.next_address, self.content));
        }
        if !self.pages.has(address) {
            if !matcher.past[self.last_block].0.contains(&address) {
                self.last_block = matcher.block_of(address).expect("the address has room");
            }
            let (addresses, source) = &matcher.past[self.last_block];
            let literals = source.literals.wait()?;
            if let Some(bytes) = literals.in_memory() {
                return Ok((addresses.start, bytes));
            }
            self.pages.load(address, addresses.clone(), |offset, page| Ok(literals.read(offset as usize, page)?))?;
        }
        Ok(self.pages.get(address))
    }

    fn scoring(&self, at: usize) -> Scoring {
        let is_text = |&byte: &u8| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r');
        let sample = &self.content[at.saturating_sub(TEXT_SAMPLE_LEN / 2)..];
        if self.has_records || sample.iter().take(TEXT_SAMPLE_LEN).all(is_text) { TEXT_SCORING } else { BINARY_SCORING }
    }

    fn note_match(&mut self, address: u64) {
        let old = self.matcher.block_of(address).filter(|old| !self.named.contains(old));
        self.named.extend(old);
    }
}
