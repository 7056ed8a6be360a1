//! Reads the date with which a timestamp starts.

pub(crate) const DAY: i64 = 86_400;

/// A date without a year is counted as if it were in this one, which has a 29 February.
pub(crate) const LEAP_YEAR: i64 = 2000;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// A date, as far as its own text tells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Day {
    /// This counts days from the start of 1970.
    Known(i32),
    Yearless {
        month: u8,
        day: u8,
    },
    /// These numbers, as in `03/04/2024`, need an [`Order`]. The third has two digits or four.
    Unordered(u8, u8, Option<u16>),
}

/// Which number of a date comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Year,
    Month,
    Day,
}

impl Order {
    pub(crate) const ALL: [Self; 3] = [Self::Year, Self::Month, Self::Day];
}

impl Day {
    /// Gives the date if it exists.
    pub(crate) fn new(year: Option<i64>, month: i64, day: i64) -> Option<Self> {
        let (narrow_month, narrow_day) = (month.try_into().ok()?, day.try_into().ok()?);
        jiff::civil::Date::new(year.unwrap_or(LEAP_YEAR).try_into().ok()?, narrow_month, narrow_day).ok()?;
        Some(match year {
            Some(year) => Self::Known(days_since_1970(year, month as u8, day as u8) as i32),
            None => Self::Yearless { month: month as u8, day: day as u8 },
        })
    }

    /// Reads unordered numbers in `order`. Any other date is given back as it is.
    pub(crate) fn in_order(self, order: Order) -> Option<Self> {
        let Self::Unordered(first, second, third) = self else { return Some(self) };
        let (first, second, third) = (first.into(), second.into(), third.map(i64::from));
        match order {
            Order::Year => Self::new(Some(full_year(first)), second, third?),
            Order::Month => Self::new(third.map(full_year), first, second),
            Order::Day => Self::new(third.map(full_year), second, first),
        }
    }

    /// Gives the only date that this can be, whatever the order.
    pub(crate) fn sole_reading(self) -> Option<Self> {
        let mut readings = Order::ALL.into_iter().filter_map(|order| self.in_order(order));
        readings.next().filter(|&first| readings.all(|other| other == first))
    }

    /// Gives the clock at the start of the day, with [`LEAP_YEAR`] for a missing year.
    #[inline(always)]
    pub(crate) fn midnight(self) -> Option<i64> {
        match self {
            Self::Known(days) => Some(i64::from(days) * DAY),
            Self::Yearless { month, day } => Some(days_since_1970(LEAP_YEAR, month, day) * DAY),
            Self::Unordered(..) => None,
        }
    }
}

/// Unlike a calendar library, this lets 29 February of a common year be 1 March. It runs once a line, so it is inline.
#[inline(always)]
pub(crate) fn days_since_1970(year: i64, month: u8, day: u8) -> i64 {
    const DAYS_BEFORE_MONTH: [i64; 12] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];
    let leap_days_through = |year: i64| year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    let leap_days = leap_days_through(year - i64::from(month <= 2)) - leap_days_through(1969);
    365 * (year - 1970) + leap_days + DAYS_BEFORE_MONTH[usize::from(month - 1)] + i64::from(day) - 1
}

/// Widens a year of two digits as POSIX does.
fn full_year(year: i64) -> i64 {
    match year {
        0..69 => year + 2000,
        69..100 => year + 1900,
        _ => year,
    }
}

#[derive(Clone, Copy)]
enum Part {
    /// It holds the value and the number of digits.
    Number(i64, usize),
    Month(i64),
}

/// Gives each date that `text` can be taken to start with, the longest first, and the text after it.
pub(crate) fn readings(text: &[u8]) -> impl Iterator<Item = (Day, &[u8])> {
    let first = part(text);
    let second = first.and_then(|(_, rest)| next_part(rest));
    let third = second.and_then(|(.., rest)| next_part(rest));
    let of_three = || {
        let ((first, _), (mark, second, _), (next_mark, third, rest)) = (first?, second?, third?);
        Some((of_three_parts([first, second, third], mark).filter(|_| mark == next_mark)?, rest))
    };
    let of_two = || Some((of_two_parts([first?.0, second?.1], second?.0)?, second?.2));
    [of_three(), of_two(), compact(text)].into_iter().flatten()
}

