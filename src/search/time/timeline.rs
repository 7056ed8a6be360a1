//! Tells which lines of a file are in a period.

use std::ops::Range;

use memchr::memchr_iter;

use super::civil::system_offset;
use super::clock::{Clock, Position, Reading};
use super::doubt::{Doubt, Tally};
use super::period::{Moment, Period};
use super::years::{Window, Years, in_year, range_in_year};
use crate::summary::time::date::Day;
use crate::summary::time::line::StampFinder;
use crate::summary::time::prefix::{is_continuation, starts_with_time_of_day};
use crate::summary::time::stamp::Stamp;
use crate::summary::time::{Scale, Times, Zone};

/// So many lines with stray timestamps, and no line with its own between them, may be a log of another format.
const STRAY_RUN: u32 = 3;

/// A query's period, together with all that is needed to read one file's times.
pub(in crate::search) struct Timeline {
    pub(super) clock: Clock,
    pub(super) years: Years,
    pub(super) period: Period,
    /// The query itself gives the years, so lines out of order cast no doubt on them.
    pub(super) has_given_years: bool,
    /// The survey found these.
    pub doubts: Vec<Doubt>,
    pub description: Option<String>,
}

/// A line that has a time of its own.
pub(in crate::search) struct TimedLine {
    pub start: usize,
    pub is_inside: bool,
    pub(super) moment: Moment,
}

impl Timeline {
    /// Calls `found` for each line of `text` that has a time of its own. `text` is at `offset` in the file.
    pub(in crate::search) fn read(&self, text: &[u8], offset: u64, mut found: impl FnMut(TimedLine)) -> Tally {
        let (mut finder, mut tally, window) = (StampFinder::default(), Tally::default(), self.years.window());
        let (mut start, mut is_inside, mut strays) = (0, None, 0);
        if !text.ends_with(b"\n") && memchr_iter(b'\r', text).nth(1).is_some() && !text.contains(&b'\n') {
            tally.doubt(Doubt::CarriageReturns);
        }
        for end in memchr_iter(b'\n', text).chain((!text.ends_with(b"\n")).then_some(text.len())) {
            let line_offset = offset + start as u64;
            match self.clock.read(&mut finder, text, start..end) {
                Reading::Own(candidate) => {
                    strays = 0;
                    tally.add_stamp();
                    if let Some(moment) = self.settle(candidate.stamp, line_offset, window, &mut tally) {
                        let is_inside = *is_inside.insert(self.period.holds(moment));
                        found(TimedLine { start, is_inside, moment });
                    }
                }
                // Indented lines that start with a time in the period may be records, and must not be dropped in silence.
                Reading::Stray(candidate) if is_continuation(&text[start..end]) => {
                    let may_be_dropped = is_inside != Some(true)
                        && text[start..candidate.span.start].trim_ascii().is_empty()
                        && self
                            .settle(candidate.stamp, line_offset, window, &mut Tally::default())
                            .is_some_and(|moment| self.period.holds(moment));
                    strays += u32::from(may_be_dropped);
                    match is_inside {
                        _ if !may_be_dropped || strays < STRAY_RUN => {}
                        Some(_) => tally.doubt(Doubt::StrayTimestamps),
                        None => tally.lead_may_be_wanted = true,
                    }
                }
                Reading::Absent if is_continuation(&text[start..end]) => {}
                Reading::Stray(candidate) => {
                    tally.add_unstamped(1);
                    let moment = self.settle(candidate.stamp, line_offset, window, &mut Tally::default());
                    let would_differ = moment.is_none_or(|moment| is_inside != Some(self.period.holds(moment)));
                    strays += 1;
                    if strays >= STRAY_RUN && would_differ {
                        tally.doubt(Doubt::StrayTimestamps);
                    }
                }
                Reading::Absent => {
                    strays += u32::from(starts_with_time_of_day(&text[start..end]));
                    tally.add_unstamped(1);
                    if strays >= STRAY_RUN {
                        tally.doubt(Doubt::StrayTimestamps);
                    }
                }
            }
            start = end + 1;
        }
        tally
    }

    /// Supplies what a timestamp leaves open. It gives nothing for a date that could be either of two.
    #[inline]
    fn settle(&self, mut stamp: Stamp, offset: u64, window: Window, tally: &mut Tally) -> Option<Moment> {
        if let Day::Unordered(..) = stamp.day {
            let in_order = self.clock.order.and_then(|order| stamp.day.in_order(order));
            let sole = stamp.day.sole_reading();
            // A date that contradicts the file's order shows that the others may be misread.
            if in_order.is_none() && (sole.is_none() || self.clock.order.is_some()) {
                tally.doubt(Doubt::DayOrMonth);
            }
            stamp.day = in_order.or(sole)?;
        }
        let mut clock = stamp.clock()?;
        if let Day::Yearless { .. } = stamp.day {
            let by_order = self.years.at(offset..offset + 1).map(|years| *years.start());
            clock = in_year(clock, by_order.unwrap_or_else(|| window.year_of(clock)));
            if by_order.is_none() && !self.has_given_years {
                tally.add_guessed_year(clock);
            }
        }
        let offset = match stamp.zone {
            Zone::Absent => None,
            Zone::Offset(offset) => Some(offset),
            Zone::Ambiguous(name) => system_offset(name),
        };
        if offset.is_none() && stamp.zone != Zone::Absent && self.period.heeds_zones {
            tally.doubt(Doubt::Zone);
        }
        Some(Moment { clock: (clock, stamp.nanoseconds), offset })
    }

    /// Whether the block at `offsets` may have a line whose own time is in the period, if its summary can tell.
    pub(in crate::search) fn meets(&self, times: &Times, offsets: Range<u64>) -> Option<bool> {
        let Position::Regular(places) = &self.clock.position else { return None };
        if times.has_ambiguous_zone && self.period.heeds_zones || !times.has_evident_stamp && places.is_empty() {
            return None;
        }
        let meets_yearless = |range| match self.years.at(offsets) {
            Some(mut years) => years.any(|year| self.period.meets_clocks(range_in_year(range, year))),
            None => self.years.window().place_range(range).any(|range| self.period.meets_clocks(range)),
        };
        Some(self.period.meets(times) || times.range(Scale::NoYear).is_some_and(meets_yearless))
    }

    /// Whether the summary shows that a block's first line has a time of its own.
    pub(in crate::search) fn starts_with_time(&self, times: &Times) -> bool {
        !times.has_lead || times.lead_places.iter().flatten().any(|place| self.clock.accepts(place))
    }

    pub(in crate::search) fn lack_of_timestamps(&self) -> Doubt {
        match self.clock.position {
            Position::Regular(_) | Position::Table { .. } => Doubt::NoTimestamps,
            _ => Doubt::NoSuchField,
        }
    }
}
