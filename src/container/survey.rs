//! Finding what is left of a damaged archive, by searching all of it for framing that passes its checksum.

use std::collections::{BTreeMap, HashSet};
use std::io::Read;
use std::mem;
use std::ops::Range;

use super::body::Body;
use super::ends::{FOOTER_LEN, HEADER_LEN, Opening};
use super::fetch::read_exactly;
use super::index::{parse_entries, read_record};
use super::record::{Contents, Head, MAX_HEAD_LEN};
use super::{BlockInfo, MARKER, ends, locate};
use crate::Error;
use crate::source::{ReadAt, Span};
use crate::wire::Fault;

const PIECE_LEN: u64 = 1 << 20;

/// What is left of a damaged header or footer may be this long, which no stream that holds data is.
const DEBRIS_LEN: u64 = 48;

/// What is left of one stream.
#[derive(Debug, Default)]
pub(crate) struct Remains {
    /// The blocks that may be whole, in the order of the original, repeats included. Offsets count within the stream.
    pub blocks: Vec<BlockInfo>,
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

#[derive(Clone, Copy)]
enum Mark {
    Header,
    Record(Head),
    Footer { index_len: u64 },
}

impl Mark {
    fn len(&self) -> u64 {
        match self {
            Self::Header => HEADER_LEN as u64,
            Self::Record(head) => head.record_len(),
            Self::Footer { .. } => FOOTER_LEN as u64,
        }
    }
}

/// The records found so far that seem to be of one stream.
#[derive(Default)]
struct Gathered {
    begun: bool,
    /// With their offsets, in the order of the archive.
    records: Vec<(u64, Head)>,
    /// The end and the checksum of the block at each position.
    taken: BTreeMap<u64, (u64, u32)>,
}

impl Survey {
    pub(crate) fn of(source: &(impl ReadAt + ?Sized)) -> Result<Self, Error> {
        let size = source.size()?;
        let mut survey = Self::default();
        let marks = survey.find_marks(source, size)?;
        if marks.is_empty() {
            let mut start = Vec::new();
            Span { source, offset: 0, end: HEADER_LEN as u64 }.read_to_end(&mut start)?;
            return Err(survey.newer.unwrap_or(Error::NotBwz { format: ends::foreign_format(&start) }));
        }
        let mut stream = Gathered::default();
        let (mut previous_end, mut previous_is_footer) = (0, true);
        for (at, &(offset, mark)) in marks.iter().enumerate() {
            let gap = previous_end..offset;
            if !stream.begun {
                survey.explain(source, gap.clone(), previous_is_footer && matches!(mark, Mark::Header))?;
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
                        survey.close_with_index(source, mem::take(&mut stream), offset, &head, position)?;
                    }
                    _ if offset + head.record_len() > limit => stream.begun = true,
                    _ => survey.add(&mut stream, offset, head, gap),
                },
                Mark::Footer { index_len } if stream.begun || previous_is_footer => {
                    stream.begun = true;
                    let len = stream.len_if(|index| index.record_len() == index_len);
                    survey.close(mem::take(&mut stream), len);
                }
                Mark::Footer { .. } => {}
            }
            (previous_end, previous_is_footer) = (limit.min(offset + mark.len()), matches!(mark, Mark::Footer { .. }));
        }
        if !stream.begun {
            survey.explain(source, previous_end..size, previous_is_footer)?;
        }
        survey.close(stream, None);
        Ok(survey)
    }

    fn find_marks(&mut self, source: &(impl ReadAt + ?Sized), size: u64) -> Result<Vec<(u64, Mark)>, Error> {
        let (mut marks, mut piece) = (Vec::new(), Vec::new());
        let mut trusted_end = 0;
        for from in (0..size).step_by(PIECE_LEN as usize) {
            // A footer reaches back from its marker, and a head reaches forward.
            let start = from.saturating_sub(FOOTER_LEN as u64);
            piece.resize((size.min(from + PIECE_LEN + MAX_HEAD_LEN as u64) - start) as usize, 0);
            read_exactly(source, &mut piece, start, 0)?;
            for at in memchr::memmem::find_iter(&piece, &MARKER) {
                let offset = start + at as u64;
                if !(from.max(trusted_end)..from + PIECE_LEN).contains(&offset) {
                    continue;
                }
                match recognise(&piece, at) {
                    Ok((mark_at, mark)) => {
                        marks.push((start + mark_at as u64, mark));
                        // The last mask is used even if it fails to hide what is in the body.
                        if matches!(mark, Mark::Record(head) if head.body.mask == u8::MAX) {
                            trusted_end = offset + mark.len();
                        }
                    }
                    Err(fault @ Fault::Newer(_)) if self.newer.is_none() => {
                        self.newer = Some(locate(fault, None, offset))
                    }
                    Err(_) => {}
                }
            }
        }
        Ok(marks)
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

    fn add(&mut self, stream: &mut Gathered, offset: u64, head: Head, gap: Range<u64>) {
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
    ) -> Result<(), Error> {
        let entries = match read_record(source, offset, head.record_len()) {
            Ok((_, body)) => parse_entries(head, &body).ok(),
            Err(error @ Error::Io(_)) => return Err(error),
            Err(_) => None,
        };
        stream.begun = true;
        let Some(entries) = entries else {
            // Blocks that leave no hole may still be of two streams, and then they fail the index's checksum.
            let is_mixed = stream.len_if(|index| index.body != head.body) == Some(len);
            let fits = stream.taken.values().all(|claim| claim.0 <= len);
            self.close(stream, (fits && !is_mixed).then_some(len));
            return Ok(());
        };
        let listed: HashSet<u32> = entries.iter().map(|entry| entry.head_crc).collect();
        let (own, others): (_, Vec<_>) = stream.records.into_iter().partition(|(_, head)| listed.contains(&head.crc));
        self.close(Gathered { begun: !others.is_empty(), records: others, ..Gathered::default() }, None);
        self.close(Gathered { records: own, ..stream }, Some(len));
        Ok(())
    }

    fn close(&mut self, stream: Gathered, len: Option<u64>) {
        let block = |(offset, head): &(u64, Head)| {
            let Contents::Block { position, .. } = head.contents else { return None };
            let mut block = BlockInfo::after(None, *offset, &head.entry()?)?;
            block.offset = position;
            Some(block)
        };
        let mut blocks: Vec<BlockInfo> = stream.records.iter().filter_map(block).collect();
        blocks.sort_by_key(|block| block.offset);
        self.streams.extend(stream.begun.then_some(Remains { blocks, len }));
    }
}

/// The framing that the marker at `at` is part of, and where it starts.
fn recognise(bytes: &[u8], at: usize) -> Result<(usize, Mark), Fault> {
    match (ends::footer_at(bytes, at), ends::opening(&bytes[at..])) {
        (Some((start, index_len)), _) => Ok((start, Mark::Footer { index_len })),
        (_, Opening::Header) => Ok((at, Mark::Header)),
        (_, Opening::Faulty(fault)) => Err(fault),
        _ => Head::parse(&bytes[at..]).map(|head| (at, Mark::Record(head))),
    }
}

impl Gathered {
    /// The length of the original, if the blocks leave no hole and the index that they call for passes `test`.
    fn len_if(&self, test: impl FnOnce(&Head) -> bool) -> Option<u64> {
        let position = self.taken.iter().try_fold(0, |end, (&start, claim)| (start == end).then_some(claim.0))?;
        let mut index = Vec::new();
        self.records.iter().filter_map(|(_, head)| head.entry()).for_each(|entry| entry.put(&mut index));
        test(&Head::build(Contents::Index { position }, Body::plain(&index)).0).then_some(position)
    }
}
