//! Finds the fields of free text: numbers, times of day and ids. All else is template.

use std::ops::Range;

use super::builder::Builder;
use super::line_cache::LineCache;
use super::spelling::{MAX_DIGITS, MAX_HEX_DIGITS};
use super::tally::scanned;
use super::{spelling, strings};
use crate::codec::methods::records::template::FIRST_LITERAL;
use crate::simd::{AsciiSet, Vector};
use crate::wire::bytes::window;

const DIGITS: AsciiSet = AsciiSet::EMPTY.with_range(b'0', b'9');
/// What ends a stretch of template.
const STOPS: AsciiSet = DIGITS.with_range(0, FIRST_LITERAL - 1).with(b"\n}");
const ALPHANUMERIC: AsciiSet = DIGITS.with_range(b'a', b'z').with_range(b'A', b'Z');
/// What ids are made of.
const WORD: AsciiSet = ALPHANUMERIC.with(b"-_");
const LOWER_HEX: AsciiSet = DIGITS.with_range(b'a', b'f');
const UPPER_HEX: AsciiSet = DIGITS.with_range(b'A', b'F');
const HEX: AsciiSet = LOWER_HEX.with_range(b'A', b'F');

/// A record ends here at the latest, so that no line needs memory in proportion to its length.
const MAX_FIELDS: usize = 512;

/// How many bytes of `set`, which lacks zero, start at `at`.
#[inline(always)]
pub(super) fn span<V: Vector>(text: &[u8], at: usize, set: &AsciiSet) -> usize {
    let mut len = 0;
    loop {
        let members = V::member_mask(&window(text, at + len), set).trailing_ones() as usize;
        len += members;
        if members < 32 {
            return scanned(len);
        }
    }
}

/// Adds `text[at..end]` to the record being read, and ends a record at each line end, and at a closing
/// brace after a field, as JSON objects recur in many combinations. No word goes on past `end`.
/// Stops early if the builder is overgrown.
#[inline(always)]
pub(super) fn scan<V: Vector>(builder: &mut Builder, text: &[u8], mut at: usize, end: usize) {
    // Bytes before `floor` are no longer literal; those before `judged` are known to be in no id.
    let (mut floor, mut judged, mut cache) = (at, at, LineCache::new());
    while at < end {
        let window = window(text, at);
        let literal = (V::member_mask(&window, &STOPS).trailing_zeros() as usize).min(end - at);
        builder.literal_prefix(&window, literal);
        at += literal;
        if literal == 32 || at == end {
            continue;
        }
        let ends_record = match text[at] {
            b'0'..=b'9' => {
                at = digits::<V>(builder, text, floor..end, at, &mut judged);
                builder.field_count() >= MAX_FIELDS
            }
            byte @ (b'\n' | b'}') => {
                builder.literal(&[byte]);
                at += 1;
                byte == b'\n' || builder.field_count() > 0
            }
            _ => {
                let len = text[at..end].iter().take_while(|&&byte| byte < FIRST_LITERAL).count();
                builder.string(&text[at..at + len]);
                at += len;
                builder.field_count() >= MAX_FIELDS
            }
        };
        if ends_record {
            builder.end_record();
            if end == text.len() {
                at = cache.skip(builder, text, at);
            }
            if builder.is_overgrown(text.len()) {
                return;
            }
        }
        floor = at;
    }
}

