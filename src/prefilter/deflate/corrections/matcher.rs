//! FROZEN: searching hash chains for matches, as a deflate compressor with the given settings does.

use super::hash::{Hash, SHORT_TABLE_LEN, short_hash};
use super::settings::Settings;
use super::syntax::{MAX_MATCH, MIN_MATCH, Token, WINDOW_LEN};
use crate::wire::bytes::common_prefix;

/// Tables hold positions plus this, so that an empty entry is further away than any window reaches.
const BIAS: usize = 1 << 16;

/// How far short of its window zlib's matches stop.
pub(super) const ZLIB_LOOKAHEAD: usize = 262;

pub(super) struct Matcher<'a> {
    pub text: &'a [u8],
    /// Where the next token starts.
    pub position: usize,
    settings: Settings,
    /// The latest position with each hash.
    heads: Vec<u32>,
    /// The same for libdeflate's hash of three bytes.
    short_heads: Vec<u32>,
    /// For each position in the window, the distance to the one before it with the same hash.
    links: Box<[u16; WINDOW_LEN]>,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(text: &'a [u8], settings: Settings) -> Self {
        let heads = vec![0; settings.hash.table_len()];
        let short_heads = vec![0; if settings.hash == Hash::Libdeflate { SHORT_TABLE_LEN } else { 0 }];
        Self { text, position: 0, settings, heads, short_heads, links: bytemuck::zeroed_box() }
    }

    pub(super) fn remaining(&self) -> usize {
        self.text.len() - self.position
    }

    /// Moves past a token of `len` bytes.
    #[inline(always)]
    pub(super) fn advance(&mut self, len: usize) {
        // The last few positions get hashes of padding, but no search follows them.
        let (text, hash) = (self.text, self.settings.hash);
        self.settings.insertion.for_each(self.position, len, |at| {
            let previous = std::mem::replace(&mut self.heads[hash.at(text, at)], (at + BIAS) as u32);
            self.links[at % WINDOW_LEN] = (at + BIAS - previous as usize).min(u16::MAX.into()) as u16;
            if hash == Hash::Libdeflate {
                self.short_heads[short_hash(text, at)] = (at + BIAS) as u32;
            }
        });
        self.position += len;
    }

    /// The longest match at the position, among `depth` candidates.
    #[inline(always)]
    pub(super) fn search(&self, depth: usize) -> Option<Token> {
        self.search_at(self.position, MIN_MATCH, depth)
    }

    /// The longest match at the next byte, if that is longer than `len`.
    pub(super) fn search_next(&self, len: usize, depth: usize) -> Option<Token> {
        self.search_at(self.position + 1, len + 1, depth)
    }

    /// The distances of all the candidates that match for `len` bytes, in the order of a search.
    pub(super) fn matches_of(&self, len: usize) -> impl Iterator<Item = usize> {
        let wanted = &self.text[self.position..][..len];
        let reach = self.position.min(1 << self.settings.window_bits);
        self.candidates(self.position, [reach; 2]).filter(move |distance| {
            let source = &self.text[self.position - distance..][..len];
            source[len - 1] == wanted[len - 1] && source == wanted
        })
    }

    /// A `depth` of 0 has no limit.
    #[inline(always)]
    fn search_at(&self, start: usize, mut least_len: usize, depth: usize) -> Option<Token> {
        let wanted = &self.text[start..self.text.len().min(start + MAX_MATCH)];
        if self.settings.hash == Hash::None || wanted.len() < least_len.max(self.settings.hash.width()) {
            return None;
        }
        let (nice_len, mut best) = (self.settings.nice_len.min(wanted.len()), None);
        // The two bytes that a longer match must end with rule out most candidates.
        let pair = |at: usize| self.text[at - 2..].first_chunk::<2>().copied();
        let mut ending = pair(start + least_len);
        for distance in self.candidates(start, self.reaches(start)?).take(if depth == 0 { usize::MAX } else { depth }) {
            if pair(start - distance + least_len) != ending {
                continue;
            }
            let len = common_prefix(&self.text[start - distance..][..wanted.len()], wanted);
            if len >= least_len {
                best = Some(Token::new_match(len, distance));
                if len >= nice_len {
                    break;
                }
                least_len = len + 1;
                ending = pair(start + least_len);
            }
        }
        best
    }

    /// How far back a search's first candidate may be, and how far the others.
    #[inline(always)]
    fn reaches(&self, start: usize) -> Option<[usize; 2]> {
        let Settings { reaches_start, reaches_far, window_bits, strategy, .. } = self.settings;
        let (to_start, window) = (start - usize::from(!reaches_start), 1usize << window_bits);
        match strategy {
            _ if reaches_far => Some([window.min(to_start); 2]),
            0 => window.checked_sub(ZLIB_LOOKAHEAD).map(|reach| [(reach + 1).min(to_start), reach.min(to_start)]),
            1 => Some([1; 2]),
            _ => None,
        }
    }

    /// The distances from `start`, which is the position or the byte after it, to earlier places with the same hash.
    #[inline(always)]
    fn candidates(&self, start: usize, [mut reach, later_reach]: [usize; 2]) -> impl Iterator<Item = usize> {
        let hash = self.settings.hash.at(self.text, start);
        let mut first = if start > self.position {
            // The position itself is not in the table yet.
            (self.settings.hash.at(self.text, self.position) == hash).then_some(1)
        } else {
            self.short_heads.get(short_hash(self.text, start)).map(|&head| start + BIAS - head as usize)
        };
        let mut next = start + BIAS - self.heads[hash] as usize;
        std::iter::from_fn(move || {
            let distance = first.take().unwrap_or_else(|| {
                let link = usize::from(self.links[start.wrapping_sub(next) % WINDOW_LEN]);
                next += link;
                next - link
            });
            (distance <= std::mem::replace(&mut reach, later_reach)).then_some(distance)
        })
    }
}
