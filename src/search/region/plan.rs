//! Which blocks may hold a query's regions.

use super::bam::{Reads, References};
use super::fasta::Unmatched;
use super::targets::{Interval, Targets};
use crate::Error;
use crate::memory::Reservation;
use crate::search::catalog::Catalog;
use crate::summary::Field;
use crate::summary::genome::{Format, Layout, Locus, Regions};

/// The summaries of an archive's blocks. They are kept as bytes, since their meaning has to wait for the file's format.
pub(super) struct Summaries {
    bytes: Vec<Option<Box<[u8]>>>,
    are_retired: bool,
}

impl Summaries {
    pub(super) fn read(catalog: &mut Catalog, reservation: &mut Reservation) -> Result<Self, Error> {
        // A summary that does not fit is dropped, and its block is scanned.
        let mut room = reservation.room() / 8;
        let mut keep = |bytes: &[u8]| {
            let size = bytes.len().next_multiple_of(32) as u64;
            room = room.checked_sub(size)?;
            reservation.take(size, "the summaries of the archive's blocks").ok().map(|()| Box::from(bytes))
        };
        let bytes = catalog.judge(Field::Regions, &mut keep)?;
        if bytes.iter().any(Option::is_some) {
            return Ok(Self { bytes, are_retired: false });
        }
        // The two fields share their sections, whose damage would be reported twice.
        catalog.warnings.clear();
        Ok(Self { bytes: catalog.judge(Field::RetiredRegions, &mut keep)?, are_retired: true })
    }

    pub(super) fn get(&self, block: usize) -> Option<Regions<'_>> {
        let bytes = self.bytes.get(block)?.as_ref()?;
        if self.are_retired { Regions::parse_retired(bytes) } else { Regions::parse(bytes) }
    }
}

/// What is known of the place where a block starts, for a reader that has passed over the block before it.
#[derive(Clone, Copy)]
pub(super) enum Entry<'a> {
    Unknown,
    /// In a table, a record has gone by.
    AfterRecords,
    /// In FASTA, the block starts inside this wanted sequence, after this many of its residues.
    InSequence(&'a [u8], u64),
    /// In BAM, this many bytes come before the next record.
    BeforeRecord(u64),
}

pub(super) struct Plan<'a> {
    /// The first block that is planned. Those before it have been read.
    from: usize,
    pub needed: Vec<bool>,
    /// One for each block, and one for the end of the file.
    pub entries: Vec<Entry<'a>>,
    /// For each slot of the output, the last block whose summary shows records for it.
    last_blocks: Vec<usize>,
    /// The last block that may have records for any slot.
    last_unsummarised: usize,
    slots: Vec<usize>,
}

impl<'a> Plan<'a> {
    /// The plan that reads every block, `from` on.
    pub(super) fn scan(catalog: &Catalog, from: usize) -> Self {
        let count = catalog.blocks().len();
        Self {
            from,
            needed: (0..count).map(|at| at >= from).collect(),
            entries: vec![Entry::Unknown; count + 1],
            last_blocks: Vec::new(),
            last_unsummarised: 0,
            slots: Vec::new(),
        }
    }

    /// Whether the blocks after `block` have nothing for `slot`.
    pub(super) fn completes(&self, slot: usize, block: usize) -> bool {
        self.last_blocks.get(slot).is_some_and(|&last| last.max(self.last_unsummarised) <= block)
    }

    /// Notes that the slots in hand may get records up to `block`, and tells whether there are any.
    fn extend_slots_to(&mut self, block: usize) -> bool {
        self.slots.iter().for_each(|&slot| self.last_blocks[slot] = block);
        !self.slots.is_empty()
    }

    /// `has_records` tells whether a record has been read already.
    pub(super) fn narrow_table(
        &mut self,
        (catalog, summaries): (&Catalog, &Summaries),
        targets: &Targets,
        layout: Layout,
        wants_header: bool,
        mut has_records: bool,
    ) {
        self.last_blocks = vec![0; targets.regions.len()];
        let mut has_malformed = false;
        for at in self.from..self.needed.len() {
            let summary =
                summaries.get(at).filter(|it| Layout::Format(it.format) == layout && catalog.stands_alone(at));
            match summary {
                None => self.last_unsummarised = at,
                Some(summary) => {
                    let mut overlaps = targets.may_be_omitted(&summary);
                    self.last_unsummarised = if overlaps { at } else { self.last_unsummarised };
                    for Locus { name, span } in &summary.listed {
                        targets.slots_for(targets.find(name), span, &mut self.slots);
                        overlaps |= self.extend_slots_to(at);
                    }
                    // The first malformed line is read, so that the warning is the same as a scan's.
                    let is_first_malformed = summary.has_malformed && !has_malformed;
                    let may_be_malformed = summary.has_titles && at > 0 && !has_malformed;
                    let is_header = wants_header && !has_records;
                    self.needed[at] = overlaps || is_first_malformed || may_be_malformed || is_header;
                    has_malformed |= summary.has_malformed || summary.has_titles && has_records;
                    has_records |= !summary.listed.is_empty();
                }
            }
            self.entries[at + 1] = if has_records { Entry::AfterRecords } else { Entry::Unknown };
        }
    }

