//! Gives years to timestamps that have none.
//!
//! Such a timestamp is a *time of year* here: a clock that is counted as if in [`LEAP_YEAR`].

use std::ops::{Range, RangeInclusive};

use jiff::Timestamp;

use super::civil::{datetime_of, system_clock};
use crate::summary::time::date::{DAY, LEAP_YEAR, days_since_1970};

pub(super) const YEAR: i64 = 366 * DAY;

/// A line may be this much earlier than the one before, as when rotated logs are joined in the wrong order.
pub(super) const DISORDER: i64 = 45 * DAY;

/// A log whose year changes more often than this is not in order.
const MOST_TURNS: usize = 1 << 14;

/// The twelve months up to some time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    year: i64,
    end_time_of_year: i64,
}

impl Window {
    pub(super) fn up_to(clock: i64) -> Self {
        let date = datetime_of(clock, 0).unwrap_or_default().date();
        let midnight = days_since_1970(LEAP_YEAR, date.month() as u8, date.day() as u8) * DAY;
        Self { year: date.year().into(), end_time_of_year: midnight + clock.rem_euclid(DAY) }
    }

    /// The extra day allows for a log that was written in another zone.
    pub(super) fn up_to_tomorrow() -> Self {
        Self::up_to(system_clock(Timestamp::now().as_second()) + DAY)
    }

    pub(super) fn year_of(self, time_of_year: i64) -> i64 {
        self.year - i64::from(time_of_year > self.end_time_of_year)
    }

    pub(super) fn place(self, time_of_year: i64) -> i64 {
        in_year(time_of_year, self.year_of(time_of_year))
    }

    /// Places a range of times of year, which the window's edge may cut in two.
    pub(super) fn place_range(self, (earliest, latest): (i64, i64)) -> impl Iterator<Item = (i64, i64)> {
        let edge = self.end_time_of_year;
        let parts = [((earliest, latest.min(edge)), self.year), ((earliest.max(edge + 1), latest), self.year - 1)];
        parts.into_iter().filter(|(part, _)| part.0 <= part.1).map(|(part, year)| range_in_year(part, year))
    }
}

/// In a common year, 29 February becomes 1 March.
#[inline]
pub(super) fn in_year(time_of_year: i64, year: i64) -> i64 {
    let since_new_year = time_of_year.saturating_sub(days_since_1970(LEAP_YEAR, 1, 1) * DAY).clamp(0, YEAR);
    match since_new_year - 60 * DAY {
        since_march @ 0.. => days_since_1970(year, 3, 1) * DAY + since_march,
        _ => days_since_1970(year, 1, 1) * DAY + since_new_year,
    }
}

/// The range is widened to whole days around 29 February, where [`in_year`] does not keep the order.
pub(super) fn range_in_year((earliest, latest): (i64, i64), year: i64) -> (i64, i64) {
    let march = days_since_1970(LEAP_YEAR, 3, 1) * DAY;
    let is_near = |time: i64| (march - DAY..march + DAY).contains(&time);
    let earliest = if is_near(earliest) { march - DAY } else { earliest };
    (in_year(earliest, year), in_year(if is_near(latest) { march + DAY } else { latest }, year))
}

/// How a file's timestamps get their years.
pub(super) enum Years {
    Within(Window),
    /// They are in the twelve months up to tomorrow, whenever they are read. This suits a live log.
    Recent,
    /// Each year holds from the line at its offset in the file. There is at least one.
    Turns(Vec<(u64, i64)>),
}

impl Years {
    pub(super) fn window(&self) -> Window {
        if let Self::Within(window) = self { *window } else { Window::up_to_tomorrow() }
    }

    /// Gives the years that the lines at `offsets` are in, if those go by the order of the lines.
    #[inline]
    pub(super) fn at(&self, offsets: Range<u64>) -> Option<RangeInclusive<i64>> {
        let Self::Turns(turns) = self else { return None };
        let in_force = |offset| turns.partition_point(|&(start, _)| start <= offset).saturating_sub(1);
        let years = turns[in_force(offsets.start)..=in_force(offsets.end - 1)].iter().map(|&(_, year)| year);
        Some(years.clone().min()?..=years.max()?)
    }
}

/// Counts the new years that a file's lines pass, in order.
#[derive(Default)]
pub(super) struct YearCounter {
    /// Years count from that of the first line.
    turns: Vec<(u64, i64)>,
    last: Option<(i64, i64)>,
    /// This is the greatest year and time of year.
    latest: Option<(i64, i64)>,
    /// A step could have been some months back as well as most of a year forward.
    has_long_step: bool,
    first_time_of_year: Option<i64>,
}

impl YearCounter {
    pub(super) fn add(&mut self, offset: u64, time_of_year: i64) {
        let year = self.last.map_or(0, |(year, before)| {
            let step = (time_of_year - before + DISORDER).rem_euclid(YEAR) - DISORDER;
            self.has_long_step |= step > YEAR / 2;
            year + (before + step - time_of_year) / YEAR
        });
        if self.last.is_none_or(|(before, _)| before != year) && self.turns.len() < MOST_TURNS {
            self.turns.push((offset, year));
        }
        self.first_time_of_year.get_or_insert(time_of_year);
        self.last = Some((year, time_of_year));
        self.latest = self.latest.max(self.last);
    }

    /// Puts the latest line in `window`, and the others before it. It also says whether that is in doubt, which it is
    /// if a long step has pushed the first line out of the window.
    pub(super) fn finish(self, window: Window) -> (Years, bool) {
        let Some((year, time_of_year)) = self.latest.filter(|_| self.turns.len() < MOST_TURNS) else {
            return (Years::Within(window), self.latest.is_some());
        };
        let shift = window.year_of(time_of_year) - year;
        let is_doubtful =
            self.has_long_step && self.first_time_of_year.is_some_and(|first| window.year_of(first) != shift);
        (Years::Turns(self.turns.into_iter().map(|(offset, year)| (offset, year + shift)).collect()), is_doubtful)
    }
}
