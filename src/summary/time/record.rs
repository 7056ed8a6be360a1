//! Walks the keys of a JSON or logfmt record, and judges which of them name a time.

use std::ops::Range;

use super::date::{digits, number};
use super::masks::find_byte;
use crate::simd::Vector;
use crate::wire::bytes::window;

/// How strongly a key or a column's title says that it holds the record's own time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    Unrelated,
    /// It names some time, as `load_timestamp` does.
    Related,
    /// It names the time at which the event began, as `start_time` does.
    Start,
    /// It is a usual name for a record's time.
    Exact,
}

impl Rank {
    #[inline(always)]
    pub(crate) fn of(name: &[u8]) -> Self {
        match name {
            b"time" | b"timestamp" | b"@timestamp" | b"ts" | b"t" => Self::Exact,
            b"level" | b"msg" | b"message" | b"log" | b"stream" => Self::Unrelated,
            _ => Self::of_any_spelling(name),
        }
    }

    fn of_any_spelling(name: &[u8]) -> Self {
        let (mut letters, mut len) = ([0; 48], 0);
        for (slot, byte) in letters.iter_mut().zip(name.iter().filter(|byte| byte.is_ascii_alphabetic())) {
            (*slot, len) = (byte.to_ascii_lowercase(), len + 1);
        }
        let letters = &letters[..len];
        let letters = without_ending(letters, &["utc", "iso", "unix", "millis", "micros", "nano", "ms", "us", "ns"]);
        let letters = without_ending(letters, &["unix", "epoch"]);
        match letters {
            b"time" | b"timestamp" | b"ts" | b"t" | b"datetime" | b"date" | b"epoch" | b"instant" | b"asctime"
            | b"eventtime" | b"eventtimestamp" | b"logtime" | b"timelocal" | b"localtime" | b"realtimetimestamp"
            | b"timegenerated" | b"unixtime" | b"utctime" => return Self::Exact,
            b"start" | b"created" | b"when" | b"published" => return Self::Start,
            _ => {}
        }
        let ends_in = |word: &&str| letters.ends_with(word.as_bytes());
        let starts_with = |word: &&str| letters.starts_with(word.as_bytes());
        let has_short_ending = matches!(name, [.., b'_' | b'.' | b'-', b't', b's'] | [.., b'_', b'a', b't'])
            || matches!(name, [.., b'a'..=b'z', b'T', b's' | b'S'] | [.., b'a'..=b'z', b'A', b't']);
        let has_start = letters.windows(5).any(|word| word == b"start");
        let is_of_another_time =
            ["expir", "birth", "next", "due", "valid", "build", "monotonic", "uptime"].iter().any(starts_with);
        if is_of_another_time
            || !(has_short_ending || ["time", "timestamp", "date"].iter().any(ends_in) || starts_with(&"time"))
        {
            Self::Unrelated
        } else if ["begin", "creat", "event", "log", "request", "occur"].iter().any(starts_with) || has_start {
            Self::Start
        } else {
            Self::Related
        }
    }
}

/// Drops a unit or a notation from the end of a name, unless that is all of it.
fn without_ending<'a>(name: &'a [u8], endings: &[&str]) -> &'a [u8] {
    let mut stems = endings.iter().filter_map(|ending| name.strip_suffix(ending.as_bytes()));
    stems.find(|stem| !stem.is_empty()).unwrap_or(name)
}

pub(crate) struct Member {
    pub key: Range<usize>,
    /// This is after any opening quote.
    pub value_start: usize,
    /// This many objects lie between it and the record.
    pub depth: usize,
}

/// Walks a record's members, nested ones included. It does not check the syntax.
pub(crate) struct Members<'a> {
    text: &'a [u8],
    rest: Range<usize>,
    is_json: bool,
    depth: usize,
}

impl<'a> Members<'a> {
    #[inline(always)]
    pub(crate) fn new(text: &'a [u8], record: Range<usize>) -> Self {
        Self { text, is_json: text.get(record.start) == Some(&b'{'), rest: record, depth: 0 }
    }

