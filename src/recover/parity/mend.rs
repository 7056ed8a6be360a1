//! Putting a damaged archive together again, as far as its parity allows.
//!
//! The groups cover a stream from its header to the last group's sections. Those sections, the index and the footer
//! follow from the rest, so they are worked out again. What can't be restored is left as it is.

use std::ops::Range;

use super::gather::{FoundGroup, gather};
use super::patchwork::{Patchwork, THE_REPAIR, has_at, read};
use super::restore::{RestoredGroup, recompute, restore};
use super::seam::{Edge, Seam};
use crate::container::ends;
use crate::container::format::{HEADER_LEN, MAX_HEAD_LEN, MAX_INDEX_LEN, PARITY};
use crate::container::marks::{Mark, Marks};
use crate::container::mask::hide_framing;
use crate::container::parity::code::Parity;
use crate::container::record::{Contents, Head};
use crate::container::tuning::DEBRIS_LEN;
use crate::error::Error;
use crate::memory::Reservation;
use crate::source::{ReadAt, Span};

/// Real groups don't overlap, so together they are no longer than the archive was. Groups that claim more are searched
/// for only until the archive has been read this many times.
const MAX_PASSES: u64 = 4;

/// An archive after every repair that its parity allows. Its own checksums must still be verified.
pub(crate) struct Mended<S> {
    pub archive: Patchwork<S>,
    /// Whether any parity was found.
    pub has_parity: bool,
    /// Whether `archive` differs from the source.
    pub is_changed: bool,
    /// Stretches of the source where a whole archive may have been overwritten or removed, in order.
    pub unexplained: Vec<Range<u64>>,
    /// Where those streams end in `archive` whose footers were made again because the source lacks them, in order.
    pub missing_footers: Vec<u64>,
}

impl<S: ReadAt + Clone> Mended<S> {
    pub(crate) fn of(source: S, reservation: &mut Reservation) -> Result<Self, Error> {
        let size = source.size()?;
        let marks = Marks::find(&source, size, reservation)?.list;
        let groups = gather(&source, &marks, reservation)?;
        let mut mender = Mender {
            archive: Patchwork::new(source.clone()),
            source,
            marks: &marks,
            unexplained: Vec::new(),
            missing_footers: Vec::new(),
            first_records: Vec::new(),
            done: 0,
            edge: None,
            open: None,
        };
        let (mut floor, mut budget) = (0, size.saturating_mul(MAX_PASSES));
        for group in &groups {
            let Some(left) = budget.checked_sub(group.layout.len.min(size)) else { break };
            budget = left;
            // All streams start alike, so a short first shard also matches an earlier stream, and the repair would drop that
            // stream. Hence the search starts after it. The second try is for a small stream that overwrote part of the group.
            let floors = end_of_last_whole_stream(&marks, floor..group.extent.start).into_iter().chain([floor]);
            for floor in floors.filter(|&floor| floor <= group.extent.start) {
                if let Some(restored) = restore(&mender.source, group, floor, &marks, reservation)? {
                    mender.add(group, restored, reservation)?;
                    break;
                }
            }
            floor = floor.max(if group.layout.is_last() { group.extent.end } else { mender.done });
        }
        mender.bridge(size, None, reservation)?;
        mender.note_dropped_archives(size, reservation)?;
        let Mender { archive, unexplained, missing_footers, .. } = mender;
        let has_parity = !groups.is_empty();
        groups.into_iter().for_each(|group| reservation.free(group.sections));
        reservation.free(marks);
        Ok(Self { is_changed: !archive.is_prefix(size), archive, has_parity, unexplained, missing_footers })
    }
}

/// A stream whose latest group was restored, and was not its last.
#[derive(Clone, Copy)]
struct OpenStream {
    /// Where it starts in the mended archive, if every group so far was restored.
    start: Option<u64>,
    /// The start and the `previous_crc` of the group that follows.
    next: (u64, u32),
}

