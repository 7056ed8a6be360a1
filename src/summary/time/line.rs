//! Finds the one timestamp of a line that may be its time.

use std::ops::Range;

use super::date::{is_weekday, letters};
use super::prefix::{decoration_len, has_only_log_fields, is_continuation};
use super::record::{Members, Rank};
use super::stamp::{ColonReader, Stamp, read_colonless};
use crate::simd::{AsciiSet, Kernel, Vector, dispatch};
use crate::wire::bytes::window;

const DIGITS: AsciiSet = AsciiSet::EMPTY.with_range(b'0', b'9');
const KEY_BYTES: AsciiSet = DIGITS.with_range(b'a', b'z').with_range(b'A', b'Z').with(b"_.-@<>");

/// A timestamp, with its place in the text.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub stamp: Stamp,
    pub span: Range<usize>,
    /// This is the key of a record whose value it is.
    pub key: Option<Range<usize>>,
}

impl Candidate {
    /// Whether the line that starts at `line_start` shows by itself that this is its time. Otherwise the timestamp
    /// may be part of a message, and only the file's other lines can tell.
    pub(crate) fn is_evident(&self, text: &[u8], line_start: usize) -> bool {
        let prefix = &text[line_start..self.span.start];
        let is_common_log_format =
            prefix.ends_with(b" [") && matches!(text[self.span.clone()], [_, _, b'/', b'A'..=b'Z', ..]);
        !is_continuation(&text[line_start..self.span.end])
            && (self.key.is_some() || is_common_log_format || has_only_log_fields(prefix))
    }
}

/// Its results do not depend on the lines that it has seen, but similar lines are quicker.
#[derive(Default)]
pub(crate) struct StampFinder {
    reader: ColonReader,
    /// This counts the members of records that have been walked, which is the slow part.
    pub(super) members_walked: usize,
}

impl StampFinder {
    /// Gives the time key of a record, or else the line's first timestamp. `line` is without its line feed.
    pub(crate) fn in_line(&mut self, text: &[u8], line: Range<usize>) -> Option<Candidate> {
        dispatch(InLine { finder: self, text, line })
    }

    /// Gives the timestamp with which a value or a cell starts.
    pub(crate) fn at_start(&mut self, text: &[u8], within: Range<usize>) -> Option<Candidate> {
        self.value::<crate::simd::Portable>(text, within)
    }

    #[inline(always)]
    pub(super) fn line<V: Vector>(&mut self, text: &[u8], line: Range<usize>) -> Option<Candidate> {
        let start = line.start + decoration_len(&text[line.clone()]);
        let head = window::<32>(text, start);
        let first_word_len = V::member_mask(&head, &KEY_BYTES).trailing_ones() as usize;
        let is_logfmt = first_word_len > 0 && head.get(first_word_len) == Some(&b'=');
        if (head[0] == b'{' || is_logfmt)
            && let Some(candidate) = self.record::<V>(text, start..line.end)
        {
            return Some(candidate);
        }
        let digits = V::member_mask(&head, &DIGITS).trailing_ones();
        if (digits > 4 || digits == 4 && head[13] != b':')
            && let Some((stamp, len)) = read_colonless(&text[start..line.end])
        {
            return Some(Candidate { stamp, span: start..start + len, key: None });
        }
        self.first_with_colon::<V>(text, start..line.end, line.end)
    }

    /// Picks the best key that holds a timestamp. A key of the record itself beats a nested one, then the higher rank
    /// wins, and then the earlier key.
    #[inline(always)]
    fn record<V: Vector>(&mut self, text: &[u8], record: Range<usize>) -> Option<Candidate> {
        let (mut members, mut best) = (Members::new(text, record.clone()), None::<((bool, Rank), Candidate)>);
        while let Some(member) = members.next::<V>() {
            self.members_walked += 1;
            let (start, rank) = match text[member.value_start..record.end] {
                [b'a', b'u', b'd', b'i', b't', b'(', ..] => (member.value_start + "audit(".len(), Rank::Exact),
                [
                    b'0'..=b'9',
                    b'0'..=b'9' | b'/' | b'.' | b'-' | b' ',
                    b'-'..=b'z' | b' ',
                    _,
                    _,
                    b' ' | b'-'..=b'z',
                    ..,
                ]
                | [b'A'..=b'Z', b'a'..=b'z', b'a'..=b'z', b'a'..=b'z' | b' ' | b',', ..] => {
                    (member.value_start, Rank::of(&text[member.key.clone()]))
                }
                _ => continue,
            };
            let merit = (member.depth == 0, rank);
            if rank > Rank::Unrelated
                && best.as_ref().is_none_or(|(best, _)| merit > *best)
                && let Some(candidate) = self.value::<V>(text, start..record.end)
            {
                let candidate = Candidate { key: Some(member.key), ..candidate };
                if merit == (true, Rank::Exact) {
                    return Some(candidate);
                }
                best = Some((merit, candidate));
            }
        }
        best.map(|(_, candidate)| candidate)
    }

    #[inline(always)]
    fn value<V: Vector>(&mut self, text: &[u8], mut within: Range<usize>) -> Option<Candidate> {
        let mut rest = &text[within.clone()];
        if let Some((stamp, len)) = read_colonless(rest) {
            return Some(Candidate { stamp, span: within.start..within.start + len, key: None });
        }
        if rest.first()?.is_ascii_alphabetic() && is_weekday(letters(&mut rest)) {
            within.start = within.end - rest.strip_prefix(b",").unwrap_or(rest).trim_ascii_start().len();
        }
        let candidate = self.first_with_colon::<V>(text, within.clone(), within.end.min(within.start + 32))?;
        (candidate.span.start == within.start).then_some(candidate)
    }

    /// Masks of colons and digits leave few places to try. Windows that start at `limit` or later are not searched.
    #[inline(always)]
    fn first_with_colon<V: Vector>(&mut self, text: &[u8], within: Range<usize>, limit: usize) -> Option<Candidate> {
        let mut base = within.start;
        while base < limit {
            let mut colons = clock_colons::<V>(&window(text, base));
            while colons != 0 {
                let colon = Some(base + colons.trailing_zeros() as usize).filter(|&colon| colon < within.end)?;
                if let Some((stamp, span)) = self.reader.read::<V>(text, within.clone(), colon) {
                    return Some(Candidate { stamp, span, key: None });
                }
                colons &= colons - 1;
            }
            // The windows overlap, since a colon is judged by three bytes before it and two after it.
            base += 64 - 5;
        }
        None
    }
}

/// Marks the colons that follow one digit or two, and come before two.
#[inline(always)]
fn clock_colons<V: Vector>(bytes: &[u8; 64]) -> u64 {
    let (low, high) = (window(bytes, 0), window(bytes, 32));
    let join = |low: u32, high: u32| u64::from(low) | u64::from(high) << 32;
    let colons = join(V::equal_mask(&low, &[b':'; 32]), V::equal_mask(&high, &[b':'; 32]));
    let digits = join(V::member_mask(&low, &DIGITS), V::member_mask(&high, &DIGITS));
    colons & digits << 1 & !(digits << 2 & digits << 3) & digits >> 1 & digits >> 2 & u64::MAX << 3
}

struct InLine<'a> {
    finder: &'a mut StampFinder,
    text: &'a [u8],
    line: Range<usize>,
}

impl Kernel for InLine<'_> {
    type Output = Option<Candidate>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        self.finder.line::<V>(self.text, self.line)
    }
}