/// Adds the field that the digit at `at` is part of, within `free`, and gives where it ends.
#[inline(always)]
fn digits<V: Vector>(builder: &mut Builder, text: &[u8], free: Range<usize>, at: usize, judged: &mut usize) -> usize {
    let floor = free.start;
    let len = spelling::digit_run(text, at);
    let before = if at > floor { text[at - 1] } else { 0 };
    let after = text.get(at + len).copied().unwrap_or(0);
    if (WORD.contains(before) || WORD.contains(after) || len > MAX_DIGITS)
        && may_be_id_or_hex::<V>(text, at, len)
        && let Some(end) = word::<V>(builder, text, at, floor, judged)
    {
        return end;
    }
    let negative = before == b'-' && (at == 1 || !WORD.contains(text[at - 2]));
    let clock = if len == 2 && after == b':' { spelling::clock(&text[..free.end], at) } else { None };
    if let Some((value, end)) = clock {
        builder.field(value);
        return end;
    }
    if let Some((value, end)) = spelling::decimal(text, at, len, negative) {
        builder.retract(negative.into());
        builder.field(value);
        return end;
    }
    // The last nine digits go together, as the nanoseconds of a timestamp do.
    let len = if len > MAX_DIGITS { len - 9 } else { len };
    builder.field(spelling::integer(text, at, len));
    at + len
}

/// Rules out most words around `len` digits at `at`, such as "eth0" or "gcc-12", from one look.
#[inline(always)]
fn may_be_id_or_hex<V: Vector>(text: &[u8], at: usize, len: usize) -> bool {
    let Some(start) = at.checked_sub(16) else { return true };
    let around = window(text, start);
    let masks = [V::member_mask(&around, &WORD), V::member_mask(&around, &ALPHANUMERIC), V::member_mask(&around, &HEX)];
    let [word, alphanumeric, hex] = masks.map(|mask| (mask as u16).leading_ones() + (mask >> 16).trailing_ones());
    word >= 15 || hex == alphanumeric && hex as usize > len || around[16..18] == *b"0x"
}

/// Adds the id or the hex number that the digit at `at` is part of, if any, and gives where it ends.
#[inline(always)]
fn word<V: Vector>(builder: &mut Builder, text: &[u8], at: usize, floor: usize, judged: &mut usize) -> Option<usize> {
    let behind = |set: &AsciiSet| scanned(text[floor..at].iter().rev().take_while(|&&byte| set.contains(byte)).count());
    if let [b'0', b'x', ..] = text[at..] {
        let [lower, upper] = [span::<V>(text, at + 2, &LOWER_HEX), span::<V>(text, at + 2, &UPPER_HEX)];
        if (1..=8 + MAX_HEX_DIGITS).contains(&lower.max(upper)) {
            builder.literal(b"0x");
            put_hex(builder, &text[at + 2..][..lower.max(upper)], upper > lower);
            return Some(at + 2 + lower.max(upper));
        }
    }
    let is_long_number = || spelling::digit_run(text, at) > 9 + MAX_DIGITS;
    if at >= *judged || is_long_number() {
        let (start, end) = (at - behind(&WORD), at + span::<V>(text, at, &WORD));
        *judged = end;
        if strings::is_id(&text[start..end]) || is_long_number() {
            builder.retract(at - start);
            builder.string(&text[start..end]);
            return Some(end);
        }
    }
    // Hex needs a letter, and enough digits or a leading one, or it would take words such as "add1".
    let letters = behind(&ALPHANUMERIC);
    let start = at - letters;
    if start > 0 && ALPHANUMERIC.contains(text[start - 1]) {
        return None;
    }
    let window = window(text, start);
    let [len, digits, lower, upper] = [
        V::member_mask(&window, &ALPHANUMERIC),
        V::member_mask(&window, &DIGITS),
        V::member_mask(&window, &LOWER_HEX),
        V::member_mask(&window, &UPPER_HEX),
    ]
    .map(|mask| mask.trailing_ones() as usize);
    if len != lower.max(upper) || len == digits || len > 8 + MAX_HEX_DIGITS || letters > 0 && len < 6 {
        return None;
    }
    builder.retract(letters);
    put_hex(builder, &window[..len], upper > lower);
    Some(start + len)
}

#[inline(always)]
fn put_hex(builder: &mut Builder, digits: &[u8], upper: bool) {
    let (high, low) = digits.split_at(if digits.len() > MAX_HEX_DIGITS { digits.len() - 8 } else { 0 });
    if !high.is_empty() {
        builder.field(spelling::hex(high, upper));
    }
    builder.field(spelling::hex(low, upper));
}
