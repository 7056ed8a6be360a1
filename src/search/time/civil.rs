//! Conversions between counts of seconds, calendar dates and the system's zone.

use std::sync::LazyLock;

use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use crate::summary::time::date::DAY;
use crate::wire::bytes::window;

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

/// Whether `TZ` names a zone that can't be found, so that UTC stands in for it.
pub(super) fn is_system_zone_unknown() -> bool {
    std::env::var_os("TZ").is_some() && TimeZone::try_system().is_err()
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
