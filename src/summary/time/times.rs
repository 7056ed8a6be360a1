//! A block's earliest and latest times.
//!
//! The ranges cover the candidate of every line, whether or not a query will accept it as the line's time. So they
//! hold whatever the rest of the file turns out to be.

use std::ops::Range;

use super::date::Day;
use super::line::StampFinder;
use super::place::Place;
use super::prefix::is_continuation;
use super::stamp::Stamp;
use super::walk::{STRIPE_LEN, SameHour, line_feeds};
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

/// A summary is not worth the time of more than one slow step through a record in so many bytes.
const BYTES_PER_SLOW_STEP: usize = 256;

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
    /// That line has a timestamp at these places, which a query may know to be the file's regular ones.
    pub lead_places: [Option<Place>; 2],
    /// Every unindented line in the first [`HEAD_LEN`] bytes has an evident timestamp, and no bare number for one.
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
        self.lead_places.into_iter().flatten().for_each(|place| place.write(&mut bytes));
        bytes
    }

    pub(crate) fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let (mut bytes, mut ranges, mut last) = (Cursor(bytes), [None; 4], 0i64);
        let flags = bytes.byte()?;
        for (_, range) in ranges.iter_mut().enumerate().filter(|(scale, _)| flags >> scale & 1 == 1) {
            last = last.saturating_add(unzigzag(bytes.varint()?));
            *range = Some((last, last.saturating_add_unsigned(bytes.varint()?)));
        }
        let mut next_place = || (!bytes.is_empty()).then(|| Place::parse(&mut bytes)).transpose();
        let lead_places = [next_place()?, next_place()?];
        let [has_lead, has_plain_head, has_ambiguous_zone, has_evident_stamp] =
            [HAS_LEAD, HAS_PLAIN_HEAD, HAS_AMBIGUOUS_ZONE, HAS_EVIDENT_STAMP].map(|bit| flags & bit != 0);
        Ok(Self { ranges, has_lead, lead_places, has_plain_head, has_ambiguous_zone, has_evident_stamp })
    }
}

struct Summarise<'a>(&'a [u8]);

impl Kernel for Summarise<'_> {
    type Output = Option<Times>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Option<Times> {
        let (block, mut feeds, mut start) = (self.0, [0; STRIPE_LEN + 1], 0);
        let mut summary = Summary {
            times: Times { has_plain_head: true, ..Times::default() },
            ranges: [(i64::MAX, i64::MIN); 4],
            finder: StampFinder::default(),
            same_hour: None,
            gap: 0,
            gap_start: 0,
        };
        for stripe in (0..block.len()).step_by(STRIPE_LEN) {
            let feeds = line_feeds::<V>(block, stripe, &mut feeds).iter().map(|&feed| stripe + usize::from(feed));
            let is_open_end = block.len() - stripe <= STRIPE_LEN && !block.ends_with(b"\n");
            for end in feeds.chain(is_open_end.then_some(block.len())) {
                summary.add::<V>(block, start..end)?;
                start = end + 1;
            }
            if stripe > summary.gap_start + LONGEST_GAP_LEN
                || summary.finder.slow_steps > (stripe + HEAD_LEN) / BYTES_PER_SLOW_STEP
            {
                return None;
            }
        }
        summary.flush_same_hour()?;
        let ranges = summary.ranges.map(|range| (range.0 <= range.1).then_some(range));
        (summary.gap_start > 0).then_some(Times { ranges, ..summary.times })
    }
}

/// A summary in the making.
struct Summary {
    times: Times,
    ranges: [(i64, i64); 4],
    finder: StampFinder,
    same_hour: Option<SameHour>,
    /// This counts the unindented lines since the last timestamp, whose line ended at `gap_start`.
    gap: u64,
    gap_start: usize,
}

impl Summary {
    /// Gives nothing if the block is to have no summary.
    #[inline(always)]
    fn add<V: Vector>(&mut self, block: &[u8], line: Range<usize>) -> Option<()> {
        if self.same_hour.as_mut().is_some_and(|same_hour| same_hour.absorb::<V>(block, line.clone())) {
            (self.gap, self.gap_start) = (0, line.end);
            return Some(());
        }
        let candidate = self.finder.line::<V>(block, line.clone());
        // Judging a prefix is slow, and is needed only near the start.
        if line.start < HEAD_LEN {
            let is_evident = candidate.as_ref().is_some_and(|candidate| candidate.is_evident(block, line.start));
            self.times.has_evident_stamp |= is_evident;
            if line.start == 0 && !is_evident {
                let mut places = candidate.iter().flat_map(|candidate| Place::of(&block[line.clone()], candidate, 0));
                (self.times.has_lead, self.times.lead_places) = (true, [places.next(), places.next()]);
            }
            let is_plain = is_evident && candidate.as_ref().is_some_and(|candidate| !candidate.is_bare_number(block));
            self.times.has_plain_head &= is_plain || is_continuation(&block[line.clone()]);
        }
        let Some(candidate) = candidate else {
            self.gap += u64::from(!is_continuation(&block[line]));
            return (self.gap < LONG_GAP).then_some(());
        };
        (self.gap, self.gap_start) = (0, line.end);
        if let Some(same_hour) = SameHour::of::<V>(block, line, &candidate) {
            self.flush_same_hour()?;
            self.same_hour = Some(same_hour);
        }
        self.cover(candidate.stamp, 0)
    }

    #[inline(always)]
    fn flush_same_hour(&mut self) -> Option<()> {
        let Some(SameHour { stamp, seconds: (least, greatest), .. }) = self.same_hour else { return Some(()) };
        self.cover(stamp, least).and(self.cover(stamp, greatest))
    }

    /// Widens the ranges to hold a time that is `seconds` after `stamp`.
    #[inline(always)]
    fn cover(&mut self, stamp: Stamp, seconds: u32) -> Option<()> {
        let clock = stamp.clock()? + i64::from(seconds);
        match (stamp.day, stamp.zone) {
            (Day::Known(_), Zone::Offset(offset)) => {
                self.widen(Scale::ZonedClock, clock);
                self.widen(Scale::Instant, clock - i64::from(offset));
            }
            (Day::Known(_), _) => self.widen(Scale::NoZone, clock),
            (_, Zone::Offset(_)) => return None,
            _ => self.widen(Scale::NoYear, clock),
        }
        self.times.has_ambiguous_zone |= matches!(stamp.zone, Zone::Ambiguous(_));
        Some(())
    }

    #[inline(always)]
    fn widen(&mut self, scale: Scale, second: i64) {
        let (earliest, latest) = self.ranges[scale as usize];
        self.ranges[scale as usize] = (earliest.min(second), latest.max(second));
    }
}