    #[inline(always)]
    pub(crate) fn next<V: Vector>(&mut self) -> Option<Member> {
        let (text, end) = (&self.text[..self.rest.end], self.rest.end);
        let (mut at, mut word_start) = (self.rest.start, self.rest.start);
        let key = loop {
            at += 1;
            match *text.get(at - 1)? {
                b'"' => {
                    let string = at..closing_quote::<V>(self.text, at..end)?;
                    at = after_spaces(text, string.end + 1);
                    word_start = at;
                    if self.is_json && text.get(at) == Some(&b':') {
                        at = after_spaces(text, at + 1);
                        break string;
                    }
                }
                b'{' if self.is_json => self.depth += 1,
                b'}' if self.is_json => self.depth = self.depth.saturating_sub(1),
                b'=' if !self.is_json => break word_start..at - 1,
                b' ' | b'\t' | b',' | b';' | b'|' | b'>' => word_start = at,
                _ => {}
            }
        };
        self.rest.start = at;
        let value_start = match &text[at..] {
            [b'"' | b'[' | b'\'', ..] => at + 1,
            value @ [b'{', ..] => at + wrapper_len(value),
            _ => at,
        };
        Some(Member { key, value_start, depth: self.depth.saturating_sub(1) })
    }
}

/// Finds a last member `"time":"…"`, where Docker and logrus put it, without walking the record.
#[inline(always)]
pub(super) fn closing_time_member<V: Vector>(text: &[u8], record: Range<usize>) -> Option<Member> {
    let line = &text[record.clone()];
    let (rest, tail) = line.strip_suffix(b"\r").unwrap_or(line).strip_suffix(b"\"}")?.split_last_chunk::<48>()?;
    let quotes = u64::from(V::equal_mask(&window(tail, 0), &[b'"'; 32]))
        | u64::from(V::equal_mask(&window(tail, 16), &[b'"'; 32])) << 16;
    let value = quotes.checked_ilog2()? as usize + 1;
    let value_start = record.start + rest.len() + value;
    tail[..value].ends_with(b",\"time\":\"").then(|| Member {
        key: value_start - 7..value_start - 3,
        value_start,
        depth: 0,
    })
}

/// Measures what comes before the time in an object such as MongoDB's `{"$date":` or log4j2's `{"epochSecond":`.
#[inline(always)]
fn wrapper_len(value: &[u8]) -> usize {
    const KEYS: [&[u8]; 4] = [b"\"$date\"", b"\"$numberLong\"", b"\"epochSecond\"", b"\"seconds\""];
    let mut at = 0;
    while value.get(at) == Some(&b'{') && at < 32 {
        let key_start = after_spaces(value, at + 1);
        let Some(key) = KEYS.iter().find(|key| value[key_start..].starts_with(key)) else { return 0 };
        at = after_spaces(value, value.len().min(after_spaces(value, key_start + key.len()) + 1));
    }
    at + usize::from(value.get(at) == Some(&b'"'))
}

/// Reads the member that follows the seconds in such an object, if `rest` starts with it.
#[inline(always)]
pub(super) fn nanoseconds_member(rest: &[u8]) -> Option<u32> {
    let rest = rest.strip_prefix(b",")?.trim_ascii_start().strip_prefix(b"\"nano")?;
    let rest = rest.strip_prefix(b"OfSecond\"").or_else(|| rest.strip_prefix(b"s\""))?;
    let value = digits(&mut rest.trim_ascii_start().strip_prefix(b":")?.trim_ascii_start());
    (value.len() <= 9).then(|| number(value) as u32)
}

#[inline(always)]
fn after_spaces(text: &[u8], mut at: usize) -> usize {
    while text.get(at) == Some(&b' ') {
        at += 1;
    }
    at
}

#[inline(always)]
fn closing_quote<V: Vector>(text: &[u8], mut within: Range<usize>) -> Option<usize> {
    loop {
        let quote = find_byte::<V>(text, within.clone(), b'"')?;
        let backslashes = text[within.start..quote].iter().rev().take_while(|&&byte| byte == b'\\').count();
        if backslashes % 2 == 0 {
            return Some(quote);
        }
        within.start = quote + 1;
    }
}
