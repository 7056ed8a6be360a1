//! Numbers in text, and the format byte that keeps their exact spelling.

use crate::codec::retired::records::Value;
use crate::wire::digits::{POWERS_OF_TEN, Room, eight_digits, print_digits};

// FROZEN
/// Below `Value::SYMBOL`, and from `LONG_FRACTION`, a format is twice the digits after the point, plus one if negative.
const LONG_FRACTION: u8 = 16;
/// The rest are a base plus a number of digits. For hex, 0 means no leading zeros.
const PADDED: u8 = 32;
const LOWER_HEX: u8 = 48;
const UPPER_HEX: u8 = 64;
/// `HH:MM:SS`, with so many digits after a point. From 96, they follow a comma.
const CLOCK: u8 = 80;

/// Spells any value but a symbol, and gives its length. A value that no text gave is spelled somehow.
#[inline(always)]
pub(super) fn print(value: Value, out: &mut Room) -> usize {
    let (format, magnitude) = (value.format(), value.magnitude());
    if format == 0 { print_digits(out, 0, magnitude, 1) } else { print_formatted(format, magnitude, out) }
}

fn print_formatted(format: u8, magnitude: u64, out: &mut Room) -> usize {
    let count = usize::from(format % 16);
    let with_fraction = |out: &mut Room, at: usize, mark: u8, digits: usize| {
        out[at] = mark;
        if digits == 0 { at } else { print_digits(out, at + 1, magnitude % POWERS_OF_TEN[digits], digits) }
    };
    match format & !15 {
        0 | LONG_FRACTION => {
            let fraction = usize::from(format / 2) - usize::from(format >= LONG_FRACTION);
            out[0] = b'-';
            let at = print_digits(out, count % 2, magnitude / POWERS_OF_TEN[fraction], 1);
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
            let seconds = magnitude / POWERS_OF_TEN[count];
            // Each pair of digits is followed by a zero, which the mask makes a colon.
            let spread = seconds / 3600 % 100 * 1_000_000 + seconds / 60 % 60 * 1000 + seconds % 60;
            out[..8].copy_from_slice(&(eight_digits(spread) | u64::from_le_bytes(*b"00:00:00")).to_le_bytes());
            with_fraction(out, 8, if base == CLOCK { b'.' } else { b',' }, count)
        }
    }
}
