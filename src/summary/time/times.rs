//! A block's earliest and latest times.
//!
//! The ranges cover the candidate of every line, whether or not a query will accept it as the line's time. So they
//! hold whatever the rest of the file turns out to be.

use super::date::Day;
use super::line::StampFinder;
use super::prefix::is_continuation;
use super::record::find_byte;
use super::zone::Zone;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::Fault;
use crate::wire::bytes::{Cursor, put_varint, unzigzag, zigzag};

/// A query settles a file's clock from the lines that start in this many bytes.
pub(crate) const HEAD_LEN: usize = 64 << 10;

/// So many unindented lines with no timestamp between them are not the rest of one record.
pub(crate) const LONG_GAP: u64 = 200;

/// Text is no log if it goes on for this long without a timestamp.
const LONGEST_GAP_LEN: usize = 1 << 20;

/// A summary is not worth the time of walking more than one member of a record for each so many bytes.
const BYTES_PER_MEMBER: usize = 24;

/// Timestamps of different sorts can be compared only once a query has given them a zone or a year, so each sort has
/// its own range.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Scale {
    /// This is for the clocks of those that have a zone.
    ZonedClock,
    /// This is for the same ones, in UTC.
    Instant,
    NoZone,
    NoYear,
}

const HAS_LEAD: u8 = 1 << 4;
const HAS_PLAIN_HEAD: u8 = 1 << 5;
const HAS_AMBIGUOUS_ZONE: u8 = 1 << 6;
const HAS_EVIDENT_STAMP: u8 = 1 << 7;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Times {
    /// These are the first and the last second on each [`Scale`].
    ranges: [Option<(i64, i64)>; 4],
    /// The first line has no evident timestamp, so it may take its time from an earlier block.
    pub has_lead: bool,
    /// Every unindented line in the first [`HEAD_LEN`] bytes has an evident timestamp.
    pub has_plain_head: bool,
    pub has_ambiguous_zone: bool,
    /// Some line in the first [`HEAD_LEN`] bytes has an evident timestamp.
    pub has_evident_stamp: bool,
}

impl Times {
    /// Gives nothing for a block that a query should read in any case, because it may have to warn of its lines.
    pub(crate) fn of(block: &[u8]) -> Option<Self> {
        dispatch(Summarise(block))
    }

    pub(crate) fn range(&self, scale: Scale) -> Option<(i64, i64)> {
        self.ranges[scale as usize]
    }

    pub(crate) fn to_bytes(self) -> Vec<u8> {
        let flag = |is_set: bool, bit: u8| if is_set { bit } else { 0 };
        let flags = flag(self.has_lead, HAS_LEAD)
            | flag(self.has_plain_head, HAS_PLAIN_HEAD)
            | flag(self.has_ambiguous_zone, HAS_AMBIGUOUS_ZONE)
            | flag(self.has_evident_stamp, HAS_EVIDENT_STAMP);
        let (mut bytes, mut last) = (vec![flags], 0);
        for (scale, range) in self.ranges.into_iter().enumerate() {
            let Some((earliest, latest)) = range else { continue };
            bytes[0] |= 1 << scale;
            put_varint(&mut bytes, zigzag(earliest - last));
            put_varint(&mut bytes, (latest - earliest) as u64);
            last = earliest;
        }
        bytes
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let (mut bytes, mut ranges, mut last) = (Cursor(bytes), [None; 4], 0i64);
        let flags = bytes.byte()?;
        for (_, range) in ranges.iter_mut().enumerate().filter(|(scale, _)| flags >> scale & 1 == 1) {
            last = last.saturating_add(unzigzag(bytes.varint()?));
            *range = Some((last, last.saturating_add_unsigned(bytes.varint()?)));
        }
        let [has_lead, has_plain_head, has_ambiguous_zone, has_evident_stamp] =
            [HAS_LEAD, HAS_PLAIN_HEAD, HAS_AMBIGUOUS_ZONE, HAS_EVIDENT_STAMP].map(|bit| flags & bit != 0);
        Ok(Self { ranges, has_lead, has_plain_head, has_ambiguous_zone, has_evident_stamp })
    }
}

struct Summarise<'a>(&'a [u8]);

impl Kernel for Summarise<'_> {
    type Output = Option<Times>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Option<Times> {
        let (block, mut finder) = (self.0, StampFinder::default());
        let (mut times, mut ranges) = (Times { has_plain_head: true, ..Times::default() }, [(i64::MAX, i64::MIN); 4]);
        let (mut start, mut gap, mut gap_start) = (0, 0, 0);
        while start < block.len() {
            let limit = block.len().min(gap_start + LONGEST_GAP_LEN);
            let end = find_byte::<V>(block, start..limit, b'\n').or((limit == block.len()).then_some(limit))?;
            let candidate = finder.line::<V>(block, start..end);
            // Judging a prefix is slow, and is needed only near the start.
            if start < HEAD_LEN {
                let is_evident = candidate.as_ref().is_some_and(|candidate| candidate.is_evident(block, start));
                times.has_evident_stamp |= is_evident;
                times.has_lead |= start == 0 && !is_evident;
                times.has_plain_head &= is_evident || is_continuation(&block[start..end]);
            }
            if let Some(candidate) = candidate {
                let (stamp, clock) = (candidate.stamp, candidate.stamp.clock()?);
                let mut widen = |scale: Scale, second: i64| {
                    let (earliest, latest) = ranges[scale as usize];
                    ranges[scale as usize] = (earliest.min(second), latest.max(second));
                };
                match (stamp.day, stamp.zone) {
                    (Day::Known(_), Zone::Offset(offset)) => {
                        widen(Scale::ZonedClock, clock);
                        widen(Scale::Instant, clock - i64::from(offset));
                    }
                    (Day::Known(_), _) => widen(Scale::NoZone, clock),
                    (_, Zone::Offset(_)) => return None,
                    _ => widen(Scale::NoYear, clock),
                }
                times.has_ambiguous_zone |= matches!(stamp.zone, Zone::Ambiguous(_));
                (gap, gap_start) = (0, end);
            } else {
                gap += u64::from(!is_continuation(&block[start..end]));
            }
            if gap >= LONG_GAP || finder.members_walked > (start + HEAD_LEN) / BYTES_PER_MEMBER {
                return None;
            }
            start = end + 1;
        }
        times.ranges = ranges.map(|range| (range.0 <= range.1).then_some(range));
        (gap_start > 0).then_some(times)
    }
}
