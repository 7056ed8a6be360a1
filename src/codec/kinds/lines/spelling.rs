//! Numbers in text, and the format byte that keeps their exact spelling.

use super::tally::scanned;
use crate::codec::methods::records::Value;
use crate::wire::bytes::word_at;

// FROZEN
/// Below `Value::SYMBOL`, and from `LONG_FRACTION`, a format is twice the digits after the point, plus one if negative.
const SHORT_FRACTION_DIGITS: usize = 6;
const LONG_FRACTION: u8 = 16;
/// The rest are a base plus a number of digits. For hex, 0 means no leading zeros.
const PADDED: u8 = 32;
const LOWER_HEX: u8 = 48;
const UPPER_HEX: u8 = 64;
/// `HH:MM:SS`, with so many digits after a point or a comma.
const CLOCK: u8 = 80;
const COMMA_CLOCK: u8 = 96;

// FROZEN
/// The most digits that fit a value.
pub(super) const MAX_DIGITS: usize = 14;
pub(super) const MAX_HEX_DIGITS: usize = 12;
/// No spelling is longer.
pub(super) const MAX_LEN: usize = 32;

const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
const POWERS: [u64; 16] = {
    let (mut powers, mut exponent) = ([1; 16], 1);
    while exponent < 16 {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// How many decimal digits start at `at`.
#[inline(always)]
pub(super) fn digit_run(text: &[u8], at: usize) -> usize {
    let mut len = 0;
    loop {
        let offsets = word_at(text, at + len) ^ ZEROS;
        let others = (((offsets & 0x7F7F_7F7F_7F7F_7F7F) + 0x7676_7676_7676_7676) | offsets) & 0x8080_8080_8080_8080;
        len += others.trailing_zeros() as usize / 8;
        if others != 0 {
            return scanned(len);
        }
    }
}

/// The value of the `len` digits at `at`: from 1 to 16 of them.
#[inline(always)]
fn digits_value(text: &[u8], at: usize, len: usize) -> u64 {
    #[inline(always)]
    fn up_to_eight(word: u64, len: usize) -> u64 {
        let digits = (word ^ ZEROS) << (64 - 8 * len);
        let pairs = digits.wrapping_mul(10).wrapping_add(digits >> 8) & 0x00FF_00FF_00FF_00FF;
        let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
        fours.wrapping_mul(10_000).wrapping_add(fours >> 32) & 0xFFFF_FFFF
    }
    match len {
        ..=8 => up_to_eight(word_at(text, at), len),
        _ => up_to_eight(word_at(text, at), len - 8) * POWERS[8] + up_to_eight(word_at(text, at + len - 8), 8),
    }
}

/// The `len` digits at `at`, up to `MAX_DIGITS`.
#[inline(always)]
pub(super) fn integer(text: &[u8], at: usize, len: usize) -> Value {
    let format = if len > 1 && text[at] == b'0' { PADDED + len as u8 } else { 0 };
    Value::new(format, digits_value(text, at, len))
}

/// The number that starts with the `whole` digits at `at`, with its fraction if it has one, and where it ends. Gives
/// nothing for leading zeros or too many digits. A point that belongs to an address or a version is left alone.
#[inline(always)]
pub(super) fn decimal(text: &[u8], at: usize, whole: usize, negative: bool) -> Option<(Value, usize)> {
    if whole > MAX_DIGITS || whole > 1 && text[at] == b'0' {
        return None;
    }
    let (mut magnitude, mut end, mut format) = (digits_value(text, at, whole), at + whole, u8::from(negative));
    if text.get(end) == Some(&b'.') && (at == 0 || text[at - 1] != b'.') {
        let fraction = digit_run(text, end + 1);
        let after = end + 1 + fraction;
        let goes_on = matches!(text.get(after..), Some([b'.', b'0'..=b'9', ..]));
        if fraction > 0 && whole + fraction <= MAX_DIGITS && !goes_on {
            magnitude = magnitude * POWERS[fraction] + digits_value(text, end + 1, fraction);
            format +=
                2 * fraction as u8 + if fraction > SHORT_FRACTION_DIGITS { LONG_FRACTION - Value::SYMBOL } else { 0 };
            end = after;
        }
    }
    Some((Value::new(format, magnitude), end))
}

/// The time of day at `at`, where there are two digits, and where it ends. As one number, it rises in small steps.
#[inline(always)]
pub(super) fn clock(text: &[u8], at: usize) -> Option<(Value, usize)> {
    let &[_, _, b':', b'0'..=b'5', b'0'..=b'9', b':', b'0'..=b'5', b'0'..=b'9', ref rest @ ..] = &text[at..] else {
        return None;
    };
    let [hours, minutes, seconds] =
        [at, at + 3, at + 6].map(|at| u64::from(text[at] - b'0') * 10 + u64::from(text[at + 1] - b'0'));
    let seconds = (hours * 60 + minutes) * 60 + seconds;
    match (rest.first(), digit_run(text, at + 9)) {
        _ if hours > 23 => None,
        (Some(b'0'..=b'9'), _) => None,
        (Some(&mark @ (b'.' | b',')), fraction @ 1..=9) => {
            let format = if mark == b'.' { CLOCK } else { COMMA_CLOCK } + fraction as u8;
            let magnitude = seconds * POWERS[fraction] + digits_value(text, at + 9, fraction);
            Some((Value::new(format, magnitude), at + 9 + fraction))
        }
        _ => Some((Value::new(CLOCK, seconds), at + 8)),
    }
}

/// Up to `MAX_HEX_DIGITS` hex digits, which have one case.
#[inline(always)]
pub(super) fn hex(digits: &[u8], upper: bool) -> Value {
    let magnitude = digits.iter().fold(0, |value, &digit| value << 4 | u64::from((digit & 15) + 9 * (digit >> 6)));
    let width = if digits.len() > 1 && digits[0] == b'0' { digits.len() as u8 } else { 0 };
    Value::new(if upper { UPPER_HEX } else { LOWER_HEX } + width, magnitude)
}

/// Eight digits of `number`, which is below 10^8, as values from 0 to 9 in the order of writing.
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = ((fours * 5243) >> 19) & 0x0000_007F_0000_007F;
    let pairs = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000F_000F_000F_000F;
    tens | (pairs - 10 * tens) << 8
}

/// Writes `number`, which is below 10^16, at `at` with `width` digits or more, up to 16. Gives where it ends.
#[inline(always)]
fn print_digits(out: &mut [u8; 2 * MAX_LEN], mut at: usize, mut number: u64, mut width: usize) -> usize {
    let mut put = |digits: u64, width: usize| {
        let len = (8 - digits.trailing_zeros() as usize / 8).max(width);
        out[at % MAX_LEN..][..8].copy_from_slice(&((digits | ZEROS) >> (64 - 8 * len)).to_le_bytes());
        at += len;
    };
    if number >= POWERS[8] || width > 8 {
        put(eight_digits(number / POWERS[8]), width.max(9) - 8);
        (number, width) = (number % POWERS[8], 8);
    }
    put(eight_digits(number), width.max(1));
    at
}

/// Spells any value but a symbol, and gives its length. A value that no text gave is spelled somehow.
#[inline(always)]
pub(super) fn print(value: Value, out: &mut [u8; 2 * MAX_LEN]) -> usize {
    let (format, magnitude) = (value.format(), value.magnitude());
    if format == 0 { print_digits(out, 0, magnitude, 1) } else { print_formatted(format, magnitude, out) }
}

fn print_formatted(format: u8, magnitude: u64, out: &mut [u8; 2 * MAX_LEN]) -> usize {
    let count = usize::from(format % 16);
    let with_fraction = |out: &mut [u8; 2 * MAX_LEN], at: usize, mark: u8, digits: usize| {
        out[at] = mark;
        if digits == 0 { at } else { print_digits(out, at + 1, magnitude % POWERS[digits], digits) }
    };
    match format & !15 {
        0 | LONG_FRACTION => {
            let fraction = usize::from(format / 2) - usize::from(format >= LONG_FRACTION);
            out[0] = b'-';
            let at = print_digits(out, count % 2, magnitude / POWERS[fraction], 1);
            with_fraction(out, at, b'.', fraction)
        }
        PADDED => print_digits(out, 0, magnitude, count),
        base @ (LOWER_HEX | UPPER_HEX) => {
            let digits = if base == LOWER_HEX { b"0123456789abcdef" } else { b"0123456789ABCDEF" };
            let len = count.max((magnitude | 1).ilog2() as usize / 4 + 1);
            for (place, digit) in out[..len].iter_mut().rev().enumerate() {
                *digit = digits[(magnitude >> (4 * place)) as usize % 16];
            }
            len
        }
        base => {
            let seconds = magnitude / POWERS[count];
            // Each pair of digits is followed by a zero, which the mask makes a colon.
            let spread = seconds / 3600 % 100 * 1_000_000 + seconds / 60 % 60 * 1000 + seconds % 60;
            out[..8].copy_from_slice(&(eight_digits(spread) | u64::from_le_bytes(*b"00:00:00")).to_le_bytes());
            with_fraction(out, 8, if base == CLOCK { b'.' } else { b',' }, count)
        }
    }
}
