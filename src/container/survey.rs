//! Working out, from the framing that is left in a damaged archive, which streams it had and what survives of each.

use std::collections::BTreeMap;
use std::io::Read;
use std::mem;
use std::ops::Range;

use super::block_info::BlockInfo;
use super::body::Body;
use super::ends;
use super::fetch::{read_exactly, read_record};
use super::marks::{Mark, Marks, THE_MARKS};
use super::record::{Contents, Head, Listed, entries, listed_len};
use super::section::SectionInfo;
use super::tuning::{DEBRIS_LEN, PIECE_LEN};
use crate::codec::kinds::adaptive::FRAMED;
use crate::error::Error;
use crate::memory::Reservation;
use crate::source::{ReadAt, Span};

/// The most memory that a mark leads to, in the lists here and in the account of what was lost, as they double.
const BYTES_PER_MARK: u64 = 384;

/// What is left of one stream.
#[derive(Debug, Default)]
pub(crate) struct Remains {
    /// The blocks that may be whole, in the order of the original, repeats included. Offsets count within the stream.
    pub blocks: Vec<BlockInfo>,
    /// The sections that may be whole, in the order of the archive.
    #[cfg_attr(not(test), expect(dead_code, reason = "no section bears on the original yet"))]
    pub sections: Vec<SectionInfo>,
    /// The length of the original, if the stream's end shows it.
    pub len: Option<u64>,
}

#[derive(Debug, Default)]
pub(crate) struct Survey {
    pub streams: Vec<Remains>,
    /// Stretches of the archive that may once have been streams of which nothing else is left.
    pub unexplained: Vec<Range<u64>>,
    /// The first sign that some of the archive is not damaged but too new.
    pub newer: Option<Error>,
}

/// The records found so far that seem to be of one stream.
#[derive(Default)]
struct Gathered<'a> {
    begun: bool,
    /// With their offsets, in the order of the archive.
    records: Vec<(u64, &'a Head)>,
    /// The end and the checksum of the block at each position.
    taken: BTreeMap<u64, (u64, u32)>,
}

impl Survey {
    pub(crate) fn of(source: &(impl ReadAt + ?Sized), reservation: &mut Reservation) -> Result<Self, Error> {
        let size = source.size()?;
        let Marks { list: marks, newer } = Marks::find(source, size, reservation)?;
        reservation.take(marks.len() as u64 * BYTES_PER_MARK, THE_MARKS)?;
        let mut survey = Self { newer, ..Self::default() };
        if marks.is_empty() {
            let mut start = Vec::new();
            Span { source, offset: 0, end: ends::SIGNATURE_LEN as u64 }.read_to_end(&mut start)?;
            return Err(survey.newer.unwrap_or(Error::NotBwz { format: ends::foreign_format(&start) }));
        }
        let mut stream = Gathered::default();
        let (mut previous_end, mut follows_stream_end) = (0, true);
        for (at, &(offset, ref mark)) in marks.iter().enumerate() {
            let gap = previous_end..offset;
            if !stream.begun {
                survey.explain(source, gap.clone(), follows_stream_end && matches!(mark, Mark::Header))?;
            }
            // No body holds framing, so a record that runs into the next mark has lost bytes.
            let limit = marks.get(at + 1).map_or(size, |next| next.0);
            match mark {
                Mark::Header => {
                    survey.close(mem::take(&mut stream), None);
                    stream.begun = true;
                }
                Mark::Record(head) => match head.contents {
                    Contents::Index { position } => {
                        survey.close_with_index(source, mem::take(&mut stream), offset, head, position, reservation)?;
                    }
                    _ if offset + head.record_len() > limit => stream.begun = true,
                    Contents::Block { position, summary, .. } if head.is_lone => {
                        survey.add(&mut stream, offset, head, gap);
                        survey.close(mem::take(&mut stream), Some(position + summary.len));
                    }
                    _ => survey.add(&mut stream, offset, head, gap),
                },
                Mark::Footer { index_len } if stream.begun || follows_stream_end => {
                    stream.begun = true;
                    let len = stream.len_if(|index| index.record_len() == *index_len);
                    survey.close(mem::take(&mut stream), len);
                }
                Mark::Footer { .. } => {}
            }
            (previous_end, follows_stream_end) = (limit.min(offset + mark.len()), mark.ends_stream());
        }
        if !stream.begun {
            survey.explain(source, previous_end..size, follows_stream_end)?;
        }
        survey.close(stream, None);
        reservation.free(marks);
        Ok(survey)
    }

    /// Notes `gap`, which lies between streams, unless it is padding or the debris of a header or footer.
    fn explain(&mut self, source: &(impl ReadAt + ?Sized), gap: Range<u64>, ends_whole: bool) -> Result<(), Error> {
        let mut allowed = if ends_whole { 0 } else { DEBRIS_LEN };
        let mut piece = Vec::new();
        for start in gap.clone().step_by(PIECE_LEN as usize) {
            piece.resize(PIECE_LEN.min(gap.end - start) as usize, 0);
            read_exactly(source, &mut piece, start, 0)?;
            // Zeros are padding only after a stream.
            let strays = piece.iter().filter(|&&byte| byte != 0 || gap.start == 0).count();
            let Some(left) = allowed.checked_sub(strays as u64) else {
                self.unexplained.push(gap);
                break;
            };
            allowed = left;
        }
        Ok(())
    }

