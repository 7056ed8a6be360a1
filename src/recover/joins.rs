//! Finding the places where damage may hide the boundary between two joined archives.
//!
//! Joined archives have no common index, so nothing counts them. If every surviving block passes its checks, a whole
//! archive may still be gone. The only evidence is the archive's length: bytes that no record accounts for, or too few
//! bytes where one archive ends and the next begins.

use std::ops::Range;

use hashbrown::HashSet;

use super::parity::{Mended, has_at, without_zeros};
use crate::container::format::{END_MAGIC, FOOTER_LEN, HEADER_LEN, MAGIC};
use crate::container::marks::{Mark, Marks};
use crate::container::record::Contents;
use crate::container::tuning::DEBRIS_LEN;
use crate::memory::Reservation;
use crate::{Error, ReadAt};

const THE_JOINS: &str = "the list of joined archives";
/// The most memory that a stream takes in the set of first blocks.
const BYTES_PER_STREAM: u64 = 16;

/// What the framing of a mended archive leaves in doubt. Offsets count in the mended archive.
#[derive(Default)]
pub(super) struct Joins {
    /// Stretches where a whole archive may have been overwritten or removed.
    pub unexplained: Vec<Range<u64>>,
    pub retries: Vec<Retry>,
}

/// A stream that follows one without a footer, and begins with the same block as an earlier stream. An interrupted copy
/// leaves this when its retry is appended to it.
pub(super) struct Retry {
    pub start: u64,
    pub first_block: u64,
}

impl Joins {
    pub(super) fn of(mended: &Mended<impl ReadAt>, reservation: &mut Reservation) -> Result<Self, Error> {
        let (archive, size) = (&mended.archive, mended.archive.size()?);
        let marks = Marks::find(archive, size, reservation)?.list;
        let (mut joins, mut first_blocks) = (Self::default(), HashSet::new());
        let (mut stream_start, mut follows_cut) = (0, false);
        for (at, &(offset, mark)) in marks.iter().enumerate() {
            if let Mark::Record(head) = mark
                && let Contents::Block { position: 0, .. } = head.contents
            {
                if first_blocks.insert(head.crc) {
                    reservation.take(BYTES_PER_STREAM, THE_JOINS)?;
                } else if follows_cut {
                    reservation.push(
                        &mut joins.retries,
                        Retry { start: stream_start, first_block: offset },
                        THE_JOINS,
                    )?;
                }
                follows_cut = false;
            }

            let next = marks.get(at + 1);
            let (end, next_start) = (offset + mark.len(), next.map_or(size, |next| next.0));
            let gap = end.min(next_start)..next_start;
            let is_explained = match (mark, next.map(|next| next.1)) {
                (_, next) if mark.ends_stream() => {
                    (stream_start, follows_cut) = (next_start, mended.missing_footers.binary_search(&end).is_ok());
                    is_join(archive, mark, end, next_start, next)?
                }
                // A footer belongs to this stream only if it leads back to where this stream's index starts.
                (_, Some(Mark::Footer { index_len })) => {
                    next_start.checked_sub(index_len) == Some(if is_index(&mark) { offset } else { end })
                }
                (_, next) if is_index(&mark) || matches!(next, Some(Mark::Header)) => {
                    (stream_start, follows_cut) = (next_start, true);
                    is_join(archive, mark, end + FOOTER_LEN as u64, next_start, next)?
                }
                // Two streams that start alike look like one if the first's end and the second's start are lost. The gap
                // then holds the second's copy of all that came before it.
                _ => gap.end - gap.start <= DEBRIS_LEN.max(gap.start - stream_start),
            };
            if !is_explained {
                reservation.push(
                    &mut joins.unexplained,
                    gap.start.min(gap.end.saturating_sub(1))..gap.end,
                    THE_JOINS,
                )?;
            }
        }
        reservation.free(marks);
        Ok(joins)
    }
}

fn is_index(mark: &Mark) -> bool {
    matches!(mark, Mark::Record(head) if matches!(head.contents, Contents::Index { .. }))
}

/// Whether the bytes between a stream's `end` and the `next` framing are no more and no less than a join needs. `last`
/// is the last framing that is left of the stream.
fn is_join(archive: &impl ReadAt, last: Mark, end: u64, next_start: u64, next: Option<Mark>) -> Result<bool, Error> {
    let header_len = if matches!(next, None | Some(Mark::Header)) { 0 } else { HEADER_LEN as u64 };
    let start = next_start.saturating_sub(header_len);
    if start < end {
        // The last stream may simply be cut short.
        return Ok(next.is_none());
    }
    if start - end <= DEBRIS_LEN {
        return Ok(true);
    }
    // Zeros are padding only if they stop at intact framing on both sides. Otherwise they are a part of the damage.
    Ok((last.ends_stream() || has_at(archive, end - END_MAGIC.len() as u64, &END_MAGIC)?)
        && (next.is_none() || has_at(archive, start, &MAGIC)?)
        && without_zeros(archive, end..start)?.is_empty())
}
