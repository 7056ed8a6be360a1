//! The times that a query gives.

use std::str::FromStr;
use std::time::SystemTime;

use jiff::civil::{self, DateTime};
use jiff::fmt::temporal::Pieces;
use jiff::tz::{Offset, TimeZone};
use jiff::{Span, Timestamp, ZonedDateTime};

use super::civil::{clock_of, datetime_of, system_offset};
use super::years::Window;
use crate::summary::time::Zone;
use crate::summary::time::date::{DAY, Day};
use crate::summary::time::line::StampFinder;
use crate::summary::time::stamp::fraction;

/// One end of a period, as `--since` and `--until` take it.
///
/// It is parsed from a date, a date and a time, or a timestamp as a log prints it; from `now`, `today`, `yesterday`,
/// `tomorrow` or a time of today; from `@` and seconds since 1970; or from an age. A date without a zone is compared
/// with the clock time that a line shows. All else is an instant, and lines that show no zone are taken to be in the
/// system's.
///
/// ```
/// for text in ["2024-03-18", "2024-03-18T10:51:07.5-04:00", "Mar 18 10:51:07", "yesterday", "@1710759067", "1d 12h"] {
///     text.parse::<bwz::search::Time>()?;
/// }
/// let now = bwz::search::Time::from(std::time::SystemTime::now());
/// # Ok::<(), bwz::search::TimeError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Time {
    /// For an instant, this is what the system's clock shows then.
    pub(super) clock: DateTime,
    pub(super) instant: Option<Timestamp>,
    /// The year is then a placeholder, until a file gives one.
    pub(super) lacks_year: bool,
    /// It names a zone that could be one of several, and so is taken to have none.
    pub(super) has_ambiguous_zone: bool,
}

/// Why some text is no [`Time`].
#[derive(Debug, thiserror::Error)]
#[error(
    "expected a date, a date and time, or an age, such as 2024-03-18, '2024-03-18 10:51', 2024-03-18T10:51:07Z, \
     'Mar 18 10:51:07', yesterday, 11:00, @1710759067 or 2h"
)]
#[non_exhaustive]
pub struct TimeError;

impl Time {
    fn at(instant: Timestamp) -> Self {
        Self { instant: Some(instant), ..Self::by_clock(TimeZone::system().to_datetime(instant)) }
    }

    fn by_clock(clock: DateTime) -> Self {
        Self { clock, instant: None, lacks_year: false, has_ambiguous_zone: false }
    }

    /// Gives a time without a year the one that puts it in `window`.
    pub(super) fn placed_in(self, window: Window) -> Self {
        let placed = datetime_of(window.place(clock_of(self.clock)), self.clock.subsec_nanosecond() as u32);
        placed.filter(|_| self.lacks_year).map_or(self, |clock| Self { clock, lacks_year: false, ..self })
    }

    fn from_iso(text: &str) -> Option<Self> {
        let text = text.replace(" UTC", "Z").replace(" Z", "Z").replace(" +", "+").replace(" -", "-");
        let pieces = Pieces::parse(&text).ok()?;
        let clock = pieces.date().to_datetime(pieces.time().unwrap_or_default());
        let instant = match pieces.to_numeric_offset() {
            Some(offset) => offset.to_timestamp(clock),
            None if pieces.time_zone_annotation().is_none() => return Some(Self::by_clock(clock)),
            None => text.parse::<ZonedDateTime>().map(|zoned| zoned.timestamp()),
        };
        instant.ok().map(Self::at)
    }

    fn from_epoch(text: &str) -> Option<Self> {
        let text = text.strip_prefix('@')?;
        let (seconds, decimals) = text.split_at(text.find('.').unwrap_or(text.len()));
        let mut rest = decimals.as_bytes();
        let nanoseconds = fraction(&mut rest) as i32 * if text.starts_with('-') { -1 } else { 1 };
        Timestamp::new(seconds.parse().ok()?, nanoseconds).ok().filter(|_| rest.is_empty()).map(Self::at)
    }

    /// Reads a day's name, a time of day, or both.
    fn from_nearby_day(text: &str) -> Option<Self> {
        let (text, now) = (text.to_ascii_lowercase(), ZonedDateTime::now());
        let (word, rest) = text.split_once(' ').unwrap_or((&text, ""));
        let (date, time) = match word {
            "now" if rest.is_empty() => return Some(Self::at(now.timestamp())),
            "yesterday" => (now.date().yesterday().ok()?, rest),
            "today" => (now.date(), rest),
            "tomorrow" => (now.date().tomorrow().ok()?, rest),
            _ => (now.date(), Some(&text[..]).filter(|text| text.contains(':'))?),
        };
        let clock = match time {
            "" => date.to_datetime(civil::Time::midnight()),
            _ => match Self::from_stamp(&format!("{date} {time}"))? {
                Self { clock, instant: None, .. } => clock,
                zoned => return Some(zoned),
            },
        };
        TimeZone::system().to_timestamp(clock).ok().map(Self::at)
    }

    fn from_stamp(text: &str) -> Option<Self> {
        let text = text.trim_matches(['[', ']']).as_bytes();
        let found =
            StampFinder::default().at_start(text, 0..text.len()).filter(|found| found.span.end == text.len())?;
        let (stamp, day) = (found.stamp, found.stamp.day.sole_reading()?);
        let clock = datetime_of(day.midnight()? + i64::from(stamp.second_of_day), stamp.nanoseconds)?;
        let mut time = Self { lacks_year: matches!(day, Day::Yearless { .. }), ..Self::by_clock(clock) };
        let offset = match stamp.zone {
            Zone::Offset(offset) => Some(offset),
            Zone::Ambiguous(name) => system_offset(name),
            Zone::Absent => None,
        };
        time.has_ambiguous_zone = offset.is_none() && stamp.zone != Zone::Absent;
        if let Some(offset) = offset {
            time = time.placed_in(Window::up_to(clock_of(ZonedDateTime::now().datetime()) + DAY));
            time = Self::at(Offset::from_seconds(offset).ok()?.to_timestamp(time.clock).ok()?);
        }
        Some(time)
    }

    fn from_age(text: &str) -> Option<Self> {
        // jiff would read a mistyped time of day, such as 25:00:00, as a number of hours.
        let is_time_of_day = text.bytes().all(|byte| byte.is_ascii_digit() || b":.".contains(&byte));
        let age = text.parse::<Span>().ok().filter(|_| !is_time_of_day)?;
        Some(Self::at(ZonedDateTime::now().checked_sub(age.abs()).ok()?.timestamp()))
    }
}

impl FromStr for Time {
    type Err = TimeError;

    fn from_str(text: &str) -> Result<Self, TimeError> {
        let forms = [Self::from_iso, Self::from_epoch, Self::from_stamp, Self::from_nearby_day, Self::from_age];
        forms.iter().find_map(|read| read(text.trim())).ok_or(TimeError)
    }
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Self {
        let furthest = if time < SystemTime::UNIX_EPOCH { Timestamp::MIN } else { Timestamp::MAX };
        Self::at(time.try_into().unwrap_or(furthest))
    }
}
