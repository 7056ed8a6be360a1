//! Reading numbers, times of day and addresses in text, as values that are spelled exactly so again.

use std::hint::select_unpredictable;

use super::spelling::Style;
use crate::codec::methods::columns::value::{Value, format};
use crate::simd::{AsciiSet, Vector};
use crate::wire::bytes::{window, word_at};
use crate::wire::digits::{POWERS_OF_TEN, digit_run, digits_value, leading_digits, word_value};

pub(super) const DIGITS: AsciiSet = AsciiSet::EMPTY.with_range(b'0', b'9');
pub(super) const ALPHANUMERIC: AsciiSet = DIGITS.with_range(b'a', b'z').with_range(b'A', b'Z');
const LOWER_HEX: AsciiSet = DIGITS.with_range(b'a', b'f');
const UPPER_HEX: AsciiSet = DIGITS.with_range(b'A', b'F');
pub(super) const HEX: AsciiSet = LOWER_HEX.with_range(b'A', b'F');

/// The most digits that always fit a value. A longer run is read as two numbers.
const MAX_DIGITS: usize = 16;
const MAX_HEX_DIGITS: usize = 14;

/// After digits, these may mean that the number goes on.
static GOES_ON: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 128 {
        table[byte] = HEX.with(b".:").contains(byte as u8);
        byte += 1;
    }
    table
};

#[inline(always)]
fn byte_at(text: &[u8], at: usize) -> u8 {
    text.get(at).copied().unwrap_or(0)
}

/// The integer of up to seven digits at `at`, if there is one, where it ends, and the byte there.
#[inline(always)]
pub(super) fn short_integer(text: &[u8], at: usize) -> Option<(Value, usize, u8)> {
    let negative = byte_at(text, at) == b'-';
    let word = word_at(text, at + usize::from(negative));
    let len = leading_digits(word);
    if !(1..8).contains(&len) || negative & (word as u8 == b'0') {
        return None;
    }
    let number = word_value(word, len) as i64;
    let value = integer(select_unpredictable(negative, -number, number), len, word as u8);
    Some((value, at + usize::from(negative) + len, (word >> (8 * len)) as u8))
}

/// The number at `at`, if there is one, and where it ends. `separator` divides cells, and so is in no number.
#[inline(always)]
pub(super) fn number<V: Vector>(text: &[u8], at: usize, separator: u8) -> Option<(Value, usize)> {
    if let Some((value, end, after)) = short_integer(text, at)
        && !GOES_ON[usize::from(after)]
    {
        return Some((value, end));
    }
    let negative = byte_at(text, at) == b'-';
    let start = at + usize::from(negative);
    let len = digit_run(text, start);
    let after = byte_at(text, start + len);
    if HEX.contains(after)
        && !negative
        && let Some(found) = bare_hex::<V>(text, at, len)
    {
        return Some(found);
    }
    if len == 0 {
        return None;
    }
    let first = text[start];
    if after == b':'
        && len == 2
        && !negative
        && let Some(found) = clock(text, at, separator)
    {
        return Some(found);
    }
    if after == b'.'
        && (first != b'0' || len == 1)
        && let Some(found) = dotted(text, start, len, negative)
    {
        return Some(found);
    }
    if negative {
        return (first != b'0' && len <= MAX_DIGITS)
            .then(|| (Value::new(0, -(digits_value(text, start, len) as i64)), start + len));
    }
    let len = (len - 1) % MAX_DIGITS + 1;
    Some((integer(digits_value(text, at, len) as i64, len, first), at + len))
}

#[inline(always)]
fn integer(number: i64, len: usize, first: u8) -> Value {
    let is_padded = (first == b'0') & (len > 1);
    Value::new(u8::from(is_padded) * (format::PADDED + len as u8), number)
}

/// The decimal fraction or the IPv4 address that starts with `len` digits and a point. A version is neither.
#[inline(always)]
fn dotted(text: &[u8], at: usize, len: usize, negative: bool) -> Option<(Value, usize)> {
    let fraction = digit_run(text, at + len + 1);
    let end = at + len + 1 + fraction;
    if at > 0 && text[at - 1] == b'.' || !(1..=format::MAX_FRACTION.into()).contains(&fraction) || len > MAX_DIGITS {
        return None;
    }
    if byte_at(text, end) == b'.' && byte_at(text, end + 1).is_ascii_digit() {
        return if negative { None } else { address(text, at) };
    }
    let whole = digits_value(text, at, len).saturating_mul(POWERS_OF_TEN[fraction.min(19)]);
    let magnitude = whole.saturating_add(digits_value(text, at + len + 1, fraction));
    let number = if negative { (magnitude as i64).wrapping_neg() } else { magnitude as i64 };
    (magnitude <= Value::MAX_NUMBER as u64 && (magnitude > 0 || !negative))
        .then_some((Value::new(fraction as u8, number), end))
}

