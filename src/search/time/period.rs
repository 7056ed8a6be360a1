//! Which times lie between a query's bounds.

use std::ops::Range;

use jiff::SignedDuration;
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};

use super::bound::Time;
use super::civil::{clock_of, system_clock};
use crate::summary::time::{Scale, Times};

/// This is seconds and nanoseconds since 1970, in UTC or by some clock.
pub(in crate::search) type Point = (i64, u32);

const FIRST: Point = (i64::MIN, 0);
const LAST: Point = (i64::MAX, 0);

/// A line's time, once its date is settled.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub clock: Point,
    /// The clock is this many seconds ahead of UTC, if the line says so.
    pub offset: Option<i32>,
}

/// From one time up to another.
pub(super) struct Period {
    /// Each end says on which scale it meets a timestamp that has a zone.
    since: (Scale, Point),
    until: (Scale, Point),
    /// The system's clock shows these times during the period. There are several ranges if it is put back meanwhile.
    clocks: Vec<Range<Point>>,
    /// A bound is an instant, so a line's zone makes a difference.
    pub heeds_zones: bool,
    pub is_reversed: bool,
}

impl Period {
    pub(super) fn new(since: Option<Time>, until: Option<Time>) -> Self {
        let zoned = |time: Time| match time.instant {
            Some(instant) => (Scale::Instant, point(Offset::UTC.to_datetime(instant))),
            None => (Scale::ZonedClock, point(time.clock)),
        };
        let is_reversed = since.zip(until).is_some_and(|(since, until)| match since.instant.zip(until.instant) {
            Some((since, until)) => since > until,
            None => since.clock > until.clock,
        });
        Self {
            since: since.map_or((Scale::Instant, FIRST), zoned),
            until: until.map_or((Scale::Instant, LAST), zoned),
            clocks: if is_reversed { Vec::new() } else { clocks_between(since, until) },
            heeds_zones: [since, until].iter().flatten().any(|time| time.instant.is_some()),
            is_reversed,
        }
    }

    /// Whether a bound is compared with the clock time that a line shows, whatever its zone.
    pub(super) fn goes_by_clock(&self) -> bool {
        matches!(self.since.0, Scale::ZonedClock) || matches!(self.until.0, Scale::ZonedClock)
    }

    #[inline]
    pub(super) fn holds(&self, Moment { clock, offset }: Moment) -> bool {
        let Some(offset) = offset else { return self.clocks.iter().any(|range| range.contains(&clock)) };
        let on = |scale| if let Scale::Instant = scale { (clock.0 - i64::from(offset), clock.1) } else { clock };
        on(self.since.0) >= self.since.1 && on(self.until.0) < self.until.1
    }

    /// Whether it may hold one of a block's timestamps that have a year.
    pub(super) fn meets(&self, times: &Times) -> bool {
        let reaches = times.range(self.since.0).is_some_and(|(_, latest)| latest >= self.since.1.0);
        let starts_in_time = times.range(self.until.0).is_some_and(|(earliest, _)| (earliest, 0) < self.until.1);
        reaches && starts_in_time || times.range(Scale::NoZone).is_some_and(|range| self.meets_clocks(range))
    }

    pub(super) fn meets_clocks(&self, (earliest, latest): (i64, i64)) -> bool {
        self.clocks.iter().any(|range| latest >= range.start.0 && (earliest, 0) < range.end)
    }
}

/// Splits the period where summer time ends near a bound, since the clock then shows some times twice.
fn clocks_between(since: Option<Time>, until: Option<Time>) -> Vec<Range<Point>> {
    let (zone, near) = (TimeZone::system(), SignedDuration::from_hours(3));
    let (first, last) = (since.and_then(|time| time.instant), until.and_then(|time| time.instant));
    let after_first = first.and_then(|first| {
        Some(zone.following(first).next()?.timestamp()).filter(|change| change.duration_since(first) < near)
    });
    let before_last = last.and_then(|last| {
        Some(zone.preceding(last).next()?.timestamp()).filter(|&change| last.duration_since(change) < near)
    });
    let (mut ranges, mut start) = (Vec::new(), since.map_or(FIRST, |time| point(time.clock)));
    let end = until.map_or(LAST, |time| point(time.clock));
    for change in after_first.into_iter().chain(before_last.filter(|_| before_last != after_first)) {
        let second = change.as_second();
        let (clock_before, clock_after) = ((system_clock(second - 1) + 1, 0), (system_clock(second), 0));
        let is_inside = first.map_or(start < clock_before, |first| first < change)
            && last.map_or(clock_before <= end, |last| change < last);
        if is_inside && clock_after < clock_before {
            ranges.push(std::mem::replace(&mut start, clock_after)..clock_before);
        }
    }
    ranges.push(start..end);
    ranges
}

fn point(clock: DateTime) -> Point {
    (clock_of(clock), clock.subsec_nanosecond() as u32)
}
