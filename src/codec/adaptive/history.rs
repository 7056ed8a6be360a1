//! The tokens that have gone by, and a hash table of where each context was last seen.
//!
//! FROZEN: the reach and the table are part of the format. How the tokens are stored is not.

use std::mem;
use std::sync::Arc;

use super::token::{MAX_LEN, Token};
use crate::simd::Vector;
use crate::wire::bytes::window;

/// How many tokens back a lookup may point.
const REACH: u32 = 1 << 18;
const TABLE_BITS: u32 = 17;
/// An entry of the table has this many low bits of a token's number. The other bits check the key.
const NUMBER_BITS: u32 = 20;
const NUMBER_MASK: u32 = (1 << NUMBER_BITS) - 1;

/// Tokens are numbered from 1, so this stands for none.
pub(super) const NO_TOKEN: u32 = 0;

#[derive(Clone)]
pub(super) struct History {
    /// The tokens of a base, which all the copies of its model share.
    shared: Arc<Segment>,
    own: Segment,
    table: Box<[u32; 1 << TABLE_BITS]>,
}

/// Consecutive tokens.
#[derive(Clone, Default)]
struct Segment {
    first_number: u32,
    text: Vec<u8>,
    tokens: Vec<StoredToken>,
}

#[derive(Clone, Copy)]
struct StoredToken {
    /// The start in the segment's text, times 256, plus the length. [`REACH`] keeps the start under 2^24.
    place: u32,
    hash: u32,
}

impl History {
    pub(super) fn new() -> Self {
        let own = Segment { first_number: 0, text: Vec::new(), tokens: vec![StoredToken { place: 0, hash: 0 }] };
        let table = vec![0; 1 << TABLE_BITS].try_into().expect("the lengths agree");
        Self { shared: Arc::default(), own, table }
    }

    /// Makes room for about `len` more bytes of text.
    pub(super) fn reserve(&mut self, len: usize) {
        self.own.text.reserve(len + MAX_LEN);
        self.own.tokens.reserve(len / 4);
    }

    /// Moves the tokens to where a clone need not copy them. This may be done once.
    pub(super) fn share(&mut self) {
        let empty = Segment { first_number: self.next_number(), ..Segment::default() };
        self.shared = Arc::new(mem::replace(&mut self.own, empty));
    }

    #[inline(always)]
    pub(super) fn next_number(&self) -> u32 {
        self.own.first_number + self.own.tokens.len() as u32
    }

    /// The number of the last token that was noted under `key`.
    #[inline(always)]
    pub(super) fn look_up(&self, key: u32) -> u32 {
        let (entry, next) = (self.table[(key >> (32 - TABLE_BITS)) as usize], self.next_number());
        let age = next.wrapping_sub(entry) & NUMBER_MASK;
        let is_valid = entry & !NUMBER_MASK == check_bits(key) && (1..=REACH).contains(&age);
        if is_valid { next.saturating_sub(age) } else { NO_TOKEN }
    }

    #[inline(always)]
    pub(super) fn note(&mut self, key: u32, number: u32) {
        self.table[(key >> (32 - TABLE_BITS)) as usize] = check_bits(key) | number & NUMBER_MASK;
    }

    /// The hash of a token within reach. That of [`NO_TOKEN`] is 0.
    #[inline(always)]
    pub(super) fn hash(&self, number: u32) -> u32 {
        self.find(number).1.hash
    }

    /// The bytes of a token within reach. [`NO_TOKEN`] has none.
    #[inline(always)]
    pub(super) fn bytes(&self, number: u32) -> &[u8] {
        let (text, stored) = self.find(number);
        &text[(stored.place >> 8) as usize..][..(stored.place & 0xFF) as usize]
    }

    #[inline(always)]
    pub(super) fn token<V: Vector>(&self, number: u32) -> Token {
        let (text, stored) = self.find(number);
        Token::new::<V>(&window(text, (stored.place >> 8) as usize), (stored.place & 0xFF) as usize)
    }

    #[inline(always)]
    fn find(&self, number: u32) -> (&[u8], StoredToken) {
        let segment = if number >= self.own.first_number { &self.own } else { &*self.shared };
        let stored = segment.tokens.get(number.wrapping_sub(segment.first_number) as usize);
        (&segment.text, stored.copied().unwrap_or(StoredToken { place: 0, hash: 0 }))
    }

    #[inline(always)]
    pub(super) fn push(&mut self, token: &Token) {
        if self.own.tokens.len() == 2 * REACH as usize {
            self.own.forget(REACH as usize);
        }
        let Segment { text, tokens, .. } = &mut self.own;
        let start = text.len();
        tokens.push(StoredToken { place: (start << 8 | token.len) as u32, hash: token.hash });
        // A copy of a fixed length is much quicker.
        text.extend_from_slice(&token.window);
        text.truncate(start + token.len);
    }
}

impl Segment {
    /// Drops the first `count` tokens.
    #[cold]
    fn forget(&mut self, count: usize) {
        let dropped_len = self.tokens[count].place >> 8;
        self.text.drain(..dropped_len as usize);
        self.tokens.drain(..count);
        self.tokens.iter_mut().for_each(|token| token.place -= dropped_len << 8);
        self.first_number += count as u32;
    }
}

#[inline(always)]
fn check_bits(key: u32) -> u32 {
    key >> 3 << NUMBER_BITS
}
