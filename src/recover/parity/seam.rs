//! Deciding what to keep of the bytes between two things that were restored, or between one and an end of the archive.
//!
//! Such a gap starts with what is left of the end of the first, and ends with what is left of the start of the second.
//! Those bytes have been replaced. The middle may be padding, a stream without parity, or a group past mending.

use std::ops::Range;

use super::patchwork::{THE_REPAIR, has_at, read};
use crate::container::format::{MARKER, MAX_HEAD_LEN};
use crate::container::marks::{Mark, Marks};
use crate::container::tuning::{DEBRIS_LEN, PIECE_LEN};
use crate::error::Error;
use crate::quota::Quota;
use crate::source::ReadAt;

/// This much of a stream's start or end holds its first or last framing.
const TIP_LEN: u64 = 64;

/// The part of something restored that was not found, and whose remains are in the gap.
#[derive(Default)]
pub(super) struct Edge {
    len: u64,
    /// What tells each piece of its framing from others, and where that is in the edge.
    framing: Vec<(u64, u64)>,
    /// The outermost bytes of the stream, if the edge is an end of one.
    tip: Option<Vec<u8>>,
}

impl Edge {
    /// The bytes of `restored` from `start` on.
    pub(super) fn trailing(
        restored: &impl ReadAt,
        start: u64,
        ends_stream: bool,
        quota: &mut Quota,
    ) -> Result<Self, Error> {
        let end = restored.size()?;
        let tip = ends_stream.then(|| read(restored, end.saturating_sub(TIP_LEN)..end)).transpose()?;
        Ok(Self { len: end - start, framing: framing(restored, start..end, quota)?, tip })
    }

    /// The first `len` bytes of `restored`.
    pub(super) fn leading(
        restored: &impl ReadAt,
        len: u64,
        starts_stream: bool,
        quota: &mut Quota,
    ) -> Result<Self, Error> {
        let size = restored.size()?;
        let tip = starts_stream.then(|| read(restored, 0..size.min(TIP_LEN))).transpose()?;
        Ok(Self { len, framing: framing(restored, 0..size.min(len + MAX_HEAD_LEN as u64), quota)?, tip })
    }

    /// Where `mark` is in the edge, if it is a part of it.
    fn offset_of(&self, mark: &Mark) -> Option<u64> {
        let at = self.framing.binary_search_by_key(&identity(mark)?, |piece| piece.0).ok()?;
        Some(self.framing[at].1)
    }
}

/// All headers are alike, so one has none.
fn identity(mark: &Mark) -> Option<u64> {
    match mark {
        Mark::Header => None,
        Mark::Record(head) => Some(head.crc.into()),
        Mark::Footer { index_len } => Some(!index_len),
    }
}

fn framing(restored: &impl ReadAt, range: Range<u64>, quota: &mut Quota) -> Result<Vec<(u64, u64)>, Error> {
    let len = range.end - range.start;
    quota.take(len, THE_REPAIR)?;
    let marks = Marks::find(&read(restored, range)?, len, quota)?.list;
    quota.give_back(len);
    let mut framing: Vec<_> = marks.iter().filter_map(|(offset, mark)| Some((identity(mark)?, *offset))).collect();
    quota.free(marks);
    framing.sort_unstable();
    Ok(framing)
}

/// What belongs to neither side of a gap.
pub(super) enum Middle {
    Nothing,
    Kept(Range<u64>),
    /// Bytes between streams that are no part of any that can be seen, but might once have been one.
    Stray(Range<u64>),
}

pub(super) struct Seam<'a> {
    pub gap: Range<u64>,
    /// Nothing at the start of the archive.
    pub before: Option<&'a Edge>,
    /// Nothing at its end.
    pub after: Option<&'a Edge>,
    /// The length of what comes after.
    pub next_len: u64,
}

