//! Puts lines on one scale of time, for a merge.

use jiff::tz::{AmbiguousOffset, TimeZone};

use super::civil::datetime_of;
use super::doubt::{Doubt, ShownTime, Tally};
use super::period::{Moment, Point};
use super::timeline::{TimedLine, Timeline};

/// Tells the instants of lines that mostly come in order.
#[derive(Default)]
pub(in crate::search) struct Instants {
    /// Zones change their offsets on a quarter of an hour, so this quarter and its offset serve many lines.
    known: Option<(i64, i64)>,
    first: Option<ShownTime>,
    has_met_repeated_hour: bool,
}

impl Instants {
    pub(in crate::search) fn of(&mut self, line: &TimedLine) -> Point {
        let Moment { clock: (clock, nanoseconds), offset } = line.moment;
        let offset = offset.map_or_else(|| self.system_offset_at(clock), i64::from);
        self.first.get_or_insert(ShownTime { clock, offset });
        (clock - offset, nanoseconds)
    }

    /// Adds what the lines showed to their `tally`.
    pub(in crate::search) fn report(self, timeline: &Timeline, tally: &mut Tally) {
        tally.first_by_clock = self.first.filter(|_| timeline.period.goes_by_clock());
        if self.has_met_repeated_hour {
            tally.doubt(Doubt::RepeatedHour);
        }
    }

    fn system_offset_at(&mut self, clock: i64) -> i64 {
        let quarter = clock.div_euclid(900);
        if let Some((_, offset)) = self.known.filter(|&(known, _)| known == quarter) {
            return offset;
        }
        let mut look_up = || {
            let instants = TimeZone::system().to_ambiguous_timestamp(datetime_of(clock, 0)?);
            self.has_met_repeated_hour |= matches!(instants.offset(), AmbiguousOffset::Fold { .. });
            Some(clock - instants.compatible().ok()?.as_second())
        };
        let offset = look_up().unwrap_or(0);
        self.known = Some((quarter, offset));
        offset
    }
}
