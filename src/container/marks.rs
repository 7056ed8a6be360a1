//! Searching a damaged archive for framing that passes its checksum.

use std::ops::Range;

use super::ends::{self, Opening};
use super::fetch::read_exactly;
use super::format::{FOOTER_LEN, HEADER_LEN, LAST_MASK, MARKER, MAX_HEAD_LEN};
use super::locate::locate;
use super::record::Head;
use super::tuning::PIECE_LEN;
use crate::error::Error;
use crate::memory::Reservation;
use crate::source::{ReadAt, Span};
use crate::wire::Fault;

pub(super) const THE_MARKS: &str = "the list of what is left of the archive";

/// A piece of framing.
#[derive(Clone, Copy)]
pub(crate) enum Mark {
    Header,
    Record(Head),
    Footer { index_len: u64 },
}

impl Mark {
    /// Those of `marks` that start in `range`.
    pub(crate) fn among<'a>(marks: &'a [(u64, Self)], range: &Range<u64>) -> &'a [(u64, Self)] {
        let rest = &marks[marks.partition_point(|mark| mark.0 < range.start)..];
        &rest[..rest.partition_point(|mark| mark.0 < range.end)]
    }

    pub(crate) fn len(&self) -> u64 {
        match self {
            Self::Header => HEADER_LEN as u64,
            Self::Record(head) => head.record_len(),
            Self::Footer { .. } => FOOTER_LEN as u64,
        }
    }

    pub(crate) fn ends_stream(&self) -> bool {
        matches!(self, Self::Footer { .. } | Self::Record(Head { is_lone: true, .. }))
    }
}

/// All the framing in an archive.
#[derive(Default)]
pub(crate) struct Marks {
    /// With their offsets, in order.
    pub list: Vec<(u64, Mark)>,
    /// The first sign that some of the archive is not damaged but too new.
    pub newer: Option<Error>,
}

impl Marks {
    pub(crate) fn find(
        source: &(impl ReadAt + ?Sized),
        size: u64,
        reservation: &mut Reservation,
    ) -> Result<Self, Error> {
        let (mut marks, mut piece) = (Self::default(), Vec::new());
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
                        reservation.push(&mut marks.list, (start + mark_at as u64, mark), THE_MARKS)?;
                        // The last mask is used even if it fails to hide what is in the body.
                        if matches!(mark, Mark::Record(head) if head.body.mask == LAST_MASK) {
                            trusted_end = offset + mark.len();
                        }
                    }
                    Err(fault @ Fault::Newer(_)) if marks.newer.is_none() => {
                        marks.newer = Some(locate(fault, None, offset))
                    }
                    Err(_) => {}
                }
            }
        }
        marks.add_frames(source, size)?;
        Ok(marks)
    }

    /// Makes the opening of each framed block stand for the block, as far as its frames are good.
    fn add_frames(&mut self, source: &(impl ReadAt + ?Sized), size: u64) -> Result<(), Error> {
        let mut end = size;
        for (offset, mark) in self.list.iter_mut().rev() {
            if let Mark::Record(head) = mark {
                *head = head.with_frames_from(Span { source, offset: end.min(*offset + head.len as u64), end })?;
            }
            end = *offset;
        }
        Ok(())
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