impl Seam<'_> {
    pub(super) fn middle(&self, source: &impl ReadAt, marks: &[(u64, Mark)]) -> Result<Middle, Error> {
        let marks = Mark::among(marks, &self.gap);
        let start = self.before.map_or(self.gap.start, |edge| self.end_of(edge, marks));
        let rest = Mark::among(marks, &(start..self.gap.end));
        let middle = start..self.after.map_or(self.gap.end, |edge| self.start_of(edge, rest)).max(start);
        let middle = self.without_insertions(source, marks, middle)?;
        if middle.is_empty() {
            return Ok(Middle::Nothing);
        }
        let is_between_streams = [self.before, self.after].iter().flatten().all(|edge| edge.tip.is_some());
        if !is_between_streams
            || self.before.or(self.after).is_none()
            || !Mark::among(marks, &middle).is_empty()
            || self.before.is_some() && unpadded(source, middle.clone())?.is_empty()
        {
            return Ok(Middle::Kept(middle));
        }
        // No stream with data is this short, unless it was cut.
        let is_debris = middle.end - middle.start <= DEBRIS_LEN && !has_at(source, middle.start, &MARKER[..1])?;
        Ok(if is_debris { Middle::Nothing } else { Middle::Stray(middle) })
    }

    /// Where the remains of a trailing edge end: as its last surviving framing shows, and before any that is foreign.
    fn end_of(&self, edge: &Edge, marks: &[(u64, Mark)]) -> u64 {
        let mut end = self.gap.start + edge.len;
        for (offset, mark) in marks {
            let Some(own) = edge.offset_of(mark) else { return end.min(*offset) };
            end = offset + edge.len - own;
            if matches!(mark, Mark::Footer { .. }) {
                break;
            }
        }
        end.min(self.gap.end)
    }

    /// The same for the start of a leading edge.
    fn start_of(&self, edge: &Edge, marks: &[(u64, Mark)]) -> u64 {
        let unmoved = self.gap.end.saturating_sub(edge.len);
        let mut start = match marks.iter().rfind(|(_, mark)| matches!(mark, Mark::Header)) {
            Some(&(header, _)) if edge.tip.is_some() => header.max(unmoved),
            _ => unmoved,
        };
        for (offset, mark) in marks.iter().rev().filter(|(_, mark)| identity(mark).is_some()) {
            // Framing that is a whole group's length too early is taken to be that of an earlier copy.
            match edge.offset_of(mark).map(|own| offset.saturating_sub(own)) {
                Some(implied) if implied + self.next_len > unmoved => start = implied,
                _ => return start.max(offset + mark.len()).min(self.gap.end),
            }
        }
        start
    }

    /// `middle`, less what was put into the tip of the stream on either side, where no framing shows the shift.
    fn without_insertions(
        &self,
        source: &impl ReadAt,
        marks: &[(u64, Mark)],
        mut middle: Range<u64>,
    ) -> Result<Range<u64>, Error> {
        let marks = Mark::among(marks, &middle);
        if let Some(tip) = self.before.and_then(|edge| edge.tip.as_ref())
            && let Some(start) = middle.start.checked_sub(tip.len() as u64)
        {
            let end = unpadded(source, middle.start..marks.first().map_or(middle.end, |mark| mark.0))?.end;
            if is_split(source, tip, start..end)? {
                middle.start = end;
            }
        }
        if let Some(tip) = self.after.and_then(|edge| edge.tip.as_ref()) {
            let last = marks.iter().rfind(|(_, mark)| identity(mark).is_some());
            let start = last.map_or(middle.start, |(offset, mark)| middle.end.min(offset + mark.len()));
            let start = unpadded(source, start..middle.end)?.start;
            if is_split(source, tip, start..middle.end + tip.len() as u64)? {
                middle.end = start;
            }
        }
        Ok(middle)
    }
}

/// Whether `range` starts with one part of `tip` and ends with the rest, and has all of it at neither end.
fn is_split(source: &impl ReadAt, tip: &[u8], range: Range<u64>) -> Result<bool, Error> {
    if range.end > source.size()? {
        return Ok(false);
    }
    let len = tip.len() as u64;
    let (first, last) = (read(source, range.start..range.start + len)?, read(source, range.end - len..range.end)?);
    let splits_at = |at: usize| first[..at] == tip[..at] && last[at..] == tip[at..];
    Ok(first != tip && last != tip && (1..tip.len()).any(splits_at))
}

/// `range` without the zeros at its ends. If it is all zeros, that is the empty range at its end.
fn unpadded(source: &impl ReadAt, range: Range<u64>) -> Result<Range<u64>, Error> {
    let mut data: Option<Range<u64>> = None;
    for from in range.clone().step_by(PIECE_LEN as usize) {
        let piece = read(source, from..range.end.min(from + PIECE_LEN))?;
        let is_data = |&byte: &u8| byte != 0;
        if let Some((first, last)) = piece.iter().position(is_data).zip(piece.iter().rposition(is_data)) {
            data = Some(data.map_or(from + first as u64, |data| data.start)..from + last as u64 + 1);
        }
    }
    Ok(data.unwrap_or(range.end..range.end))
}
