//! A query's regions, indexed so that a record finds those that it overlaps in logarithmic time.

use std::cell::Cell;
use std::ops::{ControlFlow, Range};

use hashbrown::HashMap;

use super::target::{Region, WHOLE};
use crate::Error;
use crate::memory::Reservation;
use crate::summary::genome::Regions;

/// About what each region takes here, in the plan and in the spool.
const BYTES_PER_REGION: usize = 256;

/// The part of one sequence that one region asks for.
#[derive(Clone)]
pub(super) struct Interval {
    pub span: Range<u64>,
    /// The region's place in the query.
    pub region: usize,
}

/// The intervals on one sequence. Sorted by start, they form a search tree whose root is the middle one.
#[derive(Default)]
pub(super) struct Sequence {
    intervals: Vec<Interval>,
    /// For each interval, the greatest end in the subtree of which it is the root.
    subtree_ends: Vec<u64>,
    is_found: Cell<bool>,
}

impl Sequence {
    fn index(&mut self, subtree: Range<usize>) -> u64 {
        if subtree.is_empty() {
            return 0;
        }
        let root = subtree.start.midpoint(subtree.end);
        let children = self.index(subtree.start..root).max(self.index(root + 1..subtree.end));
        self.subtree_ends[root] = children.max(self.intervals[root].span.end);
        self.subtree_ends[root]
    }

    fn search(&self, subtree: Range<usize>, span: &Range<u64>, visit: &mut impl Visit) -> ControlFlow<()> {
        let root = subtree.start.midpoint(subtree.end);
        if subtree.is_empty() || self.subtree_ends[root] <= span.start {
            return ControlFlow::Continue(());
        }
        self.search(subtree.start..root, span, visit)?;
        let interval = &self.intervals[root];
        if interval.span.start >= span.end {
            return ControlFlow::Continue(());
        }
        if interval.span.end > span.start {
            visit(interval.region)?;
        }
        self.search(root + 1..subtree.end, span, visit)
    }
}

/// Takes a region's place in the query, and says whether to look for more.
trait Visit: FnMut(usize) -> ControlFlow<()> {}

impl<F: FnMut(usize) -> ControlFlow<()>> Visit for F {}

pub(super) struct Targets<'a> {
    pub regions: &'a [Region],
    /// Whether each record is given once, in the file's order, rather than for each region in turn.
    pub is_merged: bool,
    sequences: HashMap<&'a [u8], Sequence>,
    /// The regions that are `.`.
    everywhere: Vec<usize>,
}

impl<'a> Targets<'a> {
    pub(super) fn new(regions: &'a [Region], is_merged: bool, reservation: &mut Reservation) -> Result<Self, Error> {
        let footprint = regions.iter().map(|region| (region.footprint() + BYTES_PER_REGION) as u64).sum();
        reservation.take(footprint, "the list of regions")?;
        let (mut sequences, mut everywhere) = (HashMap::<_, Sequence>::new(), Vec::new());
        for (at, region) in regions.iter().enumerate() {
            if region.is_everything() {
                everywhere.push(at);
                continue;
            }
            for (name, span) in region.readings() {
                sequences.entry(name.as_bytes()).or_default().intervals.push(Interval { span, region: at });
            }
        }
        for sequence in sequences.values_mut() {
            sequence.intervals.sort_by_key(|interval| (interval.span.start, interval.span.end));
            sequence.subtree_ends = vec![0; sequence.intervals.len()];
            sequence.index(0..sequence.intervals.len());
        }
        Ok(Self { regions, is_merged, sequences, everywhere })
    }

    /// The intervals on `name`, if it has any. This also notes that the file has such a sequence.
    pub(super) fn find(&self, name: &[u8]) -> Option<&Sequence> {
        self.sequences.get(name).inspect(|sequence| sequence.is_found.set(true))
    }

    /// Replaces `slots` with those of the spool to which a record on `sequence` goes.
    pub(super) fn slots_for(&self, sequence: Option<&Sequence>, span: &Range<u64>, slots: &mut Vec<usize>) {
        slots.clone_from(&self.everywhere);
        if let Some(sequence) = sequence {
            let _ = sequence.search(0..sequence.intervals.len(), span, &mut |region| {
                slots.push(region);
                if self.is_merged { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        }
        if self.is_merged && !slots.is_empty() {
            slots.truncate(1);
            slots[0] = 0;
        }
    }

    /// All the intervals on `sequence`, sorted by start.
    pub(super) fn intervals_on<'b>(&'b self, sequence: Option<&'b Sequence>) -> impl Iterator<Item = Interval> + 'b {
        let everywhere = self.everywhere.iter().map(|&region| Interval { span: WHOLE, region });
        everywhere.chain(sequence.into_iter().flat_map(|sequence| sequence.intervals.iter().cloned()))
    }

    pub(super) fn wants_everything(&self) -> bool {
        !self.everywhere.is_empty()
    }

    /// Whether a block of text may have records on a wanted sequence that its summary does not list.
    pub(super) fn may_be_omitted(&self, summary: &Regions) -> bool {
        summary.omits_any() && (self.wants_everything() || self.sequences.keys().any(|name| summary.may_omit(name)))
    }

    /// The regions for which [`find`](Self::find) has met no sequence.
    pub(super) fn missing(&self) -> Vec<&'a Region> {
        let is_found = |name: &str| self.sequences.get(name.as_bytes()).is_some_and(|it| it.is_found.get());
        let is_missing = |region: &&Region| !region.is_everything() && !region.readings().any(|it| is_found(it.0));
        self.regions.iter().filter(is_missing).collect()
    }
}