fn of_three_parts(parts: [Part; 3], mark: u8) -> Option<Day> {
    use Part::{Month, Number};
    match (parts, mark) {
        ([Number(year, 4), Number(month, 1..=2), Number(day, 1..=2)], b'-' | b'/' | b'.')
        | ([Number(year @ 1970..2100, 4), Month(month), Number(day, 1..=2)], _)
        | ([Number(day, 1..=2), Month(month), Number(year, 4)], _)
        | ([Month(month), Number(day, 1..=2), Number(year, 4)], _)
        | ([Number(day, 1..=2), Number(month, 1..=2), Number(year, 4)], b'.') => Day::new(Some(year), month, day),
        ([Number(day, 1..=2), Month(month), Number(year, 2)], b'-' | b'/') => {
            Day::new(Some(full_year(year)), month, day)
        }
        ([Number(first, 1..=2), Number(second, 1..=2), Number(third, 2 | 4)], b'-' | b'/' | b'.') => {
            unordered(first, second, Some(third as u16))
        }
        _ => None,
    }
}

fn of_two_parts(parts: [Part; 2], mark: u8) -> Option<Day> {
    use Part::{Month, Number};
    match (parts, mark) {
        ([Month(month), Number(day, 1..=2)], _) | ([Number(day, 1..=2), Month(month)], _) => Day::new(None, month, day),
        // With a hyphen this is ISO's date without its year, as logcat prints it.
        ([Number(month, 2), Number(day, 2)], b'-') => Day::new(None, month, day),
        ([Number(first, 2), Number(second, 2)], b'/' | b'.') => unordered(first, second, None),
        _ => None,
    }
}

fn unordered(first: i64, second: i64, third: Option<u16>) -> Option<Day> {
    let day = Day::Unordered(first as u8, second as u8, third);
    Order::ALL.into_iter().any(|order| day.in_order(order).is_some()).then_some(day)
}

/// Reads `20240318`, `240318`, and glog's `I20240318` and `I0318`.
fn compact(text: &[u8]) -> Option<(Day, &[u8])> {
    let has_level = matches!(text.first(), Some(b'D' | b'I' | b'W' | b'E' | b'F'));
    let mut rest = &text[usize::from(has_level)..];
    Some((from_digits(digits(&mut rest), has_level)?, rest))
}

pub(super) fn from_digits(digits: &[u8], may_lack_year: bool) -> Option<Day> {
    let (year, month_and_day) = digits.split_last_chunk::<4>()?;
    let year = match year.len() {
        0 if may_lack_year => None,
        2 => Some(full_year(number(year))),
        4 => Some(Some(number(year)).filter(|year| (1970..2100).contains(year))?),
        _ => return None,
    };
    Day::new(year, number(&month_and_day[..2]), number(&month_and_day[2..]))
}

fn part(mut text: &[u8]) -> Option<(Part, &[u8])> {
    match digits(&mut text) {
        [] => {
            let month = place_among(letters(&mut text), &MONTHS)?;
            Some((Part::Month(month as i64 + 1), text.strip_prefix(b". ").map_or(text, |_| &text[1..])))
        }
        digits => (digits.len() <= 4).then(|| (Part::Number(number(digits), digits.len()), text)),
    }
}

/// Reads the mark between two parts of a date, and the second of them.
fn next_part(text: &[u8]) -> Option<(u8, Part, &[u8])> {
    let (mark, rest) = match text {
        [b',' | b' ', b' ', rest @ ..] => (b' ', rest),
        [mark @ (b'-' | b'/' | b'.' | b' '), rest @ ..] => (*mark, rest),
        _ => return None,
    };
    part(rest).map(|(part, rest)| (mark, part, rest))
}

pub(super) fn is_weekday(word: &[u8]) -> bool {
    place_among(word, &WEEKDAYS).is_some()
}

/// Finds the name that `word` spells, in full or cut to three letters or more.
fn place_among(word: &[u8], names: &[&str]) -> Option<usize> {
    let starts = |name: &&str| name.as_bytes().get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    names.iter().position(starts).filter(|_| word.len() >= 3)
}

/// Gives the value of at most 18 digits.
#[inline(always)]
pub(crate) fn number(digits: &[u8]) -> i64 {
    digits.iter().fold(0, |sum, digit| 10 * sum + i64::from(digit - b'0'))
}

/// Takes the digits that start `rest`.
#[inline(always)]
pub(crate) fn digits<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    take_while(rest, u8::is_ascii_digit)
}

#[inline(always)]
pub(super) fn letters<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    take_while(rest, u8::is_ascii_alphabetic)
}

#[inline(always)]
pub(super) fn take_while<'a>(rest: &mut &'a [u8], belongs: impl Fn(&u8) -> bool) -> &'a [u8] {
    let taken;
    (taken, *rest) = rest.split_at(rest.iter().take_while(|byte| belongs(byte)).count());
    taken
}
