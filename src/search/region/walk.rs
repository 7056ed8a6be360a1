//! Leading an extractor through the blocks of an archive, each at most once.

use std::io::Write;

use super::extract::{Extractor, Reader};
use super::plan::{Entry, Plan, Summaries};
use crate::pipeline::Blocks;
use crate::search::catalog::Catalog;
use crate::summary::genome::{Format, Layout};
use crate::{BlockInfo, Error};

const DAMAGED_START: &str = "the first block is damaged, so the format that its summary gives is unchecked";

pub(super) struct Walk<'a, 'b, W: Write> {
    extractor: &'b mut Extractor<'a, W>,
    /// The block after the last that was read.
    next: usize,
    /// The first slot of the output that may still get records.
    open_slot: usize,
}

impl<'a, 'b, W: Write> Walk<'a, 'b, W> {
    pub(super) fn new(extractor: &'b mut Extractor<'a, W>) -> Self {
        Self { extractor, next: 0, open_slot: 0 }
    }

    /// Reads all of `blocks`, or those up to the end of the regions. With a plan, it also stops where that proves wrong,
    /// and then gives false.
    pub(super) fn read(&mut self, mut blocks: Blocks<()>, plan: Option<&Plan>) -> Result<bool, Error> {
        while !self.extractor.is_done()
            && let Some((block, mut bytes, ())) = blocks.next_block()?
        {
            let at = block.number as usize;
            if let Some(plan) = plan.filter(|_| at != self.next) {
                bytes = self.resume(&block, bytes, plan.entries[at])?;
            }
            self.extractor.feed(bytes)?;
            self.next = at + 1;
            if let Some(plan) = plan {
                if let (Reader::Bam(reads), Entry::BeforeRecord(lead)) = (&self.extractor.reader, plan.entries[at + 1])
                    && reads.overhang() != Some(lead)
                {
                    return Ok(false);
                }
                while plan.completes(self.open_slot, at) {
                    self.extractor.spool.close(self.open_slot)?;
                    self.open_slot += 1;
                }
            }
            self.extractor.spool.direct().flush()?;
        }
        Ok(true)
    }

    /// Reads only the blocks that settle the format or may hold the regions.
    pub(super) fn seek(&mut self, catalog: &mut Catalog) -> Result<(), Error> {
        let summaries = Summaries::read(catalog, &mut self.extractor.spool.reservation)?;
        let (catalog, count) = (&*catalog, catalog.blocks().len());
        self.settle(catalog, &summaries)?;
        if self.next == count {
            return Ok(());
        }
        let (mut plan, archive) = (Plan::scan(catalog, self.next), (catalog, &summaries));
        let Extractor { targets, settings, reader, .. } = &*self.extractor;
        match reader {
            Reader::Table(table) => {
                plan.narrow_table(archive, targets, table.layout(), settings.wants_header, table.has_records)
            }
            Reader::Bam(reads) => {
                reads.references.iter().for_each(|references| plan.narrow_bam(archive, targets, reads, references))
            }
            Reader::Fasta(_) if self.next == 0 => plan.narrow_fasta(archive, targets),
            Reader::Fasta(_) | Reader::Unsettled(_) => {}
        }
        if !self.read(catalog.decode(&plan.needed, ())?, Some(&plan))? {
            return self.read(catalog.decode(&Plan::scan(catalog, self.next).needed, ())?, None).map(drop);
        }
        match (&mut self.extractor.reader, plan.entries[count]) {
            (Reader::Table(table), Entry::AfterRecords) => table.has_records = true,
            (Reader::Bam(reads), _) if self.next < count => reads.abandon_record(),
            _ => {}
        }
        Ok(())
    }

    /// Settles the format by the first block's summary if that is enough, and otherwise by reading the first blocks.
    fn settle(&mut self, catalog: &Catalog, summaries: &Summaries) -> Result<(), Error> {
        let (settings, count) = (self.extractor.settings, catalog.blocks().len());
        let first = summaries.get(0).filter(|first| first.format != Format::Bam);
        if let Some(first) = &first {
            let layout = Layout::Format(first.format);
            let is_whole = if first.format == Format::Fasta { first.lead == 0 } else { catalog.stands_alone(0) };
            let name_agrees = settings.by_name.is_none_or(|format| format == first.format);
            if is_whole && first.settles_format && settings.layout.map_or(name_agrees, |named| named == layout) {
                return self.extractor.settle(layout);
            }
        }
        while !self.extractor.is_settled() && self.next < count {
            // The batches double, so that few are started however small the blocks are.
            let batch = self.next..(2 * self.next).max(1);
            let needed: Vec<bool> = (0..count).map(|at| batch.contains(&at)).collect();
            match (self.read(catalog.decode(&needed, ())?, None), &first) {
                // Damage costs only the queries that need the block's records.
                (Err(Error::Damaged { block, offset, .. }), Some(first)) if self.next == 0 => {
                    self.extractor.warnings.push(Error::Damaged { block, offset, reason: DAMAGED_START });
                    return self.extractor.settle(settings.layout.unwrap_or(Layout::Format(first.format)));
                }
                (result, _) => result?,
            };
            if let Reader::Bam(reads) = &mut self.extractor.reader {
                reads.retry_header(&mut self.extractor.spool)?;
            }
        }
        Ok(())
    }

    /// Takes the reader to `block` over those before it, and gives the bytes that it is to read.
    fn resume<'c>(&mut self, block: &BlockInfo, bytes: &'c [u8], entry: Entry) -> Result<&'c [u8], Error> {
        match (&mut self.extractor.reader, entry) {
            (Reader::Table(table), _) => table.resume(block.newlines_before, matches!(entry, Entry::AfterRecords)),
            (Reader::Fasta(fasta), _) => {
                let place = if let Entry::InSequence(name, position) = entry { Some((name, position)) } else { None };
                fasta.resume(place, block.starts_line, &mut self.extractor.spool)?;
            }
            (Reader::Bam(reads), Entry::BeforeRecord(lead)) => {
                reads.abandon_record();
                return Ok(bytes.get(lead as usize..).unwrap_or_default());
            }
            (Reader::Bam(_) | Reader::Unsettled(_), _) => {}
        }
        Ok(bytes)
    }
}
