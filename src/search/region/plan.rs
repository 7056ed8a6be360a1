//! Which blocks may hold a region.

use std::ops::Range;

use super::bam::References;
use super::target::Region;
use crate::Error;
use crate::search::catalog::Catalog;
use crate::summary::Field;
use crate::summary::genome::{Format, Locus, Regions};
use crate::wire::bam::Header;

/// By default, for a scan that knows nothing in advance.
#[derive(Default)]
pub(super) struct Plan {
    pub needed: Vec<bool>,
    /// The file's, if the summary of its first block shows it.
    pub format: Option<Format>,
    /// Whether a summary lists the region's sequence.
    pub has_name: bool,
    /// If the header of the wanted FASTA sequence is passed over: the block at which to take it up, and where in it.
    pub resume: Option<(u64, Cursor)>,
}

/// A place in the wanted FASTA sequence.
#[derive(Clone, Debug)]
pub(super) struct Cursor {
    /// How many of its residues come before.
    pub position: u64,
    /// Those that are wanted.
    pub span: Range<u64>,
}

/// What a block's summary says of it, for one region.
#[derive(Clone)]
struct Verdict {
    format: Format,
    lead: u64,
    has_records: bool,
    lists_name: bool,
    overlaps: bool,
    may_omit_name: bool,
    /// In FASTA, where the wanted sequence has come to at the block's end, if it is the last to start in it.
    ends_at: Option<Cursor>,
}

impl Verdict {
    fn new(regions: &Regions, region: &Region) -> Self {
        let cursor = |locus: &Locus| Some(Cursor { position: locus.span.end, span: region.span_on(locus.name)? });
        let first_named = regions.listed.iter().position(|locus| cursor(locus).is_some());
        Self {
            format: regions.format,
            lead: regions.lead,
            has_records: !regions.listed.is_empty(),
            lists_name: first_named.is_some(),
            overlaps: regions.listed.iter().any(|locus| region.overlaps(locus)),
            may_omit_name: regions.omits_any() && region.may_name(|name| regions.may_omit(name)),
            ends_at: first_named.filter(|at| at + 1 == regions.listed.len()).and_then(|at| cursor(&regions.listed[at])),
        }
    }
}

impl Plan {
    pub(super) fn new(catalog: &mut Catalog, region: &Region, header: bool) -> Result<Self, Error> {
        let verdicts = catalog.judge(Field::Regions, |bytes| Some(Verdict::new(&Regions::parse(bytes)?, region)))?;
        let mut plan = Self { needed: vec![true; verdicts.len()], ..Self::default() };
        match verdicts.first() {
            _ if matches!(verdicts.get(1), Some(Some(Verdict { format: Format::Bam, .. }))) => {
                plan.of_bam(catalog, region)?
            }
            Some(Some(Verdict { format: Format::Fasta, lead: 0, has_records: true, .. })) => {
                plan.of_fasta(&verdicts, catalog)
            }
            Some(Some(first)) if !matches!(first.format, Format::Fasta | Format::Bam) && catalog.stands_alone(0) => {
                plan.of_table(first.format, &verdicts, catalog, header)
            }
            _ => {}
        }
        Ok(plan)
    }

    fn of_table(&mut self, format: Format, verdicts: &[Option<Verdict>], catalog: &Catalog, mut in_header: bool) {
        self.format = Some(format);
        for (at, verdict) in verdicts.iter().enumerate() {
            let Some(verdict) = verdict.as_ref().filter(|it| it.format == format && catalog.stands_alone(at)) else {
                continue;
            };
            self.needed[at] = in_header || verdict.overlaps || verdict.may_omit_name;
            self.has_name |= verdict.lists_name;
            in_header &= !verdict.has_records;
        }
    }

    /// The first block must be the header alone. From there each summary proves that the next block starts with a record.
    fn of_bam(&mut self, catalog: &mut Catalog, region: &Region) -> Result<(), Error> {
        let only_first: Vec<bool> = (0..self.needed.len()).map(|at| at == 0).collect();
        let mut blocks = catalog.decode(&only_first, ())?;
        let mut quota = catalog.ledger().reservation();
        let first = blocks.next_block()?.map_or(&[][..], |(_, bytes, ())| bytes);
        let Some(header) = Header::parse(first).filter(|header| header.whole == first) else { return Ok(()) };
        let references = References::new(&header, region, &mut quota)?;
        let wanted: Vec<u32> = references.wanted().collect();
        let may_hold = |regions: Regions| {
            let overlaps = |locus: &Locus| {
                locus.name.try_into().is_ok_and(|number| references.overlaps(u32::from_le_bytes(number), &locus.span))
            };
            regions.listed.iter().any(overlaps)
                || regions.omits_any() && wanted.iter().any(|number| regions.may_omit(&number.to_le_bytes()))
        };
        let warnings = catalog.warnings.len();
        let verdicts = catalog
            .judge(Field::Regions, |bytes| Regions::parse(bytes).filter(|it| it.format == Format::Bam).map(may_hold))?;
        catalog.warnings.truncate(warnings);
        for (needed, verdict) in self.needed[1..].iter_mut().zip(verdicts[1..].iter().map_while(|verdict| *verdict)) {
            *needed = verdict;
        }
        Ok(())
    }

    /// A residue's position is a sum over the blocks before it. So from a block that has no summary, all are needed.
    fn of_fasta(&mut self, verdicts: &[Option<Verdict>], catalog: &Catalog) {
        // Where the wanted sequence has come to, once it has begun, and whether any block of it is needed yet.
        let (mut cursor, mut is_taken_up) = (None::<Cursor>, false);
        let mut settled = verdicts.len();
        self.format = Some(Format::Fasta);
        for (at, (block, verdict)) in catalog.blocks().iter().zip(verdicts).enumerate() {
            // In the middle of a line a `>` starts no sequence.
            let is_sound =
                |it: &&Verdict| it.format == Format::Fasta && (block.starts_line || it.lead > 0 || !it.has_records);
            let (verdict, is_last) = (verdict.as_ref().filter(is_sound), at + 1 == verdicts.len());
            self.needed[at] = match (verdict, &cursor) {
                (None, _) => true,
                (Some(it), Some(Cursor { position, span })) => {
                    position.saturating_add(it.lead) > span.start || it.has_records || is_last
                }
                (Some(it), None) => {
                    it.may_omit_name || it.lists_name && (it.overlaps || it.ends_at.is_none() || is_last)
                }
            };
            if self.needed[at] && !is_taken_up {
                self.resume = cursor.clone().map(|cursor| (block.number, cursor));
            }
            let Some(verdict) = verdict else { return };
            let has_begun = cursor.is_some() || verdict.lists_name;
            is_taken_up |= has_begun && self.needed[at];
            cursor = match cursor {
                Some(_) if verdict.has_records => None,
                Some(cursor) => Some(Cursor { position: cursor.position.saturating_add(verdict.lead), ..cursor }),
                None => verdict.ends_at.clone(),
            };
            if has_begun && cursor.as_ref().is_none_or(|cursor| cursor.position >= cursor.span.end) {
                settled = at + 1;
                break;
            }
        }
        self.needed[settled..].fill(false);
    }
}
