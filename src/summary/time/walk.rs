//! Walks a block's lines for its summary, at little more than the cost of reading the block.

use std::ops::Range;

use super::date::Day;
use super::line::{Candidate, Standing};
use super::masks::{digit_mask, equal_mask};
use super::stamp::Stamp;
use super::zone::Zone;
use crate::simd::{Vector, prefetch};
use crate::wire::bytes::window;

/// Line feeds are listed for this many bytes at a time, which stay in the cache while their lines are read.
pub(super) const STRIPE_LEN: usize = 4 << 10;

/// Lists the line feeds of the stripe at `start`. Unlike a search for each in turn, this has hardly a branch to
/// mispredict, and no load waits for the one before.
#[inline(always)]
pub(super) fn line_feeds<'a, V: Vector>(block: &[u8], start: usize, list: &'a mut [u16; STRIPE_LEN + 1]) -> &'a [u16] {
    let mut count = 0;
    for at in (0..STRIPE_LEN.min(block.len() - start)).step_by(64) {
        prefetch(block, start + at + STRIPE_LEN);
        let bytes = window(block, start + at);
        let mut feeds = equal_mask::<V>(&bytes, &[b'\n'; 64]);
        loop {
            list[count] = at as u16 + feeds.trailing_zeros() as u16;
            count += usize::from(feeds != 0);
            feeds &= feeds.wrapping_sub(1);
            if feeds == 0 {
                break;
            }
        }
    }
    &list[..count]
}

/// A pattern by which a line is known to have a timestamp like an earlier line's, but for its minutes and seconds.
pub(super) struct SameHour {
    /// The pattern is of the line's first 64 bytes, or else of its last, and then `start` is how the line begins.
    pattern: Pattern,
    start: Option<Pattern>,
    minutes_at: usize,
    /// This is the earlier timestamp, at the start of its hour.
    pub stamp: Stamp,
    /// These are the least and the greatest second of the hour among the lines that have matched.
    pub seconds: (u32, u32),
}

#[derive(Clone, Copy)]
struct Pattern {
    bytes: [u8; 64],
    /// These have a bit for each byte that must be the same, and for each that need only be a digit.
    fixed: u64,
    digits: u64,
}

impl Pattern {
    #[inline(always)]
    fn matches<V: Vector>(&self, bytes: &[u8; 64]) -> bool {
        !equal_mask::<V>(bytes, &self.bytes) & self.fixed | !digit_mask::<V>(bytes) & self.digits == 0
    }
}

impl SameHour {
    /// Gives nothing unless the bytes at one end of the line were all that decided its candidate.
    #[inline(always)]
    pub(super) fn of<V: Vector>(block: &[u8], line: Range<usize>, candidate: &Candidate) -> Option<Self> {
        let (span, mut stamp) = (candidate.span.clone(), candidate.stamp);
        let (base, fixed, start) = match candidate.key.as_ref().map(|key| key.standing) {
            Some(Standing::Closing { first_key_end })
                if line.len() >= 64 && first_key_end + 2 - line.start < 64 && block[first_key_end + 1] == b':' =>
            {
                let start = Pattern {
                    bytes: window(block, line.start),
                    fixed: bits_below(first_key_end + 2 - line.start),
                    digits: 0,
                };
                let base = line.end - 64;
                (base, !bits_below(span.start.checked_sub(base + ",\"time\":\"".len())?), Some(start))
            }
            Some(Standing::First) => (line.start, bits_below(decisive_len(block, line.start, candidate)?), None),
            None if span.start <= line.start + 1 && block[line.start] != b'{' => {
                (line.start, bits_below(decisive_len(block, line.start, candidate)?), None)
            }
            _ => return None,
        };
        let bytes = window(block, base);
        let within_stamp = bits_below(span.end - base) & !bits_below(span.start - base);
        let (colons, digits) =
            (equal_mask::<V>(&bytes, &[b':'; 64]) & within_stamp, digit_mask::<V>(&bytes) & within_stamp);
        // The last two colons that are three bytes apart should follow the hour and the minutes. That is checked below.
        let pairs = colons & colons >> 3;
        let minutes_at =
            Some(pairs.checked_ilog2()? as usize + 1).filter(|&at| at <= 58 && !bytes[at + 5].is_ascii_digit())?;
        // A carry runs from the mark after the seconds through the digits of the fraction.
        let has_fraction = matches!(bytes[minutes_at + 5], b'.' | b',');
        let decimals = digits & !digits.wrapping_add(u64::from(has_fraction) << (minutes_at + 5) << 1);
        let digits = decimals | 0b11011 << minutes_at;
        let second = stamp.second_of_day % 3600;
        stamp.second_of_day -= second;
        let pattern = Pattern { bytes, fixed: fixed & !digits, digits };
        // At 00:00, a colon after the date could make the hour and the minutes pass for the minutes and the seconds.
        (second != 0 && second_of_hour(&bytes, minutes_at) == Some(second)).then_some(Self {
            pattern,
            start,
            minutes_at,
            stamp,
            seconds: (second, second),
        })
    }

    /// Takes in the line's second, if the line matches.
    #[inline(always)]
    pub(super) fn absorb<V: Vector>(&mut self, block: &[u8], line: Range<usize>) -> bool {
        let base = match &self.start {
            None => line.start,
            Some(start) if line.len() >= 64 && start.matches::<V>(&window(block, line.start)) => line.end - 64,
            Some(_) => return false,
        };
        let bytes = window(block, base);
        let second = second_of_hour(&bytes, self.minutes_at).filter(|_| self.pattern.matches::<V>(&bytes));
        second.inspect(|&second| self.seconds = (self.seconds.0.min(second), self.seconds.1.max(second))).is_some()
    }
}

/// Measures a line's start through the last byte that could have changed its timestamp.
#[inline(always)]
fn decisive_len(block: &[u8], line_start: usize, Candidate { stamp, span, .. }: &Candidate) -> Option<usize> {
    let after = block.get(span.end + 1..block.len().min(line_start + 64))?;
    // A timestamp that has its year and its zone is complete. Any other may go on with a word such as `PM`, and a
    // year may follow the name of a zone.
    let word_len = match (stamp.day, stamp.zone) {
        (Day::Known(_), Zone::Offset(_)) => 0,
        _ => after.iter().position(|&byte| byte <= b' ').filter(|&len| !after[..len].ends_with(b"T"))?,
    };
    Some(span.end + word_len + 2 - line_start).filter(|&len| len < 64)
}

#[inline(always)]
fn second_of_hour(bytes: &[u8; 64], minutes_at: usize) -> Option<u32> {
    let [a, b, _, c, d] = window(bytes, minutes_at).map(|digit: u8| u32::from(digit & 15));
    (a < 6 && c < 6).then_some(600 * a + 60 * b + 10 * c + d)
}

#[inline(always)]
fn bits_below(count: usize) -> u64 {
    u64::MAX.checked_shl(count as u32).map_or(u64::MAX, |above| !above)
}
