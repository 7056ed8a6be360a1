//! Chooses the matches.
//!
//! A candidate is only a distance. One vector comparison gives the bytes that match at that distance, and so both ends
//! of its match. Several candidates are weighed with no branch, which does what lazy matching does in deflate.

use std::hint::select_unpredictable;

use super::finder::MatchFinder;
use super::format::{MIN_MATCH, RECENT, Recent, Step};
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::common_prefix;

const WINDOW: usize = 32;
/// The places of a window at which a match is looked for.
const REACH: usize = 16;

/// The bytes from a place on, to be compared with earlier ones.
struct Window<'a> {
    text: &'a [u8],
    at: usize,
    bytes: [u8; WINDOW],
}

/// A match within a window. From the top: its worth, its start, its end and its distance. So the greatest is best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Match(i64);

impl Match {
    /// A byte that is covered saves about four bits. One that is left as a literal before the match might have been.
    #[inline(always)]
    fn new(start: u32, end: u32, distance: usize, bits: u32) -> Self {
        let (start, end) = (i64::from(start), i64::from(end));
        Self(end * (4 << 40 | 1 << 24) - start * ((8 << 40) - (1 << 32)) - (i64::from(bits) << 40) + distance as i64)
    }

    #[inline(always)]
    fn start(self) -> usize {
        usize::from((self.0 >> 32) as u8)
    }

    #[inline(always)]
    fn end(self) -> usize {
        usize::from((self.0 >> 24) as u8)
    }

    #[inline(always)]
    fn distance(self) -> usize {
        self.0 as usize % (1 << 24)
    }

    /// The bits that it saves.
    #[inline(always)]
    fn gain(self) -> i64 {
        (self.0 >> 40) + 4 * self.start() as i64
    }
}

impl Window<'_> {
    /// One bit for each byte that is the same as `distance` before it.
    #[inline(always)]
    fn same<V: Vector>(&self, distance: usize) -> u32 {
        let earlier = self.text[self.at - distance..].first_chunk().expect("it is before the window");
        V::equal_mask(&self.bytes, earlier)
    }

    /// The match at a new `distance` that goes through `place`.
    #[inline(always)]
    fn through<V: Vector>(&self, place: usize, distance: usize) -> Match {
        let distance = distance.min(self.at);
        let differing = !u64::from(self.same::<V>(distance));
        let before = differing & ((1 << place) - 1);
        let (start, end) = (64 - before.leading_zeros(), (differing ^ before).trailing_zeros());
        Match::new(start, end, distance, 6 + 63 - distance.leading_zeros())
    }

    /// The first match of `LEAST` bytes or more at a recent `distance`.
    #[inline(always)]
    fn resumed<V: Vector, const LEAST: usize>(&self, distance: usize, bits: u32) -> Match {
        let same = self.same::<V>(distance);
        let start = (1..LEAST).fold(same, |all, later| all & same >> later).trailing_zeros();
        Match::new(start, start + (u64::from(same) >> start).trailing_ones(), distance, bits)
    }
}

/// Gives `put` the steps of `text`, some at a time. The bytes after the last step are literals.
pub(super) fn parse(text: &[u8], put: &mut dyn FnMut(&[Step])) {
    let sample = text.as_chunks::<32>().0.iter().step_by((text.len() >> 13) | 1);
    let share =
        |test: fn(&[u8; 32]) -> bool| 100 * sample.clone().filter(|bytes| test(bytes)).count() / sample.len().max(1);
    // The zeros of padding come in long runs.
    if share(|bytes| (1..24).contains(&bytes.iter().filter(|&&byte| byte == 0).count())) > 25 {
        // Code and records have short matches, often at a recent distance.
        dispatch(Parse::<4, 8, { 1 << 16 }, 3> { text, put });
    } else if share(|bytes| bytes.iter().all(|byte| byte.is_ascii_alphabetic() || b"\n-".contains(byte))) > 50 {
        // In sequences, short matches are chance, and long ones are far apart.
        dispatch(Parse::<7, 14, { 1 << 19 }, 1> { text, put });
    } else {
        dispatch(Parse::<5, 10, { 1 << 16 }, 1> { text, put });
    }
}

/// Finds matches as a `MatchFinder` does, and at the last `RESUMED` distances.
struct Parse<'a, const SHORT: usize, const LONG: usize, const SLOTS: usize, const RESUMED: usize> {
    text: &'a [u8],
    put: &'a mut dyn FnMut(&[Step]),
}

impl<const SHORT: usize, const LONG: usize, const SLOTS: usize, const RESUMED: usize> Kernel
    for Parse<'_, SHORT, LONG, SLOTS, RESUMED>
{
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (text, mut finder, mut recent) =
            (self.text, MatchFinder::<SHORT, LONG, SLOTS>::new(self.text), Recent::START);
        // The last match ends at `done`.
        let (mut steps, mut count, mut done, mut at) = ([Step::default(); 256], 0, 0, 1);
        while let Some(&bytes) = text[at.min(text.len())..].first_chunk() {
            let seen = finder.advance::<V>(at, WINDOW + 2 - LONG);
            let (window, first) = (Window { text, at, bytes }, (seen | 1 << REACH).trailing_zeros() as usize);
            let mut best = window.through::<V>(first, finder.short(at + first));
            best = best.max(window.through::<V>(first, finder.long(at + first)));
            best = best.max(window.through::<V>(first + 1, finder.short(at + first + 1)));
            best = best.max(window.through::<V>(first + 2, finder.long(at + first + 2)));
            // Records go back to a distance so often that it takes few bits.
            let is_records = RESUMED > 1;
            if is_records {
                best = best.max(window.resumed::<V, 2>(recent.0[0], 3));
            }
            for &distance in &recent.0[usize::from(is_records)..RESUMED] {
                best = best.max(window.resumed::<V, 3>(distance, 6));
            }
            // A longer match must hold the byte that ends this one.
            let place = (best.end() + 1).saturating_sub(LONG).max(first + 1);
            best = best.max(window.through::<V>(place, finder.long(at + place)));
            let least_gain = if is_records { -7 } else { 1 };
            if (best.gain() < least_gain) | (best.start() > first + 2) | (best.end() < best.start() + MIN_MATCH) {
                at += first + 1;
                continue;
            }

            let (mut start, mut end, mut distance) = (at + best.start(), at + best.end(), best.distance());
            if best.end() == WINDOW {
                end += common_prefix(&text[end - distance..], &text[end..]);
                finder.advance::<V>(end + 1 - LONG, 1);
                let other = finder.long(end + 1 - LONG);
                if other <= start {
                    let other_end = start + common_prefix(&text[start - other..], &text[start..]);
                    (end, distance) = select_unpredictable(other_end > end + 1, (other_end, other), (end, distance));
                }
            }
            // Only a window that was moved on has literals before it.
            while at > done && start > done.max(distance) && text[start - 1] == text[start - 1 - distance] {
                start -= 1;
            }
            recent.raise(distance, if is_records { recent.place_of(distance) } else { RECENT });
            steps[count] = Step { literals: start - done, len: end - start, distance };
            (count, done, at) = (count + 1, end, end);
            if count == steps.len() {
                (self.put)(&steps[..std::mem::take(&mut count)]);
            }
        }
        (self.put)(&steps[..count]);
    }
}
