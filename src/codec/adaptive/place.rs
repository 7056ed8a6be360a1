//! Where in the text the next token stands, as hashes of what came before it.
//!
//! FROZEN: all of this is part of the format.

use super::token::{Token, mix};

#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub last_byte: u8,
    pub last_token: u32,
    /// The last two tokens.
    pub pair: u32,
    /// The last eight tokens. Each new one shifts the others by 4 bits.
    recent: u32,
    last_shape: u32,
    /// The shapes of the last two tokens. In a log or in JSON, they name the value that comes next.
    pub field: u32,
    /// The commas so far in this line, and the tokens since the last of them.
    commas: u32,
    tokens: u32,
}

impl Place {
    #[inline(always)]
    pub(super) fn phrase(&self) -> u32 {
        mix(self.recent, 1)
    }

    /// The column of a table, or in a line with no commas, the count of tokens.
    #[inline(always)]
    pub(super) fn column(&self) -> u32 {
        mix(mix(self.commas, 2), self.tokens)
    }

    #[inline(always)]
    pub(super) fn advance(&mut self, token: &Token) {
        let end = token.bytes()[token.len - 1];
        // A token with a digit is likely to be a value, which says nothing of what the next one is for.
        let shape = if token.has_digit { u32::from(end) } else { token.hash };
        (self.pair, self.last_token) = (mix(self.last_token, token.hash), token.hash);
        self.recent = (self.recent << 4).wrapping_add(token.hash >> 8);
        (self.field, self.last_shape) = (mix(mix(self.last_shape, 3), shape), shape);
        self.last_byte = end;
        let is_same_line = u32::from(end != b'\n');
        self.commas = (self.commas + token.commas) * is_same_line;
        self.tokens = (self.tokens + 1) * is_same_line * u32::from(token.commas == 0);
    }
}
