//! Taking a region's reads from BAM, whose records name their sequences by numbers that its header explains.

use std::io::Write;
use std::ops::Range;

use super::sam;
use super::target::Region;
use crate::Error;
use crate::memory::Quota;
use crate::wire::bam::{Header, Record, take_word};

const MALFORMED: Error = Error::Unanswerable { reason: "the BAM is malformed or cut short" };

/// The sequences of a header, and what a region asks of each.
pub(super) struct References {
    /// Each name ends where the next starts. The first is `*`, for reads with no place.
    names: Vec<u8>,
    entries: Vec<(usize, Option<Range<u64>>)>,
}

impl References {
    pub(super) fn new(header: &Header, region: &Region, quota: &mut Quota) -> Result<Self, Error> {
        const WHAT: &str = "the header of a BAM";
        let (mut names, mut entries) = (Vec::new(), Vec::new());
        quota.reserve(&mut entries, 1 + header.references().count(), WHAT)?;
        for name in [&b"*"[..]].into_iter().chain(header.references().map(|(name, _)| name)) {
            entries.push((names.len(), region.span_on(name)));
            quota.extend(&mut names, name, WHAT)?;
        }
        Ok(Self { names, entries })
    }

    pub(super) fn name(&self, number: u32) -> Option<&[u8]> {
        let place = number.wrapping_add(1) as usize;
        let start = self.entries.get(place)?.0;
        Some(&self.names[start..self.entries.get(place + 1).map_or(self.names.len(), |next| next.0)])
    }

    /// The numbers of the sequences that the region is on.
    pub(super) fn wanted(&self) -> impl Iterator<Item = u32> {
        (0u32..).zip(&self.entries).filter(|(_, entry)| entry.1.is_some()).map(|(place, _)| place.wrapping_sub(1))
    }

    pub(super) fn overlaps(&self, number: u32, span: &Range<u64>) -> bool {
        let wanted = self.entries.get(number.wrapping_add(1) as usize).and_then(|entry| entry.1.as_ref());
        wanted.is_some_and(|wanted| span.end > wanted.start && wanted.end > span.start)
    }
}

/// Reads BAM in pieces of any length, and writes the wanted reads as SAM.
pub(super) struct Reads<'a> {
    region: &'a Region,
    wants_header: bool,
    references: Option<References>,
    /// The start of the header or of a record, whose end is in a later piece.
    open: Vec<u8>,
    /// How long `open` must be before it is worth another look. A header doubles, since it does not tell its length.
    awaited: usize,
}

impl<'a> Reads<'a> {
    pub(super) fn new(region: &'a Region, wants_header: bool) -> Self {
        Self { region, wants_header, references: None, open: Vec::new(), awaited: 0 }
    }

    pub(super) fn feed(&mut self, piece: &[u8], quota: &mut Quota, output: &mut impl Write) -> Result<(), Error> {
        let mut open = std::mem::take(&mut self.open);
        if open.is_empty() {
            let rest = self.read(piece, quota, output)?;
            quota.extend(&mut open, rest, "a BAM record")?;
        } else {
            quota.extend(&mut open, piece, "a BAM record")?;
            if open.len() >= self.awaited {
                let used = open.len() - self.read(&open, quota, output)?.len();
                open.drain(..used);
            }
        }
        self.open = open;
        Ok(())
    }

    /// Tells whether the header has a sequence of the region's name.
    pub(super) fn finish(mut self, quota: &mut Quota, output: &mut impl Write) -> Result<bool, Error> {
        let open = std::mem::take(&mut self.open);
        let is_whole = self.read(&open, quota, output)?.is_empty();
        self.references.filter(|_| is_whole).map(|references| references.wanted().next().is_some()).ok_or(MALFORMED)
    }

    /// Takes all that is whole in `bytes`, and gives the rest.
    fn read<'b>(&mut self, mut bytes: &'b [u8], quota: &mut Quota, output: &mut impl Write) -> Result<&'b [u8], Error> {
        let references = match &mut self.references {
            Some(references) => references,
            unknown => {
                let Some(header) = Header::parse(bytes) else {
                    self.awaited = 2 * bytes.len();
                    return Ok(bytes);
                };
                if self.wants_header {
                    sam::write_header(&header, output)?;
                }
                bytes = &bytes[header.whole.len()..];
                unknown.insert(References::new(&header, self.region, quota)?)
            }
        };
        while let Some(record) = Record::take(&mut bytes) {
            if references.overlaps(record.word(1), &record.span()) {
                let names = references.name(record.word(1)).zip(references.name(record.word(6)));
                let tags = sam::Tags::parse(record.tags);
                let (names, tags) = names.zip(tags).ok_or(MALFORMED)?;
                sam::write_record(&record, names.into(), tags, output)?;
            }
        }
        self.awaited = take_word(&mut { bytes }).unwrap_or(0).saturating_add(4);
        if bytes.len() < self.awaited { Ok(bytes) } else { Err(MALFORMED) }
    }
}
