//! Reads one timestamp.

use std::ops::Range;

use super::date::{self, DAY, Day, digits, number, take_while};
use super::prefix::after_colour_code;
use super::zone::Zone;
use crate::simd::Vector;
use crate::wire::bytes::window;

/// A date and an hour are looked for in this many bytes before the hour's colon.
const REACH: usize = 31;

/// Numbers outside these, from 2001 to 2106, are not taken for seconds since 1970.
const EPOCH_SECONDS: Range<i64> = 1_000_000_000..1 << 32;

/// A time, as it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    pub day: Day,
    pub second_of_day: u32,
    pub nanoseconds: u32,
    pub zone: Zone,
}

impl Stamp {
    #[inline(always)]
    pub(crate) fn from_epoch(seconds: i64, nanoseconds: u32) -> Self {
        let (day, second_of_day) = (Day::Known(seconds.div_euclid(DAY) as i32), seconds.rem_euclid(DAY) as u32);
        Self { day, second_of_day, nanoseconds, zone: Zone::Offset(0) }
    }

    /// Gives the seconds that the clock shows, counted as [`Day::midnight`] does.
    #[inline(always)]
    pub(crate) fn clock(&self) -> Option<i64> {
        Some(self.day.midnight()? + i64::from(self.second_of_day))
    }
}

/// Reads timestamps that have a colon after the hour. Most share their date and hour with the last, so those are kept.
#[derive(Default)]
pub(crate) struct ColonReader(Option<KnownHour>);

#[derive(Clone, Copy)]
struct KnownHour {
    /// These bytes came before the colon, and `decisive` has a bit for each one that decided the reading.
    bytes: [u8; 32],
    decisive: u32,
    len: usize,
    day: Day,
    hour: u32,
    /// A year may follow the time only if the date is like `Mar 18`.
    year_may_follow: bool,
}

impl ColonReader {
    /// Reads the timestamp of `text[within]` whose hour ends at `colon`, and gives its place.
    #[inline(always)]
    pub(super) fn read<V: Vector>(
        &mut self,
        text: &[u8],
        within: Range<usize>,
        colon: usize,
    ) -> Option<(Stamp, Range<usize>)> {
        let bytes = match colon.checked_sub(32) {
            Some(start) => window(text, start),
            None => std::array::from_fn(|at| (at + colon).checked_sub(32).map_or(b'\n', |at| text[at])),
        };
        let is_same = |known: &KnownHour| {
            !V::equal_mask(&bytes, &known.bytes) & known.decisive == 0 && may_start(&bytes, 32 - known.len)
        };
        let known = match &self.0 {
            Some(known) if is_same(known) => known,
            _ => self.0.insert(date_and_hour(&bytes)?),
        };
        let start = Some(colon - known.len).filter(|&start| start >= within.start)?;
        let mut rest = &text[colon + 1..within.end];
        let mut stamp = after_hour(known.day, known.hour, b':', &mut rest)?;
        if known.year_may_follow {
            stamp = with_year(stamp, &mut rest).unwrap_or(stamp);
            if stamp.zone == Zone::Absent {
                stamp.zone = Zone::before(&text[within.start..start]);
            }
        }
        Some((stamp, start..within.end - rest.len()))
    }
}

/// Finds the longest date and hour with which `bytes` end.
#[inline(never)]
fn date_and_hour(bytes: &[u8; 32]) -> Option<KnownHour> {
    let line_start = bytes.iter().rposition(|&byte| byte == b'\n').map_or(32 - REACH, |feed| feed + 1);
    (line_start..32 - "1/1 1".len()).filter(|&start| may_start(bytes, start)).find_map(|start| {
        let (day, hour) = date::readings(&bytes[start..]).find_map(|(day, rest)| {
            let mut rest = after_separator(rest)?;
            let hour = digits(&mut rest);
            (rest.is_empty() && matches!(hour.len(), 1..=2) && number(hour) < 24).then(|| (day, number(hour) as u32))
        })?;
        // Other bytes before a date without a year could be its year.
        let lead = if matches!(day, Day::Known(_)) { 0 } else { "2024 ".len() };
        let decisive = u32::MAX << start.saturating_sub(lead).max(line_start - 1);
        let year_may_follow = lead > 0 && bytes[start + 1..].iter().any(u8::is_ascii_alphabetic);
        Some(KnownHour { bytes: *bytes, decisive, len: 32 - start, day, hour, year_may_follow })
    })
}

