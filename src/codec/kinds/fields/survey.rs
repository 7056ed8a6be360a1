//! Deciding from a sample which cells and quoted strings are one value each, and which have fields inside.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::field::{Content, Field, GAPS, Text};
use super::numbers::{self, ALPHANUMERIC};
use super::spelling::STYLES;
use super::strings::is_id;
use crate::simd::Vector;
use crate::wire::GOLDEN_64;
use crate::wire::bytes::word_at;
use crate::wire::digits::digit_run;

const STRETCHES: usize = 8;
const STRETCH_LEN: usize = 3 << 10;
/// Digits count as constant only if they were seen all over the block.
const MIN_CONSTANT_STRETCHES: u32 = 6;

/// Names the place of a cell or a quoted string in its line.
pub(super) type Slot = u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Treatment {
    Whole,
    /// It is text, with fields of its own.
    Split,
    /// It is one value, and only some of its cells have quotes.
    PartlyQuoted,
    Styled(u8),
}

#[inline(always)]
pub(super) fn hash(hash: u64, byte: u8) -> u64 {
    (hash.rotate_left(7) ^ u64::from(byte)).wrapping_mul(GOLDEN_64)
}

/// The slot of the quoted string that starts at `at`, just after a quote, and where it ends. Gives nothing if that is
/// a closing quote, or the string is a key.
#[inline(always)]
pub(super) fn quoted<V: Vector>(text: &Text, at: usize) -> Option<(Slot, usize)> {
    let before = &text.bytes[at.saturating_sub(32)..at - 1];
    let opener = before.iter().rfind(|&&byte| byte != b'\\').copied().unwrap_or(b'\n');
    if !matches!(opener, b':' | b' ' | b'=' | b'[' | b',' | b'(' | b'\t' | b'\n') {
        return None;
    }
    let end = text.end_of::<V>(Field::Quoted, at);
    let quote = end + text.bytes[end..].iter().take_while(|&&byte| byte == b'\\').count();
    let after = text.byte(quote + 1);
    if text.byte(quote) != b'"' || after == b':' || ALPHANUMERIC.contains(after) {
        return None;
    }
    // The key names a slot if there is one, and otherwise the two bytes before it do.
    let len = match before.trim_ascii_end() {
        [.., b':' | b'=' | b'\\'] => {
            let marks = before.iter().rev().take_while(|byte| !byte.is_ascii_alphanumeric()).count();
            marks + before[..before.len() - marks].iter().rev().take_while(|byte| byte.is_ascii_alphabetic()).count()
        }
        _ => before.len().min(2),
    };
    let name = before[before.len() - len..].iter().map(|&byte| if byte.is_ascii_digit() { b'-' } else { byte });
    Some((name.fold(1, hash), end))
}

/// The eight bytes of its line that come before the digits at `at`, the first eight of those digits, and their count.
#[inline(always)]
pub(super) fn digits_at(text: &[u8], at: usize) -> (u64, u64, usize) {
    let before = text[at.saturating_sub(8)..at].iter().rev().take_while(|&&byte| !matches!(byte, b'\n' | b'\r'));
    let len = digit_run(text, at);
    (before.fold(0, |word, &byte| word << 8 | u64::from(byte)), word_at(&text[..at + len], at), len)
}

#[derive(Default)]
struct Tally {
    uses: usize,
    /// Of those that are not plain numbers: how many are distinct, and how many are when numbers and ids are left out.
    strings: usize,
    distinct: usize,
    shapes: usize,
    spaces: usize,
    quoted: usize,
    /// For each style, how many are numbers in it and have a comma.
    styled: [usize; STYLES.len()],
}

#[derive(Default)]
pub(super) struct Survey {
    tallies: HashMap<Slot, Tally>,
    seen: HashSet<u64>,
    /// By the text before them: the digits that have always followed it, if any, and a bit for each stretch they were in.
    digits: HashMap<u64, (u64, u8)>,
}

