//! Cuts a block into phrases of markup and the values between them.

use std::cmp::Reverse;
use std::ops::Range;

use hashbrown::HashMap;
use memchr::memchr_iter;

use super::format::{ESCAPE, FIRST_CODE, FIRST_LEAD, MAX_PHRASES, SHORT_CODES, TEXT, TEXT_END};
use crate::codec::kinds::{Content, Stream};
use crate::os::memory::reserve_huge;
use crate::simd::{AsciiSet, Kernel, Vector, dispatch};
use crate::wire::bytes::{put_sized, window};

const DELIMITERS: AsciiSet = AsciiSet::EMPTY.with(b"<>\"");
/// A phrase goes on over tags that have only indents between them, until it is about this long.
const LONG_PHRASE: usize = 120;
/// A rarer phrase would not pay for its place in the dictionary.
const MIN_USES: usize = 8;

/// Whether tags are dense, and seldom in the middle of a text. There, as in HTML, they and the words predict each other.
pub(super) fn is_likely(block: &[u8]) -> bool {
    let (mut len, mut ends, mut followed) = (0, 0, 0);
    for piece in block.chunks(1024).step_by((block.len() >> 15) | 1) {
        len += piece.len();
        for tag in memchr_iter(b'<', piece).map(|at| &piece[at..]).filter(|tag| tag.starts_with(b"</")) {
            let after = tag.iter().take(64).position(|&byte| byte == b'>').and_then(|end| tag.get(end + 1));
            ends += usize::from(after.is_some());
            followed += usize::from(after.is_some_and(|byte| !b"<\r\n".contains(byte)));
        }
    }
    block.len() >= 4096 && 256 * ends > len && 16 * followed < ends
}

/// The dictionary, the structure and the text.
pub(super) fn split(block: &[u8]) -> [Stream<'static>; 3] {
    dispatch(Split(block)).map(|bytes| Stream::new(Content::Text, bytes))
}

/// The places of a text's delimiters.
struct Delimiters<'a> {
    text: &'a [u8],
    /// One bit for each that is still to come in the 64 bytes before `end`.
    found: u64,
    end: usize,
}

impl Delimiters<'_> {
    /// The place of the next that is `one` or `other`, or the text's length.
    #[inline(always)]
    fn next<V: Vector>(&mut self, one: u8, other: u8) -> usize {
        loop {
            while self.found == 0 {
                if self.end >= self.text.len() {
                    return self.text.len();
                }
                let low = V::member_mask(&window(self.text, self.end), &DELIMITERS);
                let high = V::member_mask(&window(self.text, self.end + 32), &DELIMITERS);
                (self.found, self.end) = (u64::from(high) << 32 | u64::from(low), self.end + 64);
            }
            let at = self.end - 64 + self.found.trailing_zeros() as usize;
            self.found &= self.found - 1;
            if self.text[at] == one || self.text[at] == other {
                return at;
            }
        }
    }
}

/// Calls `visit` with each phrase and the value after it, which together are all of `text`. A phrase that ends with `>`
/// has an element's text as its value, up to a `<` or the end.
#[inline(always)]
fn for_each_phrase<'a, V: Vector>(text: &'a [u8], mut visit: impl FnMut(&'a [u8], Range<usize>)) {
    let mut delimiters = Delimiters { text, found: 0, end: 0 };
    let mut start = delimiters.next::<V>(b'<', b'<');
    visit(&[], 0..start);
    while start < text.len() {
        let last = delimiters.next::<V>(b'>', b'"');
        let Some(&delimiter) = text.get(last) else { return visit(&[], start..last) };
        // A value never passes a `<`, so that a stray quote does no harm beyond its tag.
        let end = delimiters.next::<V>(b'<', if delimiter == b'"' { b'"' } else { b'<' });
        let is_indent = delimiter == b'>' && (end == last + 1 || text[last + 1] < b' ' && text[end - 1] <= b' ');
        if !is_indent || end - start > LONG_PHRASE || end == text.len() {
            visit(&text[start..=last], last + 1..end);
            start = end;
        }
    }
}

struct Split<'a>(&'a [u8]);

impl Kernel for Split<'_> {
    type Output = [Vec<u8>; 3];

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let block = self.0;
        let phrases = frequent_phrases::<V>(block);
        let numbers: HashMap<&[u8], usize> = phrases.iter().copied().zip(0..).collect();
        let [mut dictionary, mut structure, mut text] = [const { Vec::new() }; 3];
        phrases.iter().for_each(|phrase| put_sized(&mut dictionary, phrase));
        reserve_huge(&mut structure, block.len() / 2);
        reserve_huge(&mut text, block.len() / 2);
        for_each_phrase::<V>(
            block,
            #[inline(always)]
            |phrase, value| {
                let has_text = phrase.ends_with(b">");
                match numbers.get(phrase) {
                    Some(&number @ ..SHORT_CODES) => structure.push(FIRST_CODE + number as u8),
                    Some(&number) => {
                        let long = (number - SHORT_CODES) as u16;
                        structure.extend_from_slice(&(long + (u16::from(FIRST_LEAD) << 8)).to_be_bytes());
                    }
                    None => {
                        put_escaped(&mut structure, phrase);
                        structure.extend(has_text.then_some(TEXT));
                    }
                }
                if has_text {
                    text.extend_from_slice(&block[value]);
                    text.push(TEXT_END);
                } else {
                    put_escaped(&mut structure, &block[value]);
                }
            },
        );
        [dictionary, structure, text]
    }
}

#[inline(always)]
fn put_escaped(structure: &mut Vec<u8>, bytes: &[u8]) {
    for &byte in bytes {
        if byte >= FIRST_CODE {
            structure.push(ESCAPE);
        }
        structure.push(byte);
    }
}

/// The phrases that pay for a code, judging by a sample. Those with codes of one length are in alphabetical order, so
/// that like contexts still sort together.
#[inline(always)]
fn frequent_phrases<V: Vector>(block: &[u8]) -> Vec<&[u8]> {
    let (step, mut counts) = ((block.len() >> 18).clamp(1, 12), HashMap::<&[u8], usize>::new());
    for piece in block.chunks(4096).step_by(step) {
        for_each_phrase::<V>(piece, |phrase, _| {
            if (2..2 * LONG_PHRASE).contains(&phrase.len()) && counts.len() < 1 << 16 {
                *counts.entry(phrase).or_default() += 1;
            }
        });
    }
    let mut phrases: Vec<_> = counts.into_iter().filter(|&(_, uses)| uses > 1 && uses * step >= MIN_USES).collect();
    phrases.sort_unstable_by_key(|&(phrase, uses)| (Reverse(uses), phrase));
    let mut phrases: Vec<_> = phrases.into_iter().take(MAX_PHRASES).map(|(phrase, _)| phrase).collect();
    let short = phrases.len().min(SHORT_CODES);
    phrases[..short].sort_unstable();
    phrases[short..].sort_unstable();
    phrases
}
