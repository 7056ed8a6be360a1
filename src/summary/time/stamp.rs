//! Reading a timestamp, given the colon after its hour or its JSON key.
//!
//! What counts as a timestamp is part of the format: blocks are skipped on the word of the release that wrote them. To
//! know another form takes a new [`Field`](crate::summary::Field).

use jiff::civil::Date;

use crate::wire::bytes::window;

pub(super) const DAY: i64 = 86_400;

/// Dates without a year are placed in this one, which has a 29 February.
pub(super) const LEAP_YEAR: i16 = 2000;

/// A line's time, as it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    /// The seconds that the clock shows, since it showed the start of 1970.
    pub(super) clock: i64,
    pub(super) nanoseconds: u32,
    pub(super) frame: Frame,
}

/// What else a timestamp says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Frame {
    /// Its clock is this many seconds ahead of UTC.
    Offset(i32),
    NoZone,
    /// Its clock is in [`LEAP_YEAR`].
    NoYear,
}

/// The date and the hour of a timestamp.
#[derive(Clone, Copy)]
struct Hour {
    clock: i64,
    has_year: bool,
    /// Whether a year may follow the time, as in `Wed Oct 11 14:32:52 2000`.
    year_may_follow: bool,
}

/// Reads times of day with their dates. Most lines share their hour with the one before, so that is kept.
#[derive(Default)]
pub(super) struct ClockReader {
    /// The bytes before the last timestamp's colon, a mask of those that were looked at, and what they came to.
    last: Option<(u128, u128, Hour)>,
}

impl ClockReader {
    /// The timestamp whose hour ends at `colon`.
    #[inline(always)]
    pub(super) fn read(&mut self, text: &[u8], colon: usize) -> Option<Stamp> {
        let before = bytes_before::<16>(text, colon);
        let key = u128::from_le_bytes(before);
        let hour = match self.last {
            Some((known, mask, hour)) if (known ^ key) & mask == 0 => hour,
            _ => {
                let (hour, len) = date_and_hour(&before)?;
                self.last = Some((key, u128::MAX << (128 - 8 * len), hour));
                hour
            }
        };
        let mut rest = &text[colon + 1..];
        let mut clock = hour.clock + 60 * two_digits(&mut rest).filter(|&minute| minute < 60)?;
        let mut nanoseconds = 0;
        if let [b':', b'0'..=b'9', ..] = rest {
            rest = &rest[1..];
            // A leap second stays in its minute.
            clock += two_digits(&mut rest).filter(|&second| second <= 60)?.min(59);
            nanoseconds = fraction(&mut rest);
        } else if !hour.has_year {
            return None;
        }
        if hour.has_year {
            return Some(Stamp { clock, nanoseconds, frame: zone(rest).map_or(Frame::NoZone, Frame::Offset) });
        }
        Some(match hour.year_may_follow.then(|| with_following_year(clock, rest)).flatten() {
            Some(clock) => Stamp { clock, nanoseconds, frame: Frame::NoZone },
            None => Stamp { clock, nanoseconds, frame: Frame::NoYear },
        })
    }
}

/// The `N` bytes before `end`, as if line feeds came before the text.
#[inline(always)]
fn bytes_before<const N: usize>(text: &[u8], end: usize) -> [u8; N] {
    match end.checked_sub(N) {
        Some(start) => window(text, start),
        None => std::array::from_fn(|at| (at + end).checked_sub(N).map_or(b'\n', |at| text[at])),
    }
}

/// The date and hour that end `bytes`, and how many of the last bytes settle that.
fn date_and_hour(bytes: &[u8; 16]) -> Option<(Hour, usize)> {
    let (date, [separator @ (b'T' | b't' | b' ' | b':' | b'_' | b'-'), hour @ ..]) = bytes.split_at(13) else {
        return None;
    };
    let is_digit = |byte: &u8| byte.is_ascii_digit();
    let (year, month, day, len) = match *date {
        // 2024-03-18, 2024/03/18
        [.., edge, y1, y2, y3, y4, first @ (b'-' | b'/' | b'.'), m1, m2, second, d1, d2]
            if first == second && !is_digit(&edge) =>
        {
            (Some(number(&[y1, y2, y3, y4])?), number(&[m1, m2])?, number(&[d1, d2])?, 11)
        }
        // 18/Mar/2024, 18-Mar-2024, 18 Mar 2024
        [.., d1, d2, first @ (b'/' | b'-' | b' '), m1, m2, m3, second, y1, y2, y3, y4]
            if first == second && m1.is_ascii_alphabetic() =>
        {
            let day = number(&[d1, d2]).or(number(&[d2]))?;
            (Some(number(&[y1, y2, y3, y4])?), month([m1, m2, m3])?, day, 11)
        }
        _ if *separator != b' ' => return None,
        // glog's I20240318 and I0318
        [.., b'I' | b'W' | b'E' | b'F', y1 @ b'1'..=b'2', y2, y3, y4, m1, m2, d1, d2]
            if [y2, y3, y4].iter().all(is_digit) =>
        {
            (Some(number(&[y1, y2, y3, y4])?), number(&[m1, m2])?, number(&[d1, d2])?, 9)
        }
        [.., b'I' | b'W' | b'E' | b'F', m1 @ b'0'..=b'1', m2, d1, d2] => {
            (None, number(&[m1, m2])?, number(&[d1, d2])?, 9)
        }
        // syslog's Mar 18 and Mar  8, and Mar 8
        [.., m1, m2, m3, b' ', d1 @ (b' ' | b'0'..=b'3'), d2] => {
            (None, month([m1, m2, m3])?, number(&[d1, d2]).or(number(&[d2]))?, 11)
        }
        [.., m1, m2, m3, b' ', d] => (None, month([m1, m2, m3])?, number(&[d])?, 11),
        _ => return None,
    };
    let hour = number(hour).filter(|&hour| hour < 24)?;
    let date = Date::new(year.map_or(LEAP_YEAR, |year| year as i16), month as i8, day as i8).ok()?;
    let year_may_follow = len == 11;
    Some((Hour { clock: midnight(date) + 3600 * hour, has_year: year.is_some(), year_may_follow }, len + 3))
}