impl Survey {
    /// How to treat each slot that the sample has, and by the text before them, the digits that seem constant.
    #[inline(always)]
    pub(super) fn of<V: Vector>(text: &Text) -> (HashMap<Slot, Treatment>, HashMap<u64, u64>) {
        let (mut survey, len) = (Self::default(), text.bytes.len());
        let stretch_len = STRETCH_LEN.max(len / 2048).min(len.div_ceil(STRETCHES));
        for stretch in 0..STRETCHES {
            let start = len / STRETCHES * stretch;
            let end = len.min(start + stretch_len);
            survey.numbers(text, start..end, stretch);
            if text.separator.is_some() {
                survey.rows::<V>(text, start, end);
            } else {
                for at in memchr::memchr_iter(b'"', &text.bytes[start..end]).map(|quote| start + quote + 1) {
                    if let Some((slot, end)) = quoted::<V>(text, at) {
                        survey.add::<V>(slot, &text.bytes[at..end], false);
                    }
                }
            }
        }
        let treatments = survey.tallies.into_iter().filter_map(|(slot, tally)| Some((slot, tally.treatment()?)));
        let constants =
            survey.digits.into_iter().filter(|(_, (_, stretches))| stretches.count_ones() >= MIN_CONSTANT_STRETCHES);
        (treatments.collect(), constants.map(|(place, (digits, _))| (place, digits)).collect())
    }

    fn numbers(&mut self, text: &Text, mut range: Range<usize>, stretch: usize) {
        while let Some(at) = range.find(|&at| text.bytes[at].is_ascii_digit()) {
            let (place, digits, len) = digits_at(text.bytes, at);
            let (first, stretches) = self.digits.entry(place).or_insert((digits, 0));
            (*first, *stretches) = if *first == digits { (digits, *stretches | 1 << stretch) } else { (0, 0) };
            range.start = at + len;
        }
    }

    #[inline(always)]
    fn rows<V: Vector>(&mut self, text: &Text, start: usize, end: usize) {
        let Some(first) = memchr::memchr2(b'\n', b'\r', &text.bytes[start..end]) else { return };
        let (mut at, mut cell) = (start + first + 1, 0);
        while at < end {
            let stop = text.end_of::<V>(Field::AnyCell, at);
            // The line feed of a CRLF starts no row.
            if at < stop || cell > 0 {
                self.add::<V>(cell, &text.bytes[at..stop], true);
            }
            cell = if Some(text.byte(stop)) == text.separator { cell + 1 } else { 0 };
            at = stop + 1;
        }
    }

    #[inline(always)]
    fn add<V: Vector>(&mut self, slot: Slot, span: &[u8], is_cell: bool) {
        let tally = self.tallies.entry(slot).or_default();
        tally.uses += 1;
        tally.quoted += usize::from(span.starts_with(b"\""));
        // Only a comma tells a number in a style from a plain one.
        if is_cell && span.contains(&b',') {
            for (count, style) in tally.styled.iter_mut().zip(STYLES) {
                *count += usize::from(numbers::styled(span, style).is_some());
            }
        }
        let span = span.strip_prefix(b"\"").and_then(|span| span.strip_suffix(b"\"")).unwrap_or(span);
        if span.is_empty() || matches!(Text::new(span, None).read::<V>(Field::Cell, 0), Some((Content::Number(_), _))) {
            return;
        }
        let span = &span[..span.len().min(512)];
        tally.strings += 1;
        tally.spaces += span.iter().filter(|&&byte| matches!(byte, b' ' | b';')).count();
        if self.seen.insert(span.iter().copied().fold(slot, hash)) {
            tally.distinct += 1;
            let words = span.split(|&byte| GAPS.contains(byte));
            let shape = match is_id(span) {
                true => span.iter().copied().fold(!slot, hash),
                false => words
                    .filter(|word| !is_id(word))
                    .flatten()
                    .copied()
                    .filter(|byte| !byte.is_ascii_digit())
                    .fold(!slot, hash),
            };
            tally.shapes += usize::from(self.seen.insert(shape));
        }
    }
}

impl Tally {
    fn treatment(&self) -> Option<Treatment> {
        let (style, &styled) = self.styled.iter().enumerate().rev().max_by_key(|&(_, count)| count)?;
        if 50 * styled > self.uses && 2 * styled > self.strings {
            return Some(Treatment::Styled(style as u8));
        }
        if self.uses < 4 {
            return None;
        }
        let is_regular =
            8 * self.shapes <= self.distinct.max(8) && 4 * self.distinct > self.uses && 2 * self.strings > self.uses;
        let is_message =
            self.spaces >= 4 * self.uses && 2 * self.distinct > self.uses && 10 * self.shapes < 9 * self.distinct;
        Some(match self.quoted {
            _ if is_regular || is_message => Treatment::Split,
            quoted if quoted > 0 && 10 * quoted < 9 * self.uses => Treatment::PartlyQuoted,
            _ => Treatment::Whole,
        })
    }
}