    fn add<'a>(&mut self, stream: &mut Gathered<'a>, offset: u64, head: &'a Head, gap: Range<u64>) {
        if let Contents::Block { position, summary, .. } = head.contents {
            let claim = (position + summary.len, head.crc);
            let reached = stream.taken.last_key_value().map_or(0, |(_, claim)| claim.0);
            let overlaps = stream.taken.range(..claim.0).next_back().is_some_and(|(_, other)| other.0 > position);
            if stream.taken.get(&position) == Some(&claim) {
                // A repeat, unless the gap hides the start of a second, identical stream.
                self.unexplained.extend(Some(gap).filter(|gap| !gap.is_empty()));
            } else if overlaps || position < reached && !gap.is_empty() {
                self.close(mem::take(stream), None);
            }
            stream.taken.insert(position, claim);
        }
        stream.begun = true;
        stream.records.push((offset, head));
    }

    fn close_with_index(
        &mut self,
        source: &(impl ReadAt + ?Sized),
        mut stream: Gathered,
        offset: u64,
        head: &Head,
        len: u64,
        reservation: &mut Reservation,
    ) -> Result<(), Error> {
        let listed = ListedRecords::read(source, offset, head, reservation)?;
        stream.begun = true;
        let Some(listed) = listed else {
            // Blocks that leave no hole may still be of two streams, and then they fail the index's checksum.
            let is_mixed = stream.len_if(|index| index.body != head.body) == Some(len);
            let fits = stream.taken.values().all(|claim| claim.0 <= len);
            self.close(stream, (fits && !is_mixed).then_some(len));
            return Ok(());
        };
        let (own, others): (_, Vec<_>) = stream.records.into_iter().partition(|(_, head)| listed.has(head));
        reservation.free(listed.checksums);
        reservation.free(listed.framed);
        self.close(Gathered { begun: !others.is_empty(), records: others, ..Gathered::default() }, None);
        self.close(Gathered { records: own, ..stream }, Some(len));
        Ok(())
    }

    fn close(&mut self, stream: Gathered, len: Option<u64>) {
        let block = |(offset, head): &(u64, &Head)| {
            let Contents::Block { position, .. } = head.contents else { return None };
            let mut block = BlockInfo::after(None, *offset, &head.entry()?)?;
            block.offset = position;
            Some(block)
        };
        let mut blocks: Vec<BlockInfo> = stream.records.iter().filter_map(block).collect();
        blocks.sort_by_key(|block| block.offset);
        let section = |(offset, head): &(u64, &Head)| SectionInfo::new(head.entry()?, *offset, 0);
        let mut sections: Vec<SectionInfo> = stream.records.iter().filter_map(section).collect();
        // There may be a stream for every block.
        blocks.shrink_to_fit();
        sections.shrink_to_fit();
        self.streams.extend(stream.begun.then_some(Remains { blocks, sections, len }));
    }
}

/// What an index says of the records of its stream.
#[derive(Default)]
struct ListedRecords {
    /// Sorted.
    checksums: Vec<u32>,
    /// The position and the length of each framed block, in order.
    framed: Vec<(u64, u64)>,
}

impl ListedRecords {
    /// Reads the index at `offset`, unless it is damaged.
    fn read(
        source: &(impl ReadAt + ?Sized),
        offset: u64,
        head: &Head,
        reservation: &mut Reservation,
    ) -> Result<Option<Self>, Error> {
        let body = match read_record(source, offset, head.record_len(), reservation) {
            Ok((_, body)) => body,
            Err(error @ (Error::Io(_) | Error::TooLarge { .. })) => return Err(error),
            Err(_) => return Ok(None),
        };
        let (mut listed, mut position) = (listed_len(head, &body).ok().map(|_| Self::default()), 0);
        if let Some(Self { checksums, framed }) = &mut listed {
            for entry in entries(&body).flatten() {
                reservation.push(checksums, entry.head_crc, THE_MARKS)?;
                let Listed::Block(summary) = entry.listed else { continue };
                if summary.kind == FRAMED.number {
                    reservation.push(framed, (position, summary.len), THE_MARKS)?;
                }
                position += summary.len;
            }
            checksums.sort_unstable();
        }
        reservation.free(body);
        Ok(listed)
    }

    /// A framed block that has lost its end has lost its checksum too, so it is known by its position.
    fn has(&self, head: &Head) -> bool {
        let (position, len) = match head.contents {
            _ if self.checksums.binary_search(&head.crc).is_ok() => return true,
            Contents::Block { position, summary, .. } if summary.kind == FRAMED.number => (position, summary.len),
            Contents::Frames { position } => (position, 0),
            _ => return false,
        };
        self.framed.binary_search_by_key(&position, |block| block.0).is_ok_and(|at| len < self.framed[at].1)
    }
}

impl Gathered<'_> {
    /// The length of the original, if the blocks leave no hole and the index that they call for passes `test`.
    fn len_if(&self, test: impl FnOnce(&Head) -> bool) -> Option<u64> {
        let position = self.taken.iter().try_fold(0, |end, (&start, claim)| (start == end).then_some(claim.0))?;
        let mut index = Vec::new();
        self.records.iter().filter_map(|(_, head)| head.entry()).for_each(|entry| entry.put(&mut index));
        test(&Head::build(Contents::Index { position }, Body::plain(&index)).0).then_some(position)
    }
}
