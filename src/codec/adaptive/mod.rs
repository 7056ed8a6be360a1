//! The adaptive text coder, which codes a piece of text as going on from the pieces before it.
//!
//! The other kinds learn a block's structure from the whole block, which a few lines can't pay for. This coder makes no
//! plans and sends no tables: all that it knows comes from text that the decoder has too. That text is the earlier frames
//! of a live block, or the end of a base. `docs/codec/adaptive.md` gives the format.
//!
//! `token` cuts the text, `history` remembers it under the contexts of `place`, `model` predicts each token from those,
//! `spelling` codes the tokens that it misses, and `weights` turns contexts into probabilities.

mod history;
mod model;
mod place;
mod spelling;
mod token;
mod weights;

use history::NO_TOKEN;
pub(crate) use model::TextModel;
use token::Token;

use super::entropy::range::{Decoder, Discard, Encoder};
use super::entropy::rans::Coder;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::{Fault, ensure};

// FROZEN
pub(crate) const MAX_PIECE_LEN: usize = 1 << 20;
/// How much of the end of a base a model is made from. Reading it is a third of the time that one small file takes.
pub(crate) const BASE_TAIL_LEN: usize = 512 << 10;

// Coding all of a base would take too long, so weights are learnt only from its last stripes, and from about as many
// others that are spread over it.
// FROZEN
const STRIPE_LEN: usize = 2048;
const LEARNT_STRIPES: usize = 10;

/// A coded piece.
pub(crate) struct CodedPiece {
    pub bytes: Vec<u8>,
    /// How many bytes of the piece were predicted from tokens that came before it.
    pub inherited_len: usize,
}

impl TextModel {
    /// The model that a base gives, from its last [`BASE_TAIL_LEN`] bytes at most. Its clones share the text.
    pub(crate) fn of_base(text: &[u8]) -> Self {
        let mut model = Self::new();
        model.history.reserve(text.len());
        dispatch(Priming { model: &mut model, text });
        model.history.share();
        model
    }

    pub(crate) fn encode(&mut self, piece: &[u8]) -> CodedPiece {
        let mut encoder = Encoder::new();
        let inherited_len = dispatch(Encoding { model: self, coder: &mut encoder, piece });
        CodedPiece { bytes: encoder.finish(), inherited_len }
    }

    /// Leaves the model as [`encode`](Self::encode) would.
    pub(crate) fn learn(&mut self, piece: &[u8]) {
        dispatch(Encoding { model: self, coder: &mut Discard, piece });
    }

    /// Appends the `len` bytes that `coded` stands for to `text`.
    pub(crate) fn decode(&mut self, coded: &[u8], len: usize, text: &mut Vec<u8>) -> Result<(), Fault> {
        ensure(len <= MAX_PIECE_LEN, "a piece of text is past the format's limits")?;
        let mut decoder = Decoder::new(coded);
        dispatch(Decoding { model: self, decoder: &mut decoder, len, text });
        ensure(decoder.is_at_end(), "a piece of text does not end with its coded bytes")
    }
}

struct Priming<'a> {
    model: &'a mut TextModel,
    text: &'a [u8],
}

impl Kernel for Priming<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { model, mut text } = self;
        let stride = (text.len() / (STRIPE_LEN * LEARNT_STRIPES)).max(1);
        // Stripes count from the end, and a token belongs to the stripe in which it starts.
        for stripe in (0..text.len().div_ceil(STRIPE_LEN)).rev() {
            let is_learnt = stripe < LEARNT_STRIPES || stripe % stride == 0;
            while text.len() > stripe * STRIPE_LEN {
                let token = Token::first_of::<V>(text);
                if is_learnt {
                    model.code::<V>(&mut Discard, &token, text.len());
                } else {
                    model.skim(&token);
                }
                text = &text[token.len..];
            }
        }
    }
}

struct Encoding<'a, C> {
    model: &'a mut TextModel,
    coder: &'a mut C,
    piece: &'a [u8],
}

impl<C: Coder> Kernel for Encoding<'_, C> {
    /// [`CodedPiece::inherited_len`].
    type Output = usize;

    #[inline(always)]
    fn run<V: Vector>(self) -> usize {
        let Self { model, coder, mut piece } = self;
        let (earlier, mut inherited_len) = (NO_TOKEN + 1..model.history.next_number(), 0);
        while !piece.is_empty() {
            let (token, source) = model.code::<V>(coder, &Token::first_of::<V>(piece), piece.len());
            inherited_len += if earlier.contains(&source) { token.len } else { 0 };
            piece = &piece[token.len..];
        }
        inherited_len
    }
}

struct Decoding<'a, 'b> {
    model: &'a mut TextModel,
    decoder: &'a mut Decoder<'b>,
    len: usize,
    text: &'a mut Vec<u8>,
}

impl Kernel for Decoding<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self { model, decoder, len, text } = self;
        let end = text.len() + len;
        while text.len() < end {
            text.extend_from_slice(model.code::<V>(decoder, &Token::UNKNOWN, end - text.len()).0.bytes());
        }
    }
}
