//! The filter of a block's tokens: its longest runs of ASCII letters, digits and underscores, in either case.
//!
//! Numbers have a Bloom filter of their own. A counter costs the payload almost nothing and yet is a new token on every
//! line, so in one filter it would crowd out the ids that people look for.

use hashbrown::HashTable;

use super::bloom;
use crate::simd::{AsciiSet, Kernel, Vector, dispatch};
use crate::wire::bytes::{Cursor, put_sized, window};

const TOKEN_BYTES: AsciiSet =
    AsciiSet::EMPTY.with_range(b'0', b'9').with_range(b'A', b'Z').with_range(b'a', b'z').with(b"_");

/// The Kelvin sign and the long s. Ignoring case they match `k` and `s`, so a block that has one gets no filter.
pub(crate) const ASCII_LOOKALIKES: [char; 2] = ['\u{212A}', '\u{17F}'];

/// The filter's share of the payload, in thousandths, and what the framing of its row takes from that.
const SHARE: usize = 118;
const FRAMING: usize = 24;

/// A block with a new token more often than this gets no filter. That bounds the memory for gathering them.
const BYTES_PER_TOKEN: usize = 16;
const FEW_TOKENS: usize = 1 << 15;

/// The most memory that gathering the tokens of `len` bytes takes, beyond what the codec has freed by then.
pub(crate) fn memory(len: usize) -> usize {
    3 * len + (2 << 20)
}

pub(crate) fn is_token_byte(byte: u8) -> bool {
    TOKEN_BYTES.contains(byte)
}

fn is_number(token: &[u8]) -> bool {
    token.iter().all(u8::is_ascii_digit)
}

/// A token to look for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    hash: u64,
    is_number: bool,
}

impl Token {
    pub(crate) fn new(bytes: &[u8]) -> Self {
        Self { hash: bloom::hash(bytes), is_number: is_number(bytes) }
    }

    /// False only if the block of `filter` lacks it.
    pub(crate) fn may_be_in(self, filter: &[u8]) -> bool {
        let mut numbers = Cursor(filter);
        numbers.sized().map_or(true, |words| bloom::may_hold(if self.is_number { numbers.0 } else { words }, self.hash))
    }
}

pub(super) fn filter(block: &[u8], payload_len: usize) -> Option<Vec<u8>> {
    let room = (payload_len * SHARE / 1000).checked_sub(FRAMING)?;
    let holds = |letter: &char| memchr::memmem::find(block, letter.encode_utf8(&mut [0; 4]).as_bytes()).is_some();
    if ASCII_LOOKALIKES.iter().any(holds) {
        return None;
    }
    let (numbers, words): (Vec<Token>, _) = dispatch(Gather(block))?.into_iter().partition(|token| token.is_number);
    // Room is shared as if each word were two numbers, and what the one can't use goes to the other.
    let share = room * numbers.len() / (numbers.len() + 2 * words.len()).max(1);
    let for_numbers = share.clamp(4.min(room), room).min(bloom::ample_len(numbers.len().max(1)));
    let mut filter = Vec::new();
    put_sized(&mut filter, &bloom::build(words.iter().map(|token| token.hash), room - for_numbers));
    filter.extend(bloom::build(numbers.iter().map(|token| token.hash), room.saturating_sub(filter.len())));
    Some(filter)
}

/// Finds the distinct tokens of a block, unless they are too many.
struct Gather<'a>(&'a [u8]);

impl Kernel for Gather<'_> {
    type Output = Option<HashTable<Token>>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (block, mut tokens) = (self.0, HashTable::<Token>::new());
        let (mut start, mut carry) = (0, 0);
        for base in (0..=block.len()).step_by(32) {
            let inside = V::member_mask(&window(block, base), &TOKEN_BYTES);
            let mut edges = inside ^ (inside << 1 | carry);
            carry = inside >> 31;
            while edges != 0 {
                let at = base + edges.trailing_zeros() as usize;
                if inside >> edges.trailing_zeros() & 1 == 1 {
                    start = at;
                } else {
                    let hash = bloom::hash_within(block, start, at);
                    let token = Token { hash, is_number: is_number(&block[start..at]) };
                    tokens.entry(hash, |known| *known == token, |known| known.hash).or_insert(token);
                }
                edges &= edges - 1;
            }
            if tokens.len() > FEW_TOKENS.max(block.len() / BYTES_PER_TOKEN) {
                return None;
            }
        }
        Some(tokens)
    }
}