struct Mender<'a, S> {
    source: S,
    marks: &'a [(u64, Mark)],
    archive: Patchwork<S>,
    unexplained: Vec<Range<u64>>,
    missing_footers: Vec<u64>,
    /// Each restored stream in `archive`, from its start to the end of its first record.
    first_records: Vec<Range<u64>>,
    /// The offset up to which the source has been accounted for.
    done: u64,
    /// The rebuilt end of `archive`. Its damaged remains come next in the source.
    edge: Option<Edge>,
    open: Option<OpenStream>,
}

impl<S: ReadAt + Clone> Mender<'_, S> {
    fn add(
        &mut self,
        group: &FoundGroup,
        restored: RestoredGroup<S>,
        reservation: &mut Reservation,
    ) -> Result<(), Error> {
        let layout = &group.layout;
        let stream_start = match self.open.take().filter(|open| open.next == (layout.start, layout.previous_crc)) {
            Some(open) => open.start,
            None => {
                let edge =
                    Edge::leading(&restored.bytes, restored.found_in_group.start, layout.start == 0, reservation)?;
                self.bridge(restored.found.start, Some(&edge), reservation)?;
                if layout.start == 0 {
                    let opening = read(&restored.bytes, 0..layout.len.min((HEADER_LEN + MAX_HEAD_LEN) as u64))?;
                    let head = Head::parse(opening.get(HEADER_LEN..).unwrap_or_default());
                    let (start, len) =
                        (self.archive.len(), HEADER_LEN as u64 + head.map_or(0, |head| head.record_len()));
                    reservation.push(&mut self.first_records, start..start + len, THE_REPAIR)?;
                }
                (layout.start == 0).then_some(self.archive.len())
            }
        };
        let to_close = stream_start.filter(|_| layout.is_last());
        let lacks_sections = to_close.is_some() && group.sections.len() < layout.sizes.sections;
        let parity = lacks_sections.then(|| recompute(layout, &restored, reservation)).transpose()?;

        let mut edge_start = self.archive.len() + restored.found_in_group.end;
        self.done = restored.found.end;
        self.archive.append(restored.bytes, reservation)?;
        let mut is_closed = false;
        if let Some(start) = to_close {
            edge_start = self.add_sections(group, parity, reservation)?;
            is_closed = self.add_closing(start, edge_start, reservation)?;
        }
        if !layout.is_last() {
            self.open = Some(OpenStream { start: stream_start, next: (layout.start + layout.len, layout.crc) });
        }
        self.edge = Some(Edge::trailing(&self.archive, edge_start, is_closed, reservation)?);
        Ok(())
    }

    /// Accounts for the source up to `end`, where the remains of the edge `after` end.
    fn bridge(&mut self, end: u64, after: Option<&Edge>, reservation: &mut Reservation) -> Result<(), Error> {
        let verdict =
            Seam { gap: self.done..end, before: self.edge.as_ref(), after }.judge(&self.source, self.marks)?;
        if verdict.lacks_footer {
            reservation.push(&mut self.missing_footers, self.archive.len(), THE_REPAIR)?;
        }
        if let Some(range) = verdict.unexplained {
            reservation.push(&mut self.unexplained, range, THE_REPAIR)?;
        }
        self.archive.keep(verdict.kept, reservation)
    }

    /// Reports the bytes that were dropped as damage, but hold another archive's records or are enough to have been one.
    ///
    /// Two streams that start alike are mended into one if the first's end and the second's start are lost. What is left
    /// over is then at least as long as their common start, which includes the first record.
    fn note_dropped_archives(&mut self, size: u64, reservation: &mut Reservation) -> Result<(), Error> {
        let (reported, mut own_heads) = (self.unexplained.len(), Vec::new());
        if !self.archive.is_prefix(size) {
            let marks = Marks::find(&self.archive, self.archive.len(), reservation)?.list;
            marks.iter().filter_map(head_crc).try_for_each(|crc| reservation.push(&mut own_heads, crc, THE_REPAIR))?;
            reservation.free(marks);
            own_heads.sort_unstable();
        }
        for (dropped, made) in self.archive.replacements(size) {
            let common_start = |offset: u64| {
                let first = self.first_records[..self.first_records.partition_point(|it| it.start <= offset)].last()?;
                Some(first.end.max(made.start) - first.start)
            };
            let shortest = [made.start, made.end].into_iter().filter_map(common_start).min().unwrap_or(0);
            let surplus = (dropped.end - dropped.start).saturating_sub(made.end - made.start);
            let next = self.unexplained[..reported].partition_point(|known| known.end <= dropped.start);
            let is_reported = next < reported && self.unexplained[next].start < dropped.end;
            let mut heads = Mark::among(self.marks, &dropped).iter().filter_map(head_crc);
            let has_foreign_head = heads.any(|crc| own_heads.binary_search(&crc).is_err());
            if (surplus > DEBRIS_LEN.max(shortest) || has_foreign_head) && !is_reported {
                reservation.push(&mut self.unexplained, dropped, THE_REPAIR)?;
            }
        }
        reservation.free(own_heads);
        self.unexplained.sort_by_key(|range| range.start);
        Ok(())
    }

    /// Adds the sections of a last group, and gives the end of the one that was found last.
    fn add_sections(
        &mut self,
        group: &FoundGroup,
        parity: Option<Parity>,
        reservation: &mut Reservation,
    ) -> Result<u64, Error> {
        let (mut surviving, mut found_end) = (group.sections.iter().peekable(), 0);
        for number in 0..group.layout.sizes.sections {
            if let Some(section) = surviving.next_if(|section| section.number == number) {
                self.archive.keep(section.place.clone(), reservation)?;
                if section.place.end == group.extent.end {
                    found_end = self.archive.len();
                }
            } else if let Some(mut body) = parity.as_ref().map(|parity| parity.body(number)) {
                let (_, head) = Head::build(Contents::Section { tag: PARITY }, hide_framing(&mut body));
                self.archive.make(&[head, body].concat(), reservation)?;
            }
        }
        self.done = group.extent.end;
        Ok(found_end)
    }

    /// Adds the index and the footer of the stream at `start`, and says whether its records allowed that.
    fn add_closing(&mut self, start: u64, edge_start: u64, reservation: &mut Reservation) -> Result<bool, Error> {
        let (mut offset, end) = (start + HEADER_LEN as u64, self.archive.len());
        let (mut index, mut position) = (Vec::new(), 0);
        while offset < end && index.len() as u64 <= MAX_INDEX_LEN {
            let head = Head::parse(&read(&self.archive, offset..end.min(offset + MAX_HEAD_LEN as u64))?).ok();
            let body = |head: &Head| Span { source: &self.archive, offset: offset + head.len as u64, end };
            let head = head.map(|head| head.with_frames_from(body(&head))).transpose()?;
            let Some((head, entry)) = head.and_then(|head| Some((head, head.entry()?))) else { break };
            entry.put(&mut index);
            if let Contents::Block { summary, .. } = head.contents {
                position += summary.len;
            }
            offset += head.record_len();
        }
        if offset != end {
            return Ok(false);
        }
        let (closing, place) = (ends::closing(position, &index), self.done + (end - edge_start));
        if has_at(&self.source, place, &closing)? {
            self.archive.keep(place..place + closing.len() as u64, reservation)?;
        } else {
            self.archive.make(&closing, reservation)?;
        }
        Ok(true)
    }
}

/// Looks in `range` of the source for a stream whose framing has no gap from its header to its footer.
fn end_of_last_whole_stream(marks: &[(u64, Mark)], range: Range<u64>) -> Option<u64> {
    let (mut next, mut end) = (None, None);
    for (offset, mark) in Mark::among(marks, &range) {
        let is_unbroken = matches!(mark, Mark::Header) || next == Some(*offset);
        next = is_unbroken.then(|| offset + mark.len());
        if matches!(mark, Mark::Footer { .. }) {
            end = next.take().or(end);
        }
    }
    end
}

fn head_crc((_, mark): &(u64, Mark)) -> Option<u32> {
    match mark {
        Mark::Record(head) => Some(head.own_crc),
        _ => None,
    }
}