    /// Each summary claims where its block's first record starts, and tells where the record after its last one does.
    /// A claim that disagrees with the block before is dropped. One that can't be checked yet is left to the reader.
    pub(super) fn narrow_bam(
        &mut self,
        (catalog, summaries): (&Catalog, &Summaries),
        targets: &Targets,
        reads: &Reads,
        references: &References,
    ) {
        self.last_blocks = vec![0; targets.regions.len()];
        let wanted: Vec<[u8; 4]> = references.wanted().map(u32::to_le_bytes).collect();
        let file_len = catalog.blocks().last().map_or(0, |last| last.offset + last.len);
        // These are the bytes that the open record still lacks, and whether that record may be wanted.
        let (mut overhang, mut is_open_wanted) = (reads.overhang(), true);
        for (at, block) in catalog.blocks().iter().enumerate().skip(self.from) {
            let summary = summaries.get(at).filter(|it| {
                let fits = it.lead < block.len && it.overhang <= file_len - (block.offset + block.len);
                it.format == Format::Bam && fits && overhang.is_none_or(|overhang| overhang == it.lead)
            });
            let lead = overhang.or(summary.as_ref().map(|summary| summary.lead));
            self.entries[at] = lead.map_or(Entry::Unknown, Entry::BeforeRecord);
            self.needed[at] = is_open_wanted && lead != Some(0);
            if self.needed[at] {
                self.last_unsummarised = at;
            }
            match (summary, overhang.and_then(|overhang| overhang.checked_sub(block.len))) {
                (_, Some(rest)) => overhang = Some(rest),
                (Some(summary), None) => {
                    is_open_wanted = summary.omits_any()
                        && (targets.wants_everything() || wanted.iter().any(|number| summary.may_omit(number)));
                    self.last_unsummarised = if is_open_wanted { at } else { self.last_unsummarised };
                    for Locus { name, span } in &summary.listed {
                        let number = (*name).try_into().ok().map(u32::from_le_bytes);
                        targets.slots_for(number.and_then(|it| references.sequence(it)), span, &mut self.slots);
                        is_open_wanted |= self.extend_slots_to(at);
                    }
                    self.needed[at] |= is_open_wanted;
                    overhang = Some(summary.overhang);
                }
                (None, None) => {
                    (overhang, is_open_wanted) = (None, true);
                    (self.needed[at], self.last_unsummarised) = (true, at);
                }
            }
        }
        self.entries[self.needed.len()] = Entry::BeforeRecord(0);
    }

    /// A residue's position is a sum over the blocks before it. So from a block that has no summary, all are needed.
    pub(super) fn narrow_fasta(&mut self, (catalog, summaries): (&Catalog, &'a Summaries), targets: &Targets) {
        let mut unmatched = Unmatched::new(targets);
        // This is the sequence that runs into the next block, if it is wanted.
        let mut current = None::<WantedSequence>;
        for (at, block) in catalog.blocks().iter().enumerate() {
            if unmatched.is_empty() && current.as_ref().is_none_or(WantedSequence::is_over) {
                return self.needed[at..].fill(false);
            }
            self.entries[at] = current.as_ref().map_or(Entry::Unknown, |it| Entry::InSequence(it.name, it.position));
            // In the middle of a line a `>` starts no sequence.
            let is_sound =
                |it: &Regions| it.format == Format::Fasta && (block.starts_line || it.lead > 0 || it.listed.is_empty());
            let Some(summary) = summaries.get(at).filter(is_sound) else { return };
            let is_last = at + 1 == self.needed.len();
            let mut is_needed = targets.may_be_omitted(&summary);
            if let Some(sequence) = &mut current {
                is_needed |= sequence.advance(summary.lead, is_last || !summary.listed.is_empty());
            }
            for (place, locus) in summary.listed.iter().enumerate() {
                current = WantedSequence::new(locus.name, unmatched.claim(locus.name));
                let ends = is_last || place + 1 < summary.listed.len();
                is_needed |= current.as_mut().is_some_and(|sequence| sequence.advance(locus.span.end, ends));
            }
            self.needed[at] = is_needed;
        }
    }
}

/// A FASTA sequence from which residues are wanted.
struct WantedSequence<'a> {
    name: &'a [u8],
    position: u64,
    /// The intervals that start later, the next of them last.
    waiting: Vec<Interval>,
    /// The greatest end of the intervals that have started.
    reach: u64,
    is_read: bool,
}

impl<'a> WantedSequence<'a> {
    fn new(name: &'a [u8], mut intervals: Vec<Interval>) -> Option<Self> {
        intervals.reverse();
        (!intervals.is_empty()).then_some(Self { name, position: 0, waiting: intervals, reach: 0, is_read: false })
    }

    /// Passes a block's residues, and tells whether the block is needed. An interval past the sequence's end still has a
    /// title, so the block in which the sequence `ends` is needed if no other was.
    fn advance(&mut self, residues: u64, ends: bool) -> bool {
        let end = self.position.saturating_add(residues);
        let mut is_needed = self.reach > self.position || ends && !self.is_read;
        while let Some(interval) = self.waiting.pop_if(|interval| interval.span.start < end) {
            (self.reach, is_needed) = (self.reach.max(interval.span.end), true);
        }
        (self.position, self.is_read) = (end, self.is_read || is_needed);
        is_needed
    }

    fn is_over(&self) -> bool {
        self.waiting.is_empty() && self.reach <= self.position
    }
}
