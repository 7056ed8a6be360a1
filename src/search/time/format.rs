//! A form of timestamp that the user names.

use std::ops::Range;
use std::str::FromStr;

use jiff::fmt::strtime::{self, BrokenDownTime};

use crate::summary::time::Zone;
use crate::summary::time::date::{Day, digits};
use crate::summary::time::stamp::{Stamp, fraction};

/// A timestamp is looked for in this many bytes of a line, since each place that fails costs an allocation.
const SEARCHED_LEN: usize = 1 << 10;

/// How a log writes its times, as `--time-format` takes it.
///
/// It is parsed from a format of `strptime` that has a month and a day, or from the unit of a count since 1970: `s`,
/// `ms`, `us` or `ns`. A fraction of a second and a zone are read after the format, without being named in it.
///
/// ```
/// for text in ["%d/%m/%Y %H:%M:%S", "%b %e %I:%M %p", "ms"] {
///     text.parse::<bwz::search::TimeFormat>()?;
/// }
/// # Ok::<(), bwz::search::TimeFormatError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeFormat(Form);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Form {
    Epoch { per_second: u64 },
    Strptime(String),
}

/// Why some text is no [`TimeFormat`].
#[derive(Debug, thiserror::Error)]
#[error("expected s, ms, us or ns, or a format of strptime that has a month and a day, such as '%d/%m/%Y %H:%M:%S'")]
#[non_exhaustive]
pub struct TimeFormatError;

impl FromStr for TimeFormat {
    type Err = TimeFormatError;

    fn from_str(text: &str) -> Result<Self, TimeFormatError> {
        let per_second = match text.trim_start_matches("epoch").trim_start_matches(['-', '_', ':']) {
            "s" | "seconds" | "%s" => 1,
            "" if !text.is_empty() => 1,
            "ms" | "millis" | "milliseconds" => 1000,
            "us" | "micros" | "microseconds" => 1_000_000,
            "ns" | "nanos" | "nanoseconds" => 1_000_000_000,
            _ => {
                // jiff does not parse a zone's name, but one is read after any format.
                let format = text.strip_suffix("%Z").map_or(text, str::trim_end);
                let example =
                    jiff::civil::date(2024, 11, 18).at(10, 51, 7, 0).to_zoned_datetime(jiff::tz::TimeZone::UTC);
                let example = example.and_then(|time| strtime::format(format, &time)).map_err(|_| TimeFormatError)?;
                let format = Self(Form::Strptime(format.into()));
                return format.read(example.as_bytes()).map(|_| format).ok_or(TimeFormatError);
            }
        };
        Ok(Self(Form::Epoch { per_second }))
    }
}

impl TimeFormat {
    /// Reads a timestamp at the start of `text`, and gives its length.
    pub(super) fn read(&self, text: &[u8]) -> Option<(Stamp, usize)> {
        let mut rest = text;
        let stamp = match &self.0 {
            Form::Epoch { per_second } => {
                let count: u64 = str::from_utf8(digits(&mut rest)).ok()?.parse().ok()?;
                let nanoseconds = (count % per_second * 1_000_000_000 + u64::from(fraction(&mut rest))) / per_second;
                let seconds = jiff::Timestamp::from_second((count / per_second).try_into().ok()?).ok()?.as_second();
                Stamp::from_epoch(seconds, nanoseconds as u32)
            }
            Form::Strptime(format) => {
                let (fields, len) = BrokenDownTime::parse_prefix(format, text).ok()?;
                rest = &text[len..];
                from_fields(&fields, &mut rest)?
            }
        };
        Some((stamp, text.len() - rest.len()))
    }

    /// Finds the first timestamp in `line`. A count must then be from 2001 or later, to tell it from other numbers.
    pub(super) fn find(&self, line: &[u8]) -> Option<(Stamp, Range<usize>)> {
        let is_digit = |at: usize| line[at].is_ascii_digit();
        let is_edge = |at: usize| at == 0 || !line[at - 1].is_ascii_alphanumeric() || is_digit(at - 1) != is_digit(at);
        let is_likely = |stamp: &Stamp| matches!(self.0, Form::Strptime(_)) || stamp.clock() >= Some(1_000_000_000);
        (0..line.len().min(SEARCHED_LEN)).filter(|&at| is_edge(at) && line[at] != b' ').find_map(|at| {
            self.read(&line[at..]).filter(|(stamp, _)| is_likely(stamp)).map(|(stamp, len)| (stamp, at..at + len))
        })
    }
}

fn from_fields(fields: &BrokenDownTime, rest: &mut &[u8]) -> Option<Stamp> {
    if let Some(instant) = fields.timestamp() {
        return Some(Stamp::from_epoch(instant.as_second(), instant.subsec_nanosecond().max(0) as u32));
    }
    let (year, month, day) = match fields.month().zip(fields.day()) {
        Some((month, day)) => (fields.year(), month, day),
        None => fields.to_date().ok().map(|date| (Some(date.year()), date.month(), date.day()))?,
    };
    let time = fields.to_time().ok()?;
    Some(Stamp {
        day: Day::new(year.map(i64::from), month.into(), day.into())?,
        second_of_day: time.duration_since(jiff::civil::Time::midnight()).as_secs() as u32,
        nanoseconds: fields.subsec_nanosecond().map_or_else(|| fraction(rest), |nanoseconds| nanoseconds as u32),
        zone: fields.offset().map_or_else(|| Zone::take(rest), |offset| Zone::Offset(offset.seconds())),
    })
}
