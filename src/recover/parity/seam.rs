//! Deciding what to keep of the bytes between two restored groups, or between one and an end of the archive.
//!
//! Such a gap starts with the remains of the first group's end, and ends with the remains of the second's start. Parity
//! has replaced both. The middle may be padding, a stream without parity, a group past mending, or a lost archive.

use std::ops::Range;

use super::patchwork::{THE_REPAIR, has_at, read, without_zeros};
use crate::container::format::{END_MAGIC, MAGIC, MARKER, MAX_HEAD_LEN};
use crate::container::marks::{Mark, Marks};
use crate::container::tuning::DEBRIS_LEN;
use crate::error::Error;
use crate::memory::Reservation;
use crate::source::ReadAt;

/// The start or end of a restored group that was not found in the source. Its remains lie in the gap.
pub(super) struct Edge {
    len: u64,
    /// The [`identity`] of each piece of framing in the edge, and its offset there, sorted.
    framing: Vec<(u64, u64)>,
    /// Whether the edge is also the start or the end of its stream.
    is_stream_boundary: bool,
}

impl Edge {
    /// The bytes of `restored` from `start` on.
    pub(super) fn trailing(
        restored: &impl ReadAt,
        start: u64,
        ends_stream: bool,
        reservation: &mut Reservation,
    ) -> Result<Self, Error> {
        let end = restored.size()?;
        Ok(Self {
            len: end - start,
            framing: framing(restored, start..end, reservation)?,
            is_stream_boundary: ends_stream,
        })
    }

    /// The first `len` bytes of `restored`.
    pub(super) fn leading(
        restored: &impl ReadAt,
        len: u64,
        starts_stream: bool,
        reservation: &mut Reservation,
    ) -> Result<Self, Error> {
        let framing = framing(restored, 0..restored.size()?.min(len + MAX_HEAD_LEN as u64), reservation)?;
        Ok(Self { len, framing, is_stream_boundary: starts_stream })
    }

    /// Where `mark` is in the edge, if it is a part of it.
    fn offset_of(&self, mark: &Mark) -> Option<u64> {
        let at = self.framing.binary_search_by_key(&identity(mark)?, |piece| piece.0).ok()?;
        Some(self.framing[at].1)
    }
}

/// A number that tells a piece of framing from others. All headers are alike, so they have none.
fn identity(mark: &Mark) -> Option<u64> {
    match mark {
        Mark::Header => None,
        Mark::Record(head) => Some(head.own_crc.into()),
        Mark::Footer { index_len } => Some(!index_len),
    }
}

/// Gives the sorted identities of the framing in `range` of `restored`, with their offsets in that range.
fn framing(restored: &impl ReadAt, range: Range<u64>, reservation: &mut Reservation) -> Result<Vec<(u64, u64)>, Error> {
    let len = range.end - range.start;
    reservation.take(len, THE_REPAIR)?;
    let marks = Marks::find(&read(restored, range)?, len, reservation)?.list;
    reservation.give_back(len);
    let mut framing: Vec<_> = marks.iter().filter_map(|(offset, mark)| Some((identity(mark)?, *offset))).collect();
    reservation.free(marks);
    framing.sort_unstable();
    Ok(framing)
}

/// What becomes of a gap.
#[derive(Default)]
pub(super) struct Verdict {
    /// The bytes that go into the mended archive.
    pub kept: Range<u64>,
    /// A stretch where a whole archive may have been overwritten or removed.
    pub unexplained: Option<Range<u64>>,
    /// Whether the stream before the gap had lost the end of its footer.
    pub lacks_footer: bool,
}

pub(super) struct Seam<'a> {
    pub gap: Range<u64>,
    /// The edge before the gap. There is none at the start of the archive.
    pub before: Option<&'a Edge>,
    /// The edge after the gap. There is none at the end of the archive.
    pub after: Option<&'a Edge>,
}