/// Whether a date may start at `at`. It may not in the middle of a word, a number or a file's name.
#[inline(always)]
fn may_start(bytes: &[u8; 32], at: usize) -> bool {
    bytes[at].is_ascii_alphanumeric()
        && match bytes[..at] {
            [.., b'0'..=b'9' | b'[', b'm'] => bytes[..at].iter().rfind(|&&byte| byte < b' ') == Some(&0x1B),
            [.., before, b'.' | b'_' | b'-' | b'/'] => !before.is_ascii_alphanumeric(),
            [.., before] => !before.is_ascii_alphanumeric(),
            [] => false,
        }
}

/// Passes what stands between a date and its time, such as `T`, a tab, `","` or ` time=`.
fn after_separator(text: &[u8]) -> Option<&[u8]> {
    let is_filler = |byte: &u8| b" \t\"',;|:=@-_[]".contains(byte);
    let mut rest = text;
    take_while(&mut rest, is_filler);
    while let [0x1B, b'[', code @ ..] = rest {
        rest = after_colour_code(code);
        take_while(&mut rest, is_filler);
    }
    let word = date::letters(&mut rest);
    take_while(&mut rest, is_filler);
    let is_known = ["", "t", "at", "time"].iter().any(|known| known.as_bytes().eq_ignore_ascii_case(word));
    (is_known && rest.len() < text.len()).then_some(rest)
}

/// Takes the minutes and all that follows them. `mark` comes before the seconds.
#[inline(always)]
fn after_hour(day: Day, hour: u32, mark: u8, rest: &mut &[u8]) -> Option<Stamp> {
    let minute = two_digits(rest).filter(|&minute| minute < 60)?;
    let (second, nanoseconds) = match **rest {
        [next, b'0'..=b'9', ..] if next == mark => {
            *rest = &rest[1..];
            // A leap second stays in its minute.
            (two_digits(rest).filter(|&second| second <= 60)?.min(59), fraction(rest))
        }
        [b'0'..=b'9', ..] => return None,
        _ if mark == b':' && matches!(day, Day::Known(_) | Day::Unordered(_, _, Some(_))) => (0, 0),
        _ => return None,
    };
    let hour = half_of_day(rest).filter(|_| hour <= 12).map_or(hour, |start| start + hour % 12);
    Some(Stamp { day, second_of_day: 3600 * hour + 60 * minute + second, nanoseconds, zone: Zone::take(rest) })
}

/// Takes `AM` or `PM`, and gives the hour at which that half of the day starts.
#[inline(always)]
fn half_of_day(rest: &mut &[u8]) -> Option<u32> {
    let (half, after) = match *rest {
        // Java and macOS put a narrow no-break space there.
        [b' ', half, b'M' | b'm', after @ ..]
        | [0xE2, 0x80, 0xAF, half, b'M' | b'm', after @ ..]
        | [b' ', half, b'.', b'M' | b'm', b'.', after @ ..]
        | [half, b'M' | b'm', after @ ..] => (half | 0x20, after),
        _ => return None,
    };
    let ends_word = after.first().is_none_or(|next| !next.is_ascii_alphanumeric() && *next != b'_');
    (matches!(half, b'a' | b'p') && ends_word).then(|| {
        *rest = after;
        if half == b'p' { 12 } else { 0 }
    })
}

/// Takes the year that `ctime` and `date` print last. Capitals before it name a zone, even if they are not known here.
#[inline(always)]
fn with_year(mut stamp: Stamp, rest: &mut &[u8]) -> Option<Stamp> {
    let mut text = rest.strip_prefix(b" ")?;
    if let name @ [_, _, _, ..] = take_while(&mut text, u8::is_ascii_uppercase) {
        stamp.zone = Some(Zone::Ambiguous(window(name, 0))).filter(|_| name.len() <= 5 && name.ends_with(b"T"))?;
        text = text.strip_prefix(b" ")?;
    }
    let year = digits(&mut text);
    let Day::Yearless { month, day } = stamp.day else { return None };
    if year.len() != 4 || text.first().is_some_and(|next| !b"\r \t]\":,)|\0\x1B".contains(next)) {
        return None;
    }
    let year = Some(number(year)).filter(|year| (1970..2100).contains(year))?;
    stamp.day = Day::new(Some(year), month.into(), day.into())?;
    if stamp.zone == Zone::Absent {
        stamp.zone = Zone::take(&mut text);
    }
    *rest = text;
    Some(stamp)
}

