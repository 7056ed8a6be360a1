//! The times that a query gives, and which timestamps lie between them.

use std::ops::Range;
use std::str::FromStr;
use std::time::SystemTime;

use jiff::civil::{Date, DateTime};
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Span, Timestamp, ZonedDateTime};

use super::stamp::{DAY, Frame, LEAP_YEAR, Stamp, midnight};
use super::times::{Scale, Times};

/// One end of a period, as `--since` and `--until` take it.
///
/// It is parsed from a date, a date and a time with or without seconds and zone, or an age. Without a zone it is
/// compared with the clock time that a line shows. Otherwise it is an instant, and lines that show no zone are taken to
/// be in the system's.
///
/// ```
/// for text in ["2024-03-18", "2024-03-18 10:51", "2024-03-18T10:51:07.5-04:00", "2h", "1d 12h"] {
///     text.parse::<bwz::search::Time>()?;
/// }
/// let now = bwz::search::Time::from(std::time::SystemTime::now());
/// # Ok::<(), bwz::search::TimeError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Time {
    /// For an instant, what the system's clock shows then.
    clock: DateTime,
    instant: Option<Timestamp>,
}

/// Why some text is no [`Time`].
#[derive(Debug, thiserror::Error)]
#[error(
    "expected a date, a date and time, or an age, such as 2024-03-18, '2024-03-18 10:51', 2024-03-18T10:51:07Z or 2h"
)]
#[non_exhaustive]
pub struct TimeError;

impl Time {
    fn at(instant: Timestamp) -> Self {
        Self { clock: TimeZone::system().to_datetime(instant), instant: Some(instant) }
    }

    fn from_date(text: &str) -> Option<Self> {
        let text = text.replace(" UTC", "Z").replace(" Z", "Z").replace(" +", "+").replace(" -", "-");
        let pieces = Pieces::parse(&text).ok()?;
        let clock = pieces.date().to_datetime(pieces.time().unwrap_or_default());
        let instant = match pieces.to_numeric_offset() {
            Some(offset) => offset.to_timestamp(clock),
            None if pieces.time_zone_annotation().is_none() => return Some(Self { clock, instant: None }),
            None => text.parse::<ZonedDateTime>().map(|zoned| zoned.timestamp()),
        };
        instant.ok().map(Self::at)
    }

    fn from_age(text: &str) -> Option<Self> {
        let then = ZonedDateTime::now().checked_sub(text.parse::<Span>().ok()?.abs()).ok()?;
        Some(Self::at(then.timestamp()))
    }
}

impl FromStr for Time {
    type Err = TimeError;

    fn from_str(text: &str) -> Result<Self, TimeError> {
        Self::from_date(text.trim()).or_else(|| Self::from_age(text.trim())).ok_or(TimeError)
    }
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Self {
        let furthest = if time < SystemTime::UNIX_EPOCH { Timestamp::MIN } else { Timestamp::MAX };
        Self::at(time.try_into().unwrap_or(furthest))
    }
}

/// Seconds and nanoseconds on some [`Scale`].
type Point = (i64, u32);

const FIRST: Point = (i64::MIN, 0);
const LAST: Point = (i64::MAX, 0);
const YEAR: i64 = 366 * DAY;

/// From one time up to another, on each scale that a timestamp may have.
#[derive(Clone, Debug)]
pub(crate) struct Period {
    /// Each end says on which scale it meets a timestamp that has a zone.
    since: (Scale, Point),
    until: (Scale, Point),
    clocks: Range<Point>,
    /// The period's share of the twelve months that timestamps without a year are taken to be in. A new year may cut it.
    yearless: [Range<Point>; 2],
}

impl Period {
    pub(crate) fn new(since: Option<Time>, until: Option<Time>) -> Self {
        let zoned = |time: Time| match time.instant {
            Some(instant) => (Scale::Instant, point(Offset::UTC.to_datetime(instant))),
            None => (Scale::ZonedClock, point(time.clock)),
        };
        let [first, last] = [since, until].map(|time| time.map(|time| time.clock));
        Self {
            since: since.map_or((Scale::Instant, FIRST), zoned),
            until: until.map_or((Scale::Instant, LAST), zoned),
            clocks: first.map_or(FIRST, point)..last.map_or(LAST, point),
            yearless: yearless(first, last, ZonedDateTime::now().datetime()),
        }
    }

    #[inline]
    pub(crate) fn holds(&self, stamp: Stamp) -> bool {
        let clock = (stamp.clock, stamp.nanoseconds);
        match stamp.frame {
            Frame::Offset(offset) => {
                let on =
                    |scale| if let Scale::Instant = scale { (clock.0 - i64::from(offset), clock.1) } else { clock };
                on(self.since.0) >= self.since.1 && on(self.until.0) < self.until.1
            }
            Frame::NoZone => self.clocks.contains(&clock),
            Frame::NoYear => self.yearless.iter().any(|part| part.contains(&clock)),
        }
    }

    /// False only if it holds none of the timestamps of a block.
    pub(crate) fn meets(&self, times: &Times) -> bool {
        let reaches = |scale, since: Point| times.range(scale).is_some_and(|(_, latest)| latest >= since.0);
        let starts_by = |scale, until: Point| times.range(scale).is_some_and(|(earliest, _)| (earliest, 0) < until);
        let overlaps =
            |scale, part: &Range<Point>| !part.is_empty() && reaches(scale, part.start) && starts_by(scale, part.end);
        reaches(self.since.0, self.since.1) && starts_by(self.until.0, self.until.1)
            || overlaps(Scale::NoZone, &self.clocks)
            || self.yearless.iter().any(|part| overlaps(Scale::NoYear, part))
    }
}

fn point(clock: DateTime) -> Point {
    let time = clock.time().duration_since(jiff::civil::Time::midnight());
    (midnight(clock.date()) + time.as_secs(), time.subsec_nanos() as u32)
}

/// A period's share of the twelve months up to tomorrow, if it starts in those, and else of those around its middle.
fn yearless(since: Option<DateTime>, until: Option<DateTime>, now: DateTime) -> [Range<Point>; 2] {
    let (first, last) = (since.or(until).unwrap_or(now), until.or(since).unwrap_or(now));
    let half_year = SignedDuration::from_secs(YEAR / 2);
    let tomorrow = now.saturating_add(SignedDuration::from_secs(DAY));
    let end = match tomorrow.duration_since(first).as_secs() {
        age if (0..YEAR - DAY).contains(&age) => tomorrow,
        _ => first.saturating_add(last.duration_since(first) / 2).saturating_add(half_year),
    };
    // With every year as long as a leap year, a time of year is a fixed distance from the same in any other.
    let place = |clock: DateTime, years_before_end: i64| {
        let (seconds, nanoseconds) =
            point(Date::constant(LEAP_YEAR, clock.month(), clock.day()).to_datetime(clock.time()));
        (seconds + (i64::from(clock.year()) - i64::from(end.year()) + years_before_end) * YEAR, nanoseconds)
    };
    let part = |years_before_end, months: Range<Point>| {
        let bound = |clock: Option<DateTime>, open| clock.map_or(open, |clock| place(clock, years_before_end));
        bound(since, FIRST).max(months.start)..bound(until, LAST).min(months.end)
    };
    [part(0, FIRST..place(end, 0)), part(1, place(end, 0)..LAST)]
}