impl Seam<'_> {
    pub(super) fn judge(&self, source: &impl ReadAt, marks: &[(u64, Mark)]) -> Result<Verdict, Error> {
        let marks = Mark::among(marks, &self.gap);
        let (due_start, start) = self.before.map_or((self.gap.start, self.gap.start), |edge| self.end_of(edge, marks));
        let rest = Mark::among(marks, &(start..self.gap.end));
        let (due_end, end) = self.after.map_or((Some(self.gap.end), self.gap.end), |edge| self.start_of(edge, rest));
        let middle = start..end.max(start);

        let [ends_stream, starts_stream] =
            [self.before, self.after].map(|it| it.is_some_and(|it| it.is_stream_boundary));
        let lacks_footer = ends_stream && !has_at(source, start.saturating_sub(END_MAGIC.len() as u64), &END_MAGIC)?;
        let lacks_header = starts_stream && !has_at(source, middle.end, &MAGIC)?;
        let mut verdict = Verdict { lacks_footer, ..Verdict::default() };

        // A removal that runs across a join may have taken whole archives with it. At an end of the file it is a cut.
        let has_framing = !Mark::among(marks, &middle).is_empty();
        let overlaps = due_start > middle.start || due_end.is_none_or(|due_end| due_end < middle.end);
        let has_both_sides = has_framing || self.before.is_some() && self.after.is_some();
        let is_shortened = overlaps && has_both_sides && (lacks_footer || lacks_header);
        if is_shortened {
            let join = if lacks_footer { middle.start } else { middle.end };
            verdict.unexplained = Some(join.saturating_sub(1)..join.max(1));
        }
        if middle.is_empty() || self.before.or(self.after).is_none() {
            return Ok(Verdict { kept: middle, ..verdict });
        }

        // Zeros that continue from damage are no padding.
        let data = without_zeros(source, middle.clone())?;
        let last_zeros = if data.is_empty() { middle.clone() } else { data.end..middle.end };
        let suspects = [(lacks_footer, middle.start..data.start), (lacks_header, last_zeros)];
        let zeroed =
            suspects.into_iter().find(|(is_damaged, zeros)| *is_damaged && zeros.end - zeros.start > DEBRIS_LEN);
        verdict.unexplained = zeroed.map(|(_, zeros)| zeros).or(verdict.unexplained);

        if ![self.before, self.after].iter().flatten().all(|edge| edge.is_stream_boundary) {
            return Ok(Verdict { kept: middle, ..verdict });
        }
        // What lies between streams and is neither a stream nor padding is left out.
        let streams = streams_in(marks, &middle, lacks_footer, lacks_header);
        let is_padding = |range: &Range<u64>| without_zeros(source, range.clone()).map(|data| data.is_empty());
        verdict.kept = middle.clone();
        for stray in [middle.start..streams.start, streams.end..middle.end] {
            if stray.is_empty() || (self.before.is_some() || stray.start > middle.start) && is_padding(&stray)? {
                continue;
            }
            verdict.kept =
                if stray.start == middle.start { stray.end..middle.end } else { verdict.kept.start..stray.start };
            // A stream that holds data is longer than debris, unless it was cut.
            let is_cut_header = !lacks_footer && !lacks_header && has_at(source, stray.start, &MARKER[..1])?;
            if stray.end - stray.start > DEBRIS_LEN || is_cut_header || !Mark::among(marks, &stray).is_empty() {
                verdict.unexplained = Some(stray);
            }
        }
        Ok(verdict)
    }

    /// Where the remains of a trailing edge should end, by its last surviving framing, and where they do end. That is
    /// sooner if another stream's framing or the end of the gap comes first.
    fn end_of(&self, edge: &Edge, marks: &[(u64, Mark)]) -> (u64, u64) {
        let mut end = self.gap.start + edge.len;
        for (offset, mark) in marks {
            let is_footer = matches!(mark, Mark::Footer { .. });
            match edge.offset_of(mark).map(|own| offset + edge.len - own) {
                // Any archive with an index of the same length has the same footer, so a late one may be another's.
                Some(implied) if !is_footer || implied <= end + DEBRIS_LEN => end = implied,
                _ => return (end, end.min(*offset)),
            }
            if is_footer {
                break;
            }
        }
        (end, end.min(self.gap.end))
    }

    /// The same for the start of a leading edge. There is no place where it should start if that is before the file.
    fn start_of(&self, edge: &Edge, marks: &[(u64, Mark)]) -> (Option<u64>, u64) {
        let header = marks.iter().rfind(|(_, mark)| edge.is_stream_boundary && matches!(mark, Mark::Header));
        let header = header.map(|header| header.0);
        let (mut start, mut next_own, mut floor) = (self.gap.end.checked_sub(edge.len).max(header), edge.len, 0);
        for (offset, mark) in marks.iter().rev() {
            match edge.offset_of(mark) {
                // Framing that comes round again is that of an earlier copy.
                Some(own) if own < next_own => (start, next_own) = (offset.checked_sub(own), own),
                // A header this near is the stream's own, and a few bytes were inserted or removed after it.
                _ if edge.len > 0 && header == Some(*offset) && start.is_none_or(|it| it <= offset + DEBRIS_LEN) => {
                    return (header, *offset);
                }
                _ => {
                    floor = self.gap.end.min(offset + mark.len());
                    break;
                }
            }
        }
        (start, start.unwrap_or(0).max(floor))
    }
}

/// The part of a gap's `middle` that belongs to other streams. If there are none, that is the empty range at its end.
///
/// Bytes that were inserted near the damaged end of a neighbour push the rest of that end into the middle, and its header
/// or footer with it. They are told from another stream only where that stream's own end is intact.
fn streams_in(marks: &[(u64, Mark)], middle: &Range<u64>, lacks_footer: bool, lacks_header: bool) -> Range<u64> {
    let mut marks = Mark::among(marks, middle);
    if lacks_footer && let [(_, Mark::Footer { .. }), rest @ ..] = marks {
        marks = rest;
    }
    if lacks_header && let [rest @ .., (_, Mark::Header)] = marks {
        marks = rest;
    }
    let start = match marks.first() {
        None => return middle.end..middle.end,
        Some(&(offset, Mark::Header)) if lacks_footer => offset,
        Some(_) => middle.start,
    };
    match marks.last() {
        Some((offset, footer @ Mark::Footer { .. })) if lacks_header => start..middle.end.min(offset + footer.len()),
        _ => start..middle.end,
    }
}
