//! Finding the first timestamp of each line.
//!
//! Every form has a colon among digits, so masks of those bytes leave few places to try. Lines are not found first: a
//! log without timestamps then costs one vector pass, and a line that has one is left as soon as that is read.

use super::stamp::{ClockReader, Stamp, read_epoch};
use crate::simd::{AsciiSet, Kernel, Vector, dispatch};
use crate::wire::bytes::window;

const DIGITS: AsciiSet = AsciiSet::EMPTY.with_range(b'0', b'9');

/// A colon is judged by this many bytes before it and after it, so that many of a window's 64 can't be colons.
const BEHIND: usize = 3;
const AHEAD: usize = 10;

/// Calls `found` for each line that has a timestamp, with a place in the line and the first.
#[inline(always)]
pub(crate) fn each_stamped_line(text: &[u8], found: impl FnMut(usize, Stamp)) {
    dispatch(Scan { text, found });
}

struct Scan<'a, F> {
    text: &'a [u8],
    found: F,
}

impl<F: FnMut(usize, Stamp)> Kernel for Scan<'_, F> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(mut self) {
        let (text, mut clocks, mut base) = (self.text, ClockReader::default(), 0);
        'windows: while base < text.len() {
            let mut colons = likely_colons::<V>(&window(text, base));
            while colons != 0 {
                let colon = base + colons.trailing_zeros() as usize;
                let stamp = if text[colon - 1] == b'"' { read_epoch(text, colon) } else { clocks.read(text, colon) };
                if let Some(stamp) = stamp {
                    (self.found)(colon, stamp);
                    base = line_end::<V>(text, colon) + 1;
                    continue 'windows;
                }
                colons &= colons - 1;
            }
            base += 64 - BEHIND - AHEAD;
        }
    }
}

/// The colons that follow exactly two digits and lead two more, or that follow a quote and lead a long number.
#[inline(always)]
fn likely_colons<V: Vector>(bytes: &[u8; 64]) -> u64 {
    let (low, high) = (window(bytes, 0), window(bytes, 32));
    let join = |low: u32, high: u32| u64::from(low) | u64::from(high) << 32;
    let colons = join(V::equal_mask(&low, &[b':'; 32]), V::equal_mask(&high, &[b':'; 32]));
    let quotes = join(V::equal_mask(&low, &[b'"'; 32]), V::equal_mask(&high, &[b'"'; 32]));
    let digits = join(V::member_mask(&low, &DIGITS), V::member_mask(&high, &DIGITS));
    let pairs = digits & digits >> 1;
    let fours = pairs & pairs >> 2;
    let clocks = pairs << 2 & !digits << 3 & pairs >> 1;
    let numbers = quotes << 1 & fours >> 3 & fours >> 7;
    colons & (clocks | numbers) & u64::MAX << BEHIND & u64::MAX >> AHEAD
}

/// Lines are short, so this is quicker inline than a call of `memchr`.
#[inline(always)]
fn line_end<V: Vector>(text: &[u8], mut from: usize) -> usize {
    while from < text.len() {
        let bytes = window::<64>(text, from);
        let low = V::equal_mask(&window(&bytes, 0), &[b'\n'; 32]);
        let feeds = u64::from(low) | u64::from(V::equal_mask(&window(&bytes, 32), &[b'\n'; 32])) << 32;
        if feeds != 0 {
            return from + feeds.trailing_zeros() as usize;
        }
        from += 64;
    }
    text.len()
}
