//! Spelling a token that no candidate predicted. After its first few bytes, its word may be completed from an earlier one.
//!
//! FROZEN: all of this is part of the format.

use super::history::{History, NO_TOKEN};
use super::place::Place;
use super::token::{MAX_LEN, Token, is_separator, mix, word_and_end};
use super::weights::Weights;
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;
use crate::wire::bytes::word_at;

/// Earlier words are looked up by this many bytes, and whether only among the values of the same field.
const PREFIXES: [(usize, bool); 3] = [(2, true), (2, false), (5, false)];

/// A digit takes one symbol. These bytes take two: their group, and their place in it. Any other takes three.
const GROUPS: &[u8; 80] = b"abcdef ,.:\"-/\n_=ghijklmnopqrstuvwxyz()[]{}\\&;%?'ABCDEFGHIJKLMNOPQRSTUVWXYZ+<>@\t\r";
const FIRST_GROUP: u8 = 10;
const ESCAPE: u8 = 15;

/// For each byte: 16 times its first symbol, plus its place in its group if it has one.
static SYMBOLS: [u8; 256] = {
    let (mut symbols, mut at) = ([ESCAPE << 4; 256], 0);
    while at < GROUPS.len() {
        symbols[GROUPS[at] as usize] = (FIRST_GROUP << 4) + at as u8;
        symbols[b'0' as usize + at % 10] = ((at % 10) << 4) as u8;
        at += 1;
    }
    symbols
};

/// Stands for a byte in a context, where there is none.
const NO_BYTE: u32 = 256;

/// Makes a token's word available for completions.
#[inline(always)]
pub(super) fn note_prefixes(history: &mut History, place: &Place, token: &Token) {
    let first_bytes = word_at(&token.window, token.word_start);
    for (len, is_of_field) in PREFIXES {
        if token.len > token.word_start + len + 1 {
            history.note(prefix_key(first_bytes, len, is_of_field, place), history.next_number());
        }
    }
}

/// The key of the first `len` bytes of a word, given its `first_bytes` as a little-endian number.
#[inline(always)]
fn prefix_key(first_bytes: u64, len: usize, is_of_field: bool, place: &Place) -> u32 {
    let prefix = first_bytes & ((1 << (8 * len)) - 1);
    mix(if is_of_field { place.field } else { (prefix >> 32) as u32 }, prefix as u32)
}

/// What the refused candidates still tell about a token.
pub(super) struct Hints<'a> {
    /// The number of a token that is likely to have the same form.
    pub template: u32,
    pub sequel: u32,
    /// The hashes of the candidates.
    pub refused: &'a [u32],
}

/// The spelling of one token.
pub(super) struct Speller<'a> {
    history: &'a History,
    weights: &'a mut Weights,
    place: &'a Place,
    refused: &'a [u32],
    bytes: [u8; MAX_LEN],
    len: usize,
    word_len: usize,
    /// The last four bytes, with the latest lowest.
    last_bytes: u32,
    template: &'a [u8],
    /// What is left of the template, of the sequel and of the last word that was looked up, while each agrees.
    expected: [&'a [u8]; 3],
    /// The hash of the last token that was offered as a completion.
    offered: u32,
    completed: u32,
}

impl<'a> Speller<'a> {
    #[inline(always)]
    pub(super) fn new(history: &'a History, weights: &'a mut Weights, place: &'a Place, hints: Hints<'a>) -> Self {
        let template = history.bytes(hints.template);
        Self {
            history,
            weights,
            place,
            refused: hints.refused,
            bytes: [0; MAX_LEN],
            len: 0,
            word_len: 0,
            last_bytes: place.last_byte.into(),
            template,
            expected: [template, history.bytes(hints.sequel), &[]],
            offered: 0,
            completed: NO_TOKEN,
        }
    }

    /// Codes a token of at most `room` bytes. Also gives the number of the token whose word it took, if any.
    #[inline(always)]
    pub(super) fn code<V: Vector>(mut self, coder: &mut impl Coder, wanted: &Token, room: usize) -> (Token, u32) {
        let room = room.min(MAX_LEN);
        while self.len < room {
            let byte = self.code_byte::<V>(coder, wanted.window[self.len]);
            let is_end = is_separator(byte) && (self.word_len > 0 || byte == b'\n' || self.completed != NO_TOKEN);
            self.push(byte);
            if is_end {
                break;
            }
            for (which, (len, is_of_field)) in PREFIXES.into_iter().enumerate() {
                if self.word_len == len && self.completed == NO_TOKEN {
                    let key = prefix_key(word_at(&self.bytes, self.len - len), len, is_of_field, self.place);
                    self.offer(coder, self.history.look_up(key), which as u32, wanted, room);
                }
            }
        }
        (Token::new::<V>(&self.bytes, self.len), self.completed)
    }

