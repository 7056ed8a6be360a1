//! Finds the one timestamp of a line that may be its time.

use std::ops::Range;

use super::date::{is_weekday, letters};
use super::masks::{DIGITS, digit_mask, equal_mask, find_byte};
use super::prefix::{decoration_len, has_only_log_fields, is_continuation};
use super::record::{Members, Rank, closing_time_member, nanoseconds_member};
use super::stamp::{ColonReader, Stamp, read_colonless, read_tai64n};
use crate::simd::{AsciiSet, Kernel, Vector, dispatch};
use crate::wire::bytes::window;

const KEY_BYTES: AsciiSet = DIGITS.with_range(b'a', b'z').with_range(b'A', b'Z').with(b"_.-@<>");

/// Most loggers write the time among this many members at the start of a record.
const QUICK_MEMBERS: usize = 3;

/// A timestamp, with its place in the text.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub stamp: Stamp,
    pub span: Range<usize>,
    /// This is the key of a record whose value it is.
    pub key: Option<Key>,
}

#[derive(Clone, Debug)]
pub(crate) struct Key {
    pub span: Range<usize>,
    pub record_start: usize,
    pub standing: Standing,
}

/// How much of a record had to be read to choose its key.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Standing {
    /// It is an exact name, the first in a line that is one record.
    First,
    /// It is the `time` that closes such a line. The first key, which ends here, names no time.
    Closing {
        first_key_end: usize,
    },
    Other,
}

impl Candidate {
    /// Whether it is ten digits and has no key, so that it could as well be an identifier.
    pub(crate) fn is_bare_number(&self, text: &[u8]) -> bool {
        self.key.is_none() && self.span.len() == 10 && text[self.span.clone()].iter().all(u8::is_ascii_digit)
    }

    /// Whether the line that starts at `line_start` shows by itself that this is its time. Otherwise the timestamp
    /// may be part of a message, and only the file's other lines can tell.
    pub(crate) fn is_evident(&self, text: &[u8], line_start: usize) -> bool {
        let prefix = &text[line_start..self.key.as_ref().map_or(self.span.start, |key| key.record_start)];
        let is_common_log_format =
            prefix.ends_with(b" [") && matches!(text[self.span.clone()], [_, _, b'/', b'A'..=b'Z', ..]);
        !is_continuation(&text[line_start..self.span.end]) && (is_common_log_format || has_only_log_fields(prefix))
    }
}

/// Its results do not depend on the lines that it has seen, but similar lines are quicker.
#[derive(Default)]
pub(crate) struct StampFinder {
    reader: ColonReader,
    /// This counts the members of records that have been walked after the first few of each.
    pub(super) slow_steps: usize,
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
            && let Some(candidate) = self.record::<V>(text, start..line.end, true)
        {
            return Some(candidate);
        }
        let digits = V::member_mask(&head, &DIGITS).trailing_ones();
        let colonless = match digits {
            0 if head[0] == b'@' => read_tai64n(&text[start..line.end]),
            4 if head[13] == b':' => None,
            4.. => read_colonless(&text[start..line.end]),
            _ => None,
        };
        if let Some((stamp, len)) = colonless {
            return Some(Candidate { stamp, span: start..start + len, key: None });
        }
        let first = self.first_with_colon::<V>(text, start..line.end, line.end);
        // A collector may put the name of the source before a JSON record.
        let before_first = start + 1..first.as_ref().map_or(line.end, |first| first.span.start);
        match find_byte::<V>(text, before_first, b'{').filter(|&brace| text.get(brace + 1) == Some(&b'"')) {
            Some(brace) if head[0] != b'{' => self.record::<V>(text, brace..line.end, false).or(first),
            _ => first,
        }
    }

    /// Picks the best key that holds a timestamp. A key of the record itself beats a nested one, then the higher rank
    /// wins, and then the earlier key. But a `time` that closes the record yields only to the record's first key.
    #[inline(always)]
    fn record<V: Vector>(&mut self, text: &[u8], record: Range<usize>, is_whole_line: bool) -> Option<Candidate> {
        let (mut members, mut best) = (Members::new(text, record.clone()), None::<((bool, Rank), Candidate)>);
        let (mut walked, is_json) = (0, text[record.start] == b'{');
        while let Some(member) = members.next::<V>() {
            walked += 1;
            self.slow_steps += usize::from(walked > QUICK_MEMBERS);
            let (start, rank) = match text[member.value_start..record.end] {
                [b'a', b'u', b'd', b'i', b't', b'(', ..] if !is_json => {
                    (member.value_start + "audit(".len(), Rank::Exact)
                }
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
                _ => (member.value_start, Rank::Unrelated),
            };
            let merit = (member.depth == 0, rank);
            if rank > Rank::Unrelated
                && best.as_ref().is_none_or(|(best, _)| merit > *best)
                && let Some(mut candidate) = self.value::<V>(text, start..record.end)
            {
                candidate.stamp.nanoseconds =
                    nanoseconds_member(&text[candidate.span.end..record.end]).unwrap_or(candidate.stamp.nanoseconds);
                let is_first = is_whole_line && walked == 1 && merit == (true, Rank::Exact);
                let standing = if is_first { Standing::First } else { Standing::Other };
                let key = Key { span: member.key.clone(), record_start: record.start, standing };
                let candidate = Candidate { key: Some(key), ..candidate };
                if merit == (true, Rank::Exact) {
                    return Some(candidate);
                }
                best = Some((merit, candidate));
            }
            if walked == 1
                && let Some(last) = closing_time_member::<V>(text, record.clone())
                && let Some(candidate) = self.value::<V>(text, last.value_start..record.end)
            {
                let is_settled = is_whole_line && Rank::of(&text[member.key.clone()]) < Rank::Exact && is_json;
                let standing =
                    if is_settled { Standing::Closing { first_key_end: member.key.end } } else { Standing::Other };
                return Some(Candidate {
                    key: Some(Key { span: last.key, record_start: record.start, standing }),
                    ..candidate
                });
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
    let (colons, digits) = (equal_mask::<V>(bytes, &[b':'; 64]), digit_mask::<V>(bytes));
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
