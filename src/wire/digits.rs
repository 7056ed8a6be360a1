//! Decimal digits to numbers and back, eight at a time in one word (SWAR).

use super::bytes::word_at;

pub(crate) const POWERS_OF_TEN: [u64; 20] = {
    let (mut powers, mut exponent) = ([1; 20], 1);
    while exponent < 20 {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// Eight times the digit 0.
pub(crate) const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// How many of the bytes of `word` are digits, from the first.
#[inline(always)]
pub(crate) fn leading_digits(word: u64) -> usize {
    let offsets = word ^ ZEROS;
    let others = (((offsets & 0x7F7F_7F7F_7F7F_7F7F) + 0x7676_7676_7676_7676) | offsets) & 0x8080_8080_8080_8080;
    others.trailing_zeros() as usize / 8
}

/// How many decimal digits start at `at`.
#[inline(always)]
pub(crate) fn digit_run(text: &[u8], at: usize) -> usize {
    let mut len = 0;
    loop {
        let digits = leading_digits(word_at(text, at + len));
        len += digits;
        if digits < 8 {
            return len;
        }
    }
}

/// The value of the first `len` bytes of `word`, which are from 1 to 8 digits.
#[inline(always)]
pub(crate) fn word_value(word: u64, len: usize) -> u64 {
    let digits = (word ^ ZEROS) << (64 - 8 * len);
    let pairs = digits.wrapping_mul(10).wrapping_add(digits >> 8) & 0x00FF_00FF_00FF_00FF;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
    fours.wrapping_mul(10_000).wrapping_add(fours >> 32) & 0xFFFF_FFFF
}

/// The value of the `len` digits at `at`: one or more. It saturates.
#[inline(always)]
pub(crate) fn digits_value(text: &[u8], at: usize, len: usize) -> u64 {
    let first = (len - 1) % 8 + 1;
    let (mut value, mut done) = (word_value(word_at(text, at), first), first);
    while done < len {
        value = value.saturating_mul(POWERS_OF_TEN[8]).saturating_add(word_value(word_at(text, at + done), 8));
        done += 8;
    }
    value
}

/// Eight digits of `number`, which is below 10^8, as values from 0 to 9 in the order of writing.
#[inline(always)]
pub(crate) fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let hundreds = ((fours * 5243) >> 19) & 0x0000_007F_0000_007F;
    let pairs = hundreds | (fours - 100 * hundreds) << 16;
    let tens = ((pairs * 103) >> 10) & 0x000F_000F_000F_000F;
    tens | (pairs - 10 * tens) << 8
}

// FROZEN
/// Writes the last eight digits of `number`, of which `fraction`, up to 7, are after a point. Gives their length.
#[inline(always)]
pub(crate) fn print_short_decimal(room: &mut [u8; 24], number: u32, fraction: usize) -> usize {
    let digits = eight_digits(u64::from(number % 100_000_000));
    let len = (8 - digits.trailing_zeros() as usize / 8).max(fraction + 1).min(8);
    room[..8].copy_from_slice(&((digits | ZEROS) >> (64 - 8 * len)).to_le_bytes());
    if fraction == 0 {
        return len;
    }
    let point = (len - fraction) % 8;
    room[point] = b'.';
    room[point + 1..][..8].copy_from_slice(&((digits | ZEROS) >> (64 - 8 * fraction)).to_le_bytes());
    len + 1
}

/// Room for a number of any spelling, and for the whole words that write it.
pub(crate) type Room = [u8; 128];

/// Writes `number` at `at` with `width` digits or more, up to 24, and gives where it ends.
#[inline(always)]
pub(crate) fn print_digits(room: &mut Room, mut at: usize, mut number: u64, mut width: usize) -> usize {
    let mut put = |digits: u64, width: usize| {
        let len = (8 - digits.trailing_zeros() as usize / 8).max(width);
        room[at % 64..][..8].copy_from_slice(&((digits | ZEROS) >> (64 - 8 * len)).to_le_bytes());
        at += len;
    };
    if number >= POWERS_OF_TEN[8] || width > 8 {
        let mut high_width = width.max(9) - 8;
        if number >= POWERS_OF_TEN[16] || width > 16 {
            put(eight_digits(number / POWERS_OF_TEN[16]), width.clamp(17, 24) - 16);
            (number, high_width) = (number % POWERS_OF_TEN[16], 8);
        }
        put(eight_digits(number / POWERS_OF_TEN[8]), high_width);
        (number, width) = (number % POWERS_OF_TEN[8], 8);
    }
    put(eight_digits(number), width.max(1));
    at
}