    #[inline(always)]
    fn push(&mut self, byte: u8) {
        self.bytes[self.len] = byte;
        self.len += 1;
        self.word_len += usize::from(!is_separator(byte));
        self.last_bytes = self.last_bytes << 8 | u32::from(byte);
        for expected in &mut self.expected {
            *expected = expected.strip_prefix(&[byte]).unwrap_or_default();
        }
    }

    /// Asks whether the word goes on as that of the token with this `number` does, if it has begun the same.
    #[inline(always)]
    fn offer(&mut self, coder: &mut impl Coder, number: u32, which: u32, wanted: &Token, room: usize) {
        let (token, hash) = (self.history.bytes(number), self.history.hash(number));
        let (word, end) = word_and_end(token);
        let rest = word.strip_prefix(&self.bytes[self.len - self.word_len..self.len]).unwrap_or_default();
        if rest.is_empty() || self.len + rest.len() > room || hash == self.offered {
            return;
        }
        self.expected[2] = &token[token.len() - rest.len() - usize::from(end.is_some())..];
        if self.refused.contains(&hash) {
            return;
        }
        self.offered = hash;
        let (field, age) = (self.place.field, (self.history.next_number() - number).ilog2());
        let fits = u32::from(self.len + rest.len() + 1 == self.template.len());
        let contexts = [
            mix(mix(field, 20), which),
            mix(which | age << 8, 21),
            mix(hash, 22),
            mix(which | (word.len() as u32) << 8 | class(self.last_bytes as u8) << 16, 23),
            mix(mix(field, 24), age / 2),
            mix(mix(field, 25), fits | u32::from(token.last() == self.template.last()) << 1),
        ];
        let after = wanted.window[self.len..].strip_prefix(rest);
        let is_right = after.is_some_and(|after| after.first().is_none_or(|&byte| is_separator(byte)));
        if self.weights.decide(coder, contexts, is_right && self.len + rest.len() <= wanted.len) {
            rest.iter().for_each(|&byte| self.push(byte));
            self.completed = number;
        }
    }

    #[inline(always)]
    fn code_byte<V: Vector>(&mut self, coder: &mut impl Coder, wanted: u8) -> u8 {
        let [in_template, in_sequel, in_word] = self.expected;
        let next = |rest: &[u8]| rest.first().map_or(NO_BYTE, |&byte| byte.into());
        let (in_template, in_sequel, in_word) = (next(in_template), next(in_sequel), next(in_word));
        let (field, is_completed) = (self.place.field, u32::from(self.completed != NO_TOKEN));
        // Once the token differs from its template, the template still shows where the separators may be.
        let form = match self.template.get(self.len) {
            _ if in_template != NO_BYTE => in_template,
            Some(&byte) if is_separator(byte) => 512 + u32::from(byte),
            Some(_) => 768,
            None => NO_BYTE,
        };
        let before = if self.word_len == 0 { self.place.last_token } else { 0 };
        let mut contexts = [
            mix(is_completed, 30),
            mix(mix(field, 31), self.len as u32 | is_completed << 8),
            mix(self.last_bytes & 0xFFFF, 32),
            mix(mix(field, 33), form),
            mix(in_word | in_sequel << 9 | is_completed << 18, 34),
            mix(mix(before, 35), self.last_bytes & 0xFF_FFFF),
            mix(in_template | u32::from(self.word_len == 0) << 9 | class(self.last_bytes as u8) << 10, 36),
        ];
        let symbols = SYMBOLS[usize::from(wanted)];
        let first = self.weights.symbol::<V>(coder, &contexts, symbols >> 4);
        if first < FIRST_GROUP {
            return b'0' + first;
        }
        contexts.iter_mut().for_each(|context| *context = mix(*context, first.into()));
        let second =
            self.weights.symbol::<V>(coder, &contexts, if first == ESCAPE { wanted >> 4 } else { symbols & 15 });
        if first < ESCAPE {
            return GROUPS[usize::from((first - FIRST_GROUP) << 4 | second)];
        }
        contexts.iter_mut().for_each(|context| *context = mix(*context, second.into()));
        second << 4 | self.weights.symbol::<V>(coder, &contexts, wanted & 15)
    }
}

#[inline(always)]
fn class(byte: u8) -> u32 {
    match byte {
        b'0'..=b'9' => 1,
        b'a'..=b'z' => 2,
        _ if is_separator(byte) => 0,
        _ => 3,
    }
}
