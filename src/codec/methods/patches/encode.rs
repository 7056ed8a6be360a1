//! Follows a copy as far as it goes, and codes the edit that the parser chooses there.

use super::format::{BLENDED, MIXED, SINGLE, take_marks};
use super::model::Model;
use super::parse::Parser;
use super::state::{State, WORD};
use crate::codec::entropy::rans::Encoder;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::common_prefix;

/// Appends the coded form of `text` to `out`, by one of the models.
pub(super) fn encode(text: &[u8], model: u8, work: &mut [u32], out: &mut Vec<u8>) {
    out.push(model);
    out.extend_from_slice(&text[..WORD.min(text.len())]);
    let coder = match model {
        MIXED => dispatch(Encode::<MIXED> { text, work }),
        BLENDED => dispatch(Encode::<BLENDED> { text, work }),
        _ => dispatch(Encode::<SINGLE> { text, work }),
    };
    coder.finish(out);
}

pub(super) struct Encode<'a, const MODEL: u8> {
    pub text: &'a [u8],
    pub work: &'a mut [u32],
}

impl<const MODEL: u8> Kernel for Encode<'_, MODEL> {
    type Output = Encoder;

    #[inline(always)]
    fn run<V: Vector>(self) -> Encoder {
        let text = self.text;
        let (marks, table) = take_marks(self.work, text.len());
        let (mut model, mut parser) = (Model::<MODEL>::new(marks), Parser::new(text, table, MODEL == MIXED));
        let (mut state, mut coder) = (State::new(), Encoder::new());
        while state.at < text.len() {
            let len = common_prefix(&text[state.source()..], &text[state.at..]);
            state.at += model.copy_len::<V>(&mut coder, &state, len);
            if state.at < text.len() {
                state.prepare(text);
                let edit = parser.choose::<V, MODEL>(&state, model.expected(&state));
                model.edit::<V>(&mut coder, &state, text, edit);
                state.apply(edit, text);
            }
        }
        coder
    }
}