#[inline]
fn address(text: &[u8], mut at: usize) -> Option<(Value, usize)> {
    let mut address = 0;
    for part in 0..4 {
        let word = word_at(text, at);
        let len = leading_digits(word);
        if !(1..=3).contains(&len) || len > 1 && word as u8 == b'0' || part < 3 && (word >> (8 * len)) as u8 != b'.' {
            return None;
        }
        address = address << 8 | i64::from(u8::try_from(word_value(word, len)).ok()?);
        at += len + 1;
    }
    Some((Value::new(format::IPV4, address), at - 1))
}

/// The time of day at `at`, where there are two digits and a colon. As one number, it rises in small steps.
#[inline(always)]
fn clock(text: &[u8], at: usize, separator: u8) -> Option<(Value, usize)> {
    let bytes @ [b'0'..=b'2', _, _, b'0'..=b'5', b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9', mark] = window(text, at)
    else {
        return None;
    };
    let pair = |at: usize| u64::from(bytes[at] - b'0') * 10 + u64::from(bytes[at + 1] - b'0');
    let seconds = (pair(0) * 60 + pair(3)) * 60 + pair(6);
    if matches!(mark, b'.' | b',')
        && mark != separator
        && let fraction @ 1..=9 = digit_run(text, at + 9)
    {
        let format = if mark == b'.' { format::CLOCK } else { format::COMMA_CLOCK } + fraction as u8;
        let number = seconds * POWERS_OF_TEN[fraction] + digits_value(text, at + 9, fraction);
        return Some((Value::new(format, number as i64), at + 9 + fraction));
    }
    (!mark.is_ascii_digit()).then_some((Value::new(format::CLOCK, seconds as i64), at + 8))
}

/// The hex number that fills the word at `at`, which starts with so many `digits`. Without a digit in front it must be
/// one byte's worth, or be long and have one further on, or it would take words such as "add1" and "facade".
#[inline(always)]
fn bare_hex<V: Vector>(text: &[u8], at: usize, digits: usize) -> Option<(Value, usize)> {
    let bytes = window(text, at);
    let len = V::member_mask(&bytes, &ALPHANUMERIC).trailing_ones() as usize;
    let is_likely =
        digits > 0 || len == 2 || len >= 6 && (V::member_mask(&bytes, &DIGITS).trailing_zeros() as usize) < len;
    if is_likely && len <= MAX_HEX_DIGITS { hex::<V>(text, at).filter(|&(_, end)| end == at + len) } else { None }
}

/// The hex digits of one case at `at`. Of a run that is too long, all but the last eight.
#[inline(always)]
pub(super) fn hex<V: Vector>(text: &[u8], at: usize) -> Option<(Value, usize)> {
    let bytes = window(text, at);
    let (lower, upper) =
        (V::member_mask(&bytes, &LOWER_HEX).trailing_ones(), V::member_mask(&bytes, &UPPER_HEX).trailing_ones());
    let len = match lower.max(upper) as usize {
        0 => return None,
        len @ ..=MAX_HEX_DIGITS => len,
        len => (len - 8).min(MAX_HEX_DIGITS),
    };
    let number = bytes[..len].iter().fold(0, |number, &digit| number << 4 | i64::from((digit & 15) + 9 * (digit >> 6)));
    let width = if len > 1 && bytes[0] == b'0' { len as u8 } else { 0 };
    Some((Value::new(if upper > lower { format::UPPER_HEX } else { format::LOWER_HEX } + width, number), at + len))
}

/// The number that `cell` is in `style`.
pub(super) fn styled(cell: &[u8], style: Style) -> Option<Value> {
    let (mut number, mut fraction) = (0i64, None::<u8>);
    for &byte in cell.get(..48).is_none().then_some(cell)? {
        if byte.is_ascii_digit() {
            number = number.checked_mul(10)?.checked_add((byte - b'0').into())?;
            fraction = fraction.map(|digits| digits + 1);
        } else if byte == style.point {
            fraction = Some(0);
        }
    }
    let format = fraction.unwrap_or(0).min(format::MAX_FRACTION);
    let (value, mut room) = (Value::new(format, if cell.contains(&b'-') { -number } else { number }), [0; _]);
    let len = style.print(value, &mut room);
    (room[..len] == *cell).then_some(value)
}