/// Reads a timestamp without colons at the start of `text`, and gives its length. It is a count of seconds since 1970
/// or of their fractions, or a compact date and time, or a date and a time such as `10.51.07`.
#[inline(always)]
pub(crate) fn read_colonless(text: &[u8]) -> Option<(Stamp, usize)> {
    let mut rest = text;
    let run = digits(&mut rest);
    let stamp = match run.len() {
        10 | 13 | 16 | 19 => {
            let seconds = Some(number(&run[..10])).filter(|seconds| EPOCH_SECONDS.contains(seconds))?;
            let stamp =
                Stamp::from_epoch(seconds, if run.len() == 10 { fraction(&mut rest) } else { billionths(&run[10..]) });
            Some(stamp).filter(|_| rest.first().is_none_or(|next| !next.is_ascii_alphabetic()))?
        }
        4 if matches!(text.get(13), Some(b'.' | b'-')) => dotted(text, &mut rest)?,
        6 | 8 | 14 | 17 => compact(run, &mut rest)?,
        _ => return None,
    };
    Some((stamp, text.len() - rest.len()))
}

/// Reads the TAI64N label that daemontools and s6 start their lines with.
pub(super) fn read_tai64n(text: &[u8]) -> Option<(Stamp, usize)> {
    const LEN: usize = "@400000004c91b044077a9e94".len();
    let hex = |digits: &[u8]| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    let (seconds, nanoseconds) = text.get(..LEN)?.strip_prefix(b"@40000000")?.split_at(8);
    // Those programs take the system's clock to be ten seconds behind TAI.
    let stamp = Stamp::from_epoch(i64::from(hex(seconds)?) - 10, hex(nanoseconds).filter(|&it| it < 1_000_000_000)?);
    Some((stamp, LEN))
}

fn dotted<'a>(text: &'a [u8], rest: &mut &'a [u8]) -> Option<Stamp> {
    let (day, after) = date::readings(text).next()?;
    *rest = after_separator(after)?;
    let hour = two_digits(rest).filter(|&hour| hour < 24)?;
    after_hour(day, hour, *rest.split_off_first()?, rest)
}

/// Reads `20240318105107`, `20240318T105107` or `240318 105107`, whose first digits are `run`.
fn compact(run: &[u8], rest: &mut &[u8]) -> Option<Stamp> {
    let (date, mut time) = match run.len() {
        14.. => run.split_at(8),
        _ => rest.split_off_first().filter(|mark| b"T _-.".contains(mark)).map(|_| (run, digits(rest)))?,
    };
    let (hour, minute, second) = (two_digits(&mut time)?, two_digits(&mut time)?, two_digits(&mut time)?);
    let nanoseconds = match time.len() {
        0 => fraction(rest),
        3 => billionths(time),
        _ => return None,
    };
    let day = date::from_digits(date, false).filter(|_| hour < 24 && minute < 60 && second < 60)?;
    Some(Stamp { day, second_of_day: 3600 * hour + 60 * minute + second, nanoseconds, zone: Zone::take(rest) })
}

#[inline(always)]
fn two_digits(rest: &mut &[u8]) -> Option<u32> {
    let [tens @ b'0'..=b'9', units @ b'0'..=b'9', after @ ..] = *rest else { return None };
    *rest = after;
    Some(10 * u32::from(tens - b'0') + u32::from(units - b'0'))
}

/// Takes `.123`, `,123` or `:123`, if that comes next, as nanoseconds.
#[inline(always)]
pub(crate) fn fraction(rest: &mut &[u8]) -> u32 {
    let [mark @ (b'.' | b',' | b':'), after @ ..] = *rest else { return 0 };
    let mut after = after;
    let decimals = digits(&mut after);
    // After a comma or a colon, a number of any other length is the next field.
    if decimals.is_empty() || *mark != b'.' && !matches!(decimals.len(), 3 | 6 | 9) {
        return 0;
    }
    *rest = after;
    billionths(decimals)
}

#[inline(always)]
pub(crate) fn billionths(decimals: &[u8]) -> u32 {
    const SCALES: [u32; 10] = [0, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
    let decimals = &decimals[..decimals.len().min(9)];
    number(decimals) as u32 * SCALES[decimals.len()]
}
