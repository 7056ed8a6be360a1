//! Cutting text into tokens. A token is any separators, then a word, then the one separator that ends the word.
//!
//! FROZEN: all of this is part of the format.

use crate::simd::{AsciiSet, Vector};
use crate::wire::bytes::window;

/// A token also ends at this length, at a line feed, and at the end of its piece of text.
pub(super) const MAX_LEN: usize = 32;

/// All of ASCII but letters, digits and the underscore.
const SEPARATORS: AsciiSet =
    AsciiSet::EMPTY.with_range(0, b'/').with_range(b':', b'@').with(b"[\\]^`").with_range(b'{', 0x7F);
const DIGITS: AsciiSet = AsciiSet::EMPTY.with_range(b'0', b'9');

#[inline(always)]
pub(super) fn is_separator(byte: u8) -> bool {
    SEPARATORS.contains(byte)
}

/// Combines two numbers into a hash whose high bits are the best.
#[inline(always)]
pub(super) fn mix(first: u32, second: u32) -> u32 {
    (first.rotate_left(15) ^ second).wrapping_add(0x7F4A_7C15).wrapping_mul(0x9E37_79B1)
}

/// A token's bytes, and what the model needs to know of them.
#[derive(Clone, Copy)]
pub(super) struct Token {
    /// The token, and whatever follows it.
    pub window: [u8; MAX_LEN],
    pub len: usize,
    /// It is odd, so that 0 can stand for no token.
    pub hash: u32,
    pub word_start: usize,
    pub has_digit: bool,
    pub commas: u32,
}

impl Token {
    /// What a decoder passes where an encoder passes the token to code.
    pub(super) const UNKNOWN: Self =
        Self { window: [0; MAX_LEN], len: 0, hash: 0, word_start: 0, has_digit: false, commas: 0 };

    /// The token that starts `text`, which is not empty.
    #[inline(always)]
    pub(super) fn first_of<V: Vector>(text: &[u8]) -> Self {
        let window = window(text, 0);
        let separators = V::member_mask(&window, &SEPARATORS);
        let ends = separators & !separators << 1 | V::equal_mask(&window, &[b'\n'; MAX_LEN]);
        Self::new::<V>(&window, (ends.trailing_zeros() as usize + 1).min(MAX_LEN).min(text.len()))
    }

    /// The first `len` bytes of `window`, of which there is at least one.
    #[inline(always)]
    pub(super) fn new<V: Vector>(window: &[u8; MAX_LEN], len: usize) -> Self {
        static KEEP: [[u8; MAX_LEN]; 2] = [[0xFF; MAX_LEN], [0; MAX_LEN]];
        const FACTORS: [u64; 4] =
            [0x9E37_79B9_7F4A_7C15, 0xC2B2_AE3D_27D4_EB4F, 0x1656_67B1_9E37_79F9, 0x85EB_CA77_C2B2_AE63];
        let keep = KEEP.as_flattened()[MAX_LEN - len..][..MAX_LEN].as_chunks().0;
        let (words, mut sum) = (window.as_chunks().0, 0u64);
        for at in 0..FACTORS.len() {
            let word = u64::from_le_bytes(words[at]) & u64::from_le_bytes(keep[at]);
            sum = sum.wrapping_add(word.wrapping_mul(FACTORS[at]));
        }
        let own = u32::MAX >> (MAX_LEN - len);
        Self {
            window: *window,
            len,
            hash: mix(sum as u32, (sum >> 32) as u32) | 1,
            word_start: (V::member_mask(window, &SEPARATORS) & own).trailing_ones() as usize,
            has_digit: V::member_mask(window, &DIGITS) & own != 0,
            commas: (V::equal_mask(window, &[b','; MAX_LEN]) & own).count_ones(),
        }
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> &[u8] {
        &self.window[..self.len]
    }
}

/// The word of a token, and the separator after it if there is one.
#[inline(always)]
pub(super) fn word_and_end(token: &[u8]) -> (&[u8], Option<u8>) {
    let rest = &token[token.iter().take_while(|&&byte| is_separator(byte)).count()..];
    match rest {
        [word @ .., end] if is_separator(*end) => (word, Some(*end)),
        _ => (rest, None),
    }
}
