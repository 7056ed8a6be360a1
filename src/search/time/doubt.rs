//! The reasons for which an answer by time may be wrong, and the counts that reveal them.

use super::years::DISORDER;
use crate::Error;
use crate::summary::time::LONG_GAP;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search) enum Doubt {
    NoTimestamps,
    NoSuchField,
    FewTimestamps,
    StrayTimestamps,
    NumberOrTime,
    DayOrMonth,
    Zone,
    ZoneOfBound,
    SystemZone,
    ZonesDiffer,
    RepeatedHour,
    Year,
    ReversedBounds,
    CarriageReturns,
}

impl From<Doubt> for Error {
    fn from(doubt: Doubt) -> Self {
        let reason = match doubt {
            Doubt::NoTimestamps => {
                "no line has a timestamp of its own, with a date, in a form that bwz knows; \
                 name one with --time-field or --time-format"
            }
            Doubt::NoSuchField => "no line has a timestamp that fits the --time-field and --time-format given",
            Doubt::FewTimestamps => {
                "many lines have no timestamp of their own, so they take the time of an earlier line, or have none; \
                 if they do have one, name it with --time-field or --time-format"
            }
            Doubt::StrayTimestamps => {
                "some lines in a row have a timestamp in another place or form than the rest, and it was not taken for their \
                 time; if it is, name it with --time-field or --time-format"
            }
            Doubt::NumberOrTime => {
                "a column of numbers was taken for times since 1970, but its title or the dates beside it suggest \
                 otherwise; name the right column with --time-field"
            }
            Doubt::DayOrMonth => {
                "the order of day, month and year in the dates is ambiguous; \
                 give it with --time-format, such as '%d/%m/%Y %H:%M:%S'"
            }
            Doubt::Zone => {
                "the timestamps name a zone that is ambiguous, such as CST or IST, so they were taken to be in the \
                 system's; set TZ to the log's zone, or give --since and --until as clock times without a zone"
            }
            Doubt::ZoneOfBound => {
                "--since or --until names a zone that is ambiguous, such as CST or IST, so the zone was ignored; \
                 give its offset instead, such as -0600"
            }
            Doubt::SystemZone => {
                "TZ names no zone that this system knows, so UTC was used; \
                 give a name such as America/New_York, and see that tzdata is installed"
            }
            Doubt::ZonesDiffer => {
                "this log is in another zone than an earlier one, and --since or --until has no zone, so each log's \
                 own clock selected its lines; give them a zone, such as Z or -0500, to select the same instants"
            }
            Doubt::RepeatedHour => {
                "some timestamps have no zone, and are in the hour that comes twice when summer time ends, so they \
                 were all merged as of its first pass; if the log is not in local time, set TZ to its zone"
            }
            Doubt::Year => {
                "the timestamps have no year, and the order of the lines does not settle it; \
                 give both --since and --until, under a year apart"
            }
            Doubt::CarriageReturns => {
                "the lines end with a carriage return alone, so they were taken for one line with one time; \
                 convert them with tr '\\r' '\\n'"
            }
            Doubt::ReversedBounds => "--since is later than --until, so no line is in the period",
        };
        Self::Unanswerable { reason, detail: String::new() }
    }
}

#[derive(Clone, Copy)]
pub(in crate::search) struct ShownTime {
    pub clock: i64,
    /// The clock is this many seconds ahead of UTC.
    pub offset: i64,
}

/// What the timestamps of some lines in a row were like. Those of the blocks add up to that of the file.
#[derive(Default)]
pub(in crate::search) struct Tally {
    pub has_stamps: bool,
    /// These count the unindented lines before the first timestamp, and after the last.
    first_gap: u64,
    last_gap: u64,
    /// These are the first and the last clock whose year was guessed without the order of the lines.
    guessed: Option<(i64, i64)>,
    /// Indented lines before the first timestamp show times in the period, though they take their time from earlier text.
    pub(super) lead_may_be_wanted: bool,
    /// In a merge of a period of clock time, this is the time of the first line in it.
    pub first_by_clock: Option<ShownTime>,
    pub doubts: Vec<Doubt>,
}

impl Tally {
    pub(super) fn doubt(&mut self, doubt: Doubt) {
        if !self.doubts.contains(&doubt) {
            self.doubts.push(doubt);
        }
    }

    #[inline]
    pub(super) fn add_stamp(&mut self) {
        if self.last_gap >= LONG_GAP {
            self.doubt(Doubt::FewTimestamps);
        }
        (self.has_stamps, self.last_gap) = (true, 0);
    }

    #[inline]
    pub(super) fn add_unstamped(&mut self, lines: u64) {
        self.last_gap += lines;
        if !self.has_stamps {
            self.first_gap += lines;
        } else if self.last_gap >= LONG_GAP {
            self.doubt(Doubt::FewTimestamps);
        }
    }

    #[inline]
    pub(super) fn add_guessed_year(&mut self, clock: i64) {
        let (first, last) = self.guessed.unwrap_or((clock, clock));
        if last - clock > DISORDER {
            self.doubt(Doubt::Year);
        }
        self.guessed = Some((first, clock));
    }

    pub(in crate::search) fn append(&mut self, later: &Self) {
        self.add_unstamped(later.first_gap);
        if later.has_stamps {
            self.add_stamp();
            self.last_gap = later.last_gap;
        }
        if let Some((first, last)) = later.guessed {
            self.add_guessed_year(first);
            self.guessed = Some((first, last));
        }
        self.first_by_clock = self.first_by_clock.or(later.first_by_clock);
        later.doubts.iter().for_each(|&doubt| self.doubt(doubt));
    }

    /// Notes that the lines before the first timestamp take a time outside the period.
    pub(in crate::search) fn drop_lead(&mut self) {
        if self.lead_may_be_wanted {
            self.doubt(Doubt::StrayTimestamps);
        }
    }

    /// Notes that blocks with timestamps have been passed over.
    pub(in crate::search) fn skip(&mut self) {
        self.add_stamp();
        self.guessed = None;
    }
}