/// The clock at the start of `date`.
pub(super) fn midnight(date: Date) -> i64 {
    date.duration_since(Date::constant(1970, 1, 1)).as_secs()
}

/// The same time of year as `clock`, in the year that starts `rest`.
fn with_following_year(clock: i64, rest: &[u8]) -> Option<i64> {
    let [b' ', year @ .., edge] = window::<6>(rest, 0) else { return None };
    let year = number(&year).filter(|year| (1970..2100).contains(year) && b"\0\r\n ]\"".contains(&edge))?;
    let date = jiff::tz::Offset::UTC.to_datetime(jiff::Timestamp::from_second(clock).ok()?).date();
    Some(midnight(Date::new(year as i16, date.month(), date.day()).ok()?) + clock % DAY)
}

fn month(name: [u8; 3]) -> Option<i64> {
    let (names, _) = b"janfebmaraprmayjunjulaugsepoctnovdec".as_chunks::<3>();
    names.iter().position(|known| known.eq_ignore_ascii_case(&name)).map(|at| at as i64 + 1)
}

#[inline(always)]
fn number(digits: &[u8]) -> Option<i64> {
    digits.iter().try_fold(0, |sum, digit| digit.is_ascii_digit().then(|| 10 * sum + i64::from(digit - b'0')))
}

#[inline(always)]
fn two_digits(rest: &mut &[u8]) -> Option<i64> {
    number(rest.split_off(..2)?)
}

#[inline(always)]
fn digits<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    let digits;
    (digits, *rest) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
    digits
}

/// Takes `.123` or `,123`, if that comes next, as nanoseconds.
#[inline(always)]
fn fraction(rest: &mut &[u8]) -> u32 {
    let [b'.' | b',', b'0'..=b'9', ..] = rest else { return 0 };
    *rest = &rest[1..];
    nanoseconds(digits(rest))
}

#[inline(always)]
fn nanoseconds(decimals: &[u8]) -> u32 {
    const SCALES: [u32; 10] = [0, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
    let decimals = &decimals[..decimals.len().min(9)];
    decimals.iter().fold(0, |sum, digit| 10 * sum + u32::from(digit - b'0')) * SCALES[decimals.len()]
}

/// The offset from UTC that starts `rest`.
#[inline(always)]
fn zone(rest: &[u8]) -> Option<i32> {
    let (is_apart, rest) = rest.strip_prefix(b" ").map_or((false, rest), |rest| (true, rest));
    let (sign, mut rest) = match rest {
        [b'Z' | b'z', ..] if !is_apart => return Some(0),
        [b'U', b'T', b'C', rest @ ..] | [b'G', b'M', b'T', rest @ ..] => match rest {
            [sign @ (b'+' | b'-'), rest @ ..] => (sign, rest),
            _ => return Some(0),
        },
        [sign @ (b'+' | b'-'), rest @ ..] => (sign, rest),
        _ => return None,
    };
    let hours = two_digits(&mut rest)?;
    rest = rest.strip_prefix(b":").filter(|rest| rest.first().is_some_and(u8::is_ascii_digit)).unwrap_or(rest);
    let minutes = match digits(&mut rest) {
        // After a space this is more likely a number than a zone.
        [] if is_apart => return None,
        minutes @ ([] | [_, _]) => number(minutes)?,
        _ => return None,
    };
    let seconds = (3600 * hours + 60 * minutes) as i32;
    (hours <= 14 && minutes < 60 && minutes % 15 == 0).then_some(if *sign == b'-' { -seconds } else { seconds })
}

/// The time in a JSON member such as `"ts": 1710773459.25`, in seconds or their thousandths, millionths or billionths.
pub(super) fn read_epoch(text: &[u8], colon: usize) -> Option<Stamp> {
    if !ends_in_time_key(&bytes_before::<12>(text, colon)[..11]) {
        return None;
    }
    let mut rest = &text[colon + 1..];
    for optional in [b" ", b"\""] {
        rest = rest.strip_prefix(optional).unwrap_or(rest);
    }
    let (seconds, decimals) = digits(&mut rest).split_at_checked(10)?;
    let nanoseconds = match decimals.len() {
        0 => fraction(&mut rest),
        3 | 6 | 9 => nanoseconds(decimals),
        _ => return None,
    };
    let clock = number(seconds).filter(|seconds| (1_000_000_000..1 << 32).contains(seconds))?;
    Some(Stamp { clock, nanoseconds, frame: Frame::Offset(0) })
}

/// Whether a key is one of a few names, or has one of them as its last word, as `start_time` and `eventTime` do.
fn ends_in_time_key(key: &[u8]) -> bool {
    const LAST_WORDS: [&str; 7] = ["time", "timestamp", "ts", "date", "epoch", "timemillis", "unixnano"];
    key.ends_with(b"\"t")
        || LAST_WORDS.iter().any(|word| {
            let (before, last) = key.split_at(key.len() - word.len());
            let edge = before[before.len() - 1];
            let starts_word = !edge.is_ascii_alphabetic() || edge.is_ascii_lowercase() && last[0].is_ascii_uppercase();
            starts_word && last.eq_ignore_ascii_case(word.as_bytes())
        })
}
