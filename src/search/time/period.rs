//! Which times lie between a query's bounds.

use std::ops::Range;
use std::sync::LazyLock;

use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use super::bound::Time;
use crate::summary::time::date::DAY;
use crate::summary::time::{Scale, Times};
use crate::wire::bytes::window;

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

/// Gives the whole seconds since a clock showed the start of 1970.
pub(super) fn clock_of(clock: DateTime) -> i64 {
    let days = clock.date().duration_since(jiff::civil::date(1970, 1, 1));
    days.as_secs() + clock.time().duration_since(jiff::civil::Time::midnight()).as_secs()
}

pub(super) fn datetime_of(clock: i64, nanoseconds: u32) -> Option<DateTime> {
    let since_1970 = SignedDuration::new(clock, nanoseconds as i32);
    jiff::civil::date(1970, 1, 1).at(0, 0, 0, 0).checked_add(since_1970).ok()
}

/// Gives what the system's clock shows at a second of UTC.
pub(super) fn system_clock(second: i64) -> i64 {
    let offset = Timestamp::from_second(second).map_or(0, |instant| TimeZone::system().to_offset(instant).seconds());
    second + i64::from(offset)
}

/// Settles a zone's name by the system's own zone, if that goes by the name in winter or in summer.
pub(super) fn system_offset(name: [u8; 4]) -> Option<i32> {
    static NAMES: LazyLock<Vec<([u8; 4], i32)>> = LazyLock::new(|| {
        let (zone, now) = (TimeZone::system(), Timestamp::now().as_second());
        let seasons = (0..4).filter_map(|season| Timestamp::from_second(now - season * 91 * DAY).ok());
        let infos = seasons.map(|instant| zone.to_offset_info(instant));
        infos.map(|info| (window(info.abbreviation().as_bytes(), 0), info.offset().seconds())).collect()
    });
    NAMES.iter().find(|(known, _)| *known == name).map(|&(_, offset)| offset)
}
