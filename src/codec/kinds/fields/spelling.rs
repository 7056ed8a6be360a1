//! How values are written as text.
//!
//! FROZEN

use crate::codec::methods::columns::value::{Value, format};
use crate::wire::digits::{POWERS_OF_TEN, Room, eight_digits, print_digits, print_short_decimal};

/// The digits of the commonest numbers, with zero bytes after them.
static SMALL: [[u8; 4]; 4096] = {
    let (mut table, mut number) = ([[0; 4]; 4096], 0usize);
    while number < table.len() {
        let (mut rest, mut place) = (number, (number | 1).ilog10() as usize + 1);
        while place > 0 {
            (table[number][place - 1], rest, place) = (b'0' + (rest % 10) as u8, rest / 10, place - 1);
        }
        number += 1;
    }
    table
};

/// Spells any value but a symbol, and gives its length. A value that no text gave is spelled somehow.
#[inline(always)]
pub(super) fn print(value: Value, room: &mut Room) -> usize {
    if value.format() != format::DECIMAL {
        return print_formatted(value, room);
    }
    let (sign, magnitude) = (usize::from(value.number() < 0), value.number().unsigned_abs());
    room[0] = b'-';
    let Some(digits) = SMALL.get(magnitude as usize) else { return print_digits(room, sign, magnitude, 1) };
    room[sign..sign + 4].copy_from_slice(digits);
    sign + 4 - u32::from_le_bytes(*digits).leading_zeros() as usize / 8
}

fn print_formatted(value: Value, room: &mut Room) -> usize {
    let (magnitude, count) = (value.number().unsigned_abs(), usize::from(value.format() % 16));
    match value.format() {
        fraction @ ..=format::MAX_FRACTION => {
            let sign = usize::from(value.number() < 0);
            room[0] = b'-';
            // Most are short, and are put together in registers. Reading back digits that were just stored stalls.
            if let (..100_000_000, ..8, Some(rest)) = (magnitude, fraction, room[sign..].first_chunk_mut()) {
                return sign + print_short_decimal(rest, magnitude as u32, fraction.into());
            }
            // Moving the fraction up to let the point in is quicker than a division.
            let end = print_digits(room, sign, magnitude, usize::from(fraction) + 1);
            let point = (end - usize::from(fraction)) % 64;
            room.copy_within(point..point + 24, point + 1);
            room[point] = b'.';
            end + 1
        }
        format::IPV4 => {
            (magnitude as u32).to_be_bytes().into_iter().fold(0, |at, byte| {
                let end = print_digits(room, at, byte.into(), 1);
                room[end % 64] = b'.';
                end + 1
            }) - 1
        }
        format::PADDED..format::LOWER_HEX => {
            print_digits(room, 0, magnitude, usize::from(value.format() % format::PADDED))
        }
        format::LOWER_HEX..format::CLOCK => {
            let digits = if value.format() < format::UPPER_HEX { b"0123456789abcdef" } else { b"0123456789ABCDEF" };
            let len = count.max((magnitude | 1).ilog2() as usize / 4 + 1);
            for (place, digit) in room[..len].iter_mut().rev().enumerate() {
                *digit = digits[(magnitude >> (4 * place)) as usize % 16];
            }
            len
        }
        clock => {
            let seconds = if count == 0 { magnitude } else { magnitude / POWERS_OF_TEN[count] } as u32;
            // Each pair of digits is followed by a zero, which the mask makes a colon.
            let spread = seconds / 3600 % 100 * 1_000_000 + seconds / 60 % 60 * 1000 + seconds % 60;
            room[..8].copy_from_slice(&(eight_digits(spread.into()) | u64::from_le_bytes(*b"00:00:00")).to_le_bytes());
            room[8] = if clock < format::COMMA_CLOCK { b'.' } else { b',' };
            if count == 0 { 8 } else { print_digits(room, 9, magnitude % POWERS_OF_TEN[count], count) }
        }
    }
}

/// How people write a column's decimal numbers, where that is not as programs do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Style {
    /// What stands between the thousands, if anything.
    pub group: Option<u8>,
    pub point: u8,
    /// Whether a number that has a comma is in quotes.
    pub is_quoted: bool,
}

pub(super) const STYLES: [Style; 5] = [
    Style { group: Some(b','), point: b'.', is_quoted: true },
    Style { group: Some(b','), point: b'.', is_quoted: false },
    Style { group: None, point: b',', is_quoted: false },
    Style { group: None, point: b',', is_quoted: true },
    Style { group: Some(b'.'), point: b',', is_quoted: false },
];

impl Style {
    /// As `print`, in this style.
    pub(super) fn print(self, value: Value, room: &mut Room) -> usize {
        let len = print(value, room);
        if value.format() > format::MAX_FRACTION {
            return len;
        }
        let (plain, sign) = (*room, usize::from(value.number() < 0));
        let whole = if value.format() == 0 { len } else { len - 1 - usize::from(value.format()) };
        let has_comma = self.group == Some(b',') && whole - sign > 3 || self.point == b',' && whole < len;
        let quote = (self.is_quoted && has_comma).then_some(b'"');
        let mut end = 0;
        let mut put = |byte: u8| (room[end], end) = (byte, end + 1);
        quote.map(&mut put);
        for (at, &byte) in plain[..len].iter().enumerate() {
            if at > sign && at < whole && (whole - at) % 3 == 0 {
                self.group.map(&mut put);
            }
            put(if at == whole { self.point } else { byte });
        }
        quote.map(put);
        end
    }
}
