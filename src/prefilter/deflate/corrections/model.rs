//! FROZEN: predicting the blocks of a deflate stream from its text.
//!
//! Each function takes the `actual` value, which only the encoder has, and gives the value that was coded. It gives
//! nothing if the encoder can't express the stream, or if the decoder's corrections are damaged.

use super::channels::{Channel, Coder};
use super::hash::{Insertion, near_page_end};
use super::header::code_header;
use super::matcher::Matcher;
use super::settings::{MAX_DEPTH, Settings};
use super::syntax::{Block, Kind, MAX_MATCH, MIN_MATCH, Token};

const DYNAMIC: usize = 0;
const STORED: usize = 1;
const FIXED: usize = 2;

const MAX_STORED_LEN: usize = 65535;

pub(super) struct Model<'a> {
    matcher: Matcher<'a>,
    settings: Settings,
    /// The match at the position, if lazy matching has found it already.
    deferred: Option<Token>,
}

impl<'a> Model<'a> {
    pub(super) fn new(text: &'a [u8], settings: Settings) -> Self {
        Self { matcher: Matcher::new(text, settings), settings, deferred: None }
    }

    /// How much of the text has been coded.
    pub(super) fn position(&self) -> usize {
        self.matcher.position
    }

    /// Codes a block, and whether the corrections end with it.
    pub(super) fn code_block(&mut self, coder: &mut impl Coder, actual: Option<&Block>) -> Option<(Block, bool)> {
        self.deferred = None;
        let usual = [DYNAMIC, DYNAMIC, FIXED, STORED][usize::from(self.settings.usual_kind)];
        let (actual_kind, actual_header) = match actual.map(|block| &block.kind) {
            Some(Kind::Dynamic(header)) => (DYNAMIC, Some(&**header)),
            Some(Kind::Stored) => (STORED, None),
            _ => (FIXED, None),
        };
        let (text, actual_tokens) = (&self.matcher.text[self.position()..], actual.map(|block| &block.tokens[..]));
        let (kind, tokens) = match coder.code_near(Channel::BlockKind, usual, || Some(actual_kind))? {
            STORED => {
                let len = coder.code_near(Channel::StoredLength, MAX_STORED_LEN, || Some(actual_tokens?.len()))?;
                (len <= MAX_STORED_LEN.min(text.len())).then(|| self.skip_stored(len))?;
                (Kind::Stored, vec![Token::LITERAL; len])
            }
            FIXED => (Kind::Fixed, self.code_tokens(coder, actual_tokens)?),
            DYNAMIC => {
                let tokens = self.code_tokens(coder, actual_tokens)?;
                (Kind::Dynamic(Box::new(code_header(coder, &tokens, text, actual_header)?)), tokens)
            }
            _ => return None,
        };
        let is_text_done = self.matcher.remaining() == 0;
        let is_last = coder.code_flag(Channel::IsLast, is_text_done, || Some(actual?.is_last))?;
        let is_end = coder.code_flag(Channel::IsEnd, is_text_done, || Some(is_last))?;
        Some((Block { kind, tokens, is_last }, is_end))
    }

    pub(super) fn skip_stored(&mut self, len: usize) {
        self.deferred = None;
        (0..len).for_each(|_| self.matcher.advance(1));
    }

    fn code_tokens(&mut self, coder: &mut impl Coder, actual: Option<&[Token]>) -> Option<Vec<Token>> {
        let (full, remaining) = (usize::from(self.settings.block_tokens), self.matcher.remaining());
        let count = coder.code(Channel::TokenCount, || {
            let ends_text = |tokens: &[Token]| tokens.iter().map(|token| token.len()).sum::<usize>() == remaining;
            actual.map(|it| if it.len() == full || it.len() < full && ends_text(it) { 0 } else { it.len() + 1 })
        })?;
        let (count, mut tokens) = (count.checked_sub(1).unwrap_or(full), Vec::new());
        while tokens.len() < count && self.matcher.remaining() > 0 {
            tokens.push(self.code_token(coder, actual.map(|actual| actual[tokens.len()]))?);
        }
        Some(tokens)
    }

    #[inline(always)]
    pub(super) fn code_token(&mut self, coder: &mut impl Coder, actual: Option<Token>) -> Option<Token> {
        let predicted = self.predict();
        let channel = if predicted.is_some() { Channel::NotMatch } else { Channel::NotLiteral };
        let token = match (predicted, coder.code_flag(channel, predicted.is_some(), || Some(actual?.is_match()))?) {
            (_, false) => Token::LITERAL,
            (Some(predicted), true) => self.code_match(coder, predicted, actual)?,
            (None, true) => {
                self.deferred = None;
                let search = |depth| (self.position() > 0).then(|| self.matcher.search(depth)).flatten();
                self.code_match(coder, search(self.settings.depth).or_else(|| search(MAX_DEPTH))?, actual)?
            }
        };
        self.matcher.advance(token.len());
        Some(token)
    }

    /// A wrong distance is corrected by the rank of the right one among the candidates that are long enough.
    #[inline(always)]
    fn code_match(&self, coder: &mut impl Coder, predicted: Token, actual: Option<Token>) -> Option<Token> {
        let len = coder.code_near(Channel::Length, predicted.len(), || Some(actual?.len()))?;
        if !(MIN_MATCH..=MAX_MATCH.min(self.matcher.remaining())).contains(&len) {
            return None;
        }
        let actual_rank = || actual.and_then(|it| self.matcher.matches_of(len).position(|at| at == it.distance()));
        let rank = if len == predicted.len() {
            match coder
                .code(Channel::Distance, || if actual? == predicted { Some(0) } else { Some(actual_rank()? + 1) })?
            {
                0 => return Some(predicted),
                number => number - 1,
            }
        } else {
            coder.code(Channel::DistanceAfterLength, actual_rank)?
        };
        actual.or_else(|| Some(Token::new_match(len, self.matcher.matches_of(len).nth(rank)?)))
    }

    /// The match that the compressor would write at the position. Without one it would write a literal.
    #[inline(always)]
    fn predict(&mut self) -> Option<Token> {
        let Settings { insertion, depth, max_short_distance, is_like_zlib, lazy, .. } = self.settings;
        let (position, remaining) = (self.position(), self.matcher.remaining());
        if position == 0 || remaining < MIN_MATCH || insertion == Insertion::FirstWithinPages && near_page_end(position)
        {
            return None;
        }
        let found = self.deferred.take().or_else(|| self.matcher.search(depth))?;
        if found.len() == MIN_MATCH && found.distance() > max_short_distance {
            return None;
        }
        if let Some(lazy) = lazy.filter(|lazy| found.len() < lazy.max_len.into() && found.len() + 2 <= remaining) {
            let depth = if is_like_zlib && found.len() >= lazy.good_len.into() { depth / 4 } else { depth };
            if let Some(longer) = self.matcher.search_next(found.len(), depth) {
                self.deferred = is_like_zlib.then_some(longer);
                return None;
            }
        }
        Some(found)
    }
}
