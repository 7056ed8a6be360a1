//! Follows a copy as far as it goes, and codes the edit that the parser chooses there.

use super::format::take_marks;
use super::model::Model;
use super::parse::Parser;
use super::state::{State, WORD};
use crate::codec::entropy::rans::Encoder;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::common_prefix;

/// Appends the coded form of `text` to `out`. `strong` gives a smaller result, and takes more time both ways.
pub(super) fn encode(text: &[u8], strong: bool, work: &mut [u32], out: &mut Vec<u8>) {
    out.push(strong.into());
    out.extend_from_slice(&text[..WORD.min(text.len())]);
    if strong { dispatch(Encode::<true> { text, work }) } else { dispatch(Encode::<false> { text, work }) }.finish(out);
}

pub(super) struct Encode<'a, const STRONG: bool> {
    pub text: &'a [u8],
    pub work: &'a mut [u32],
}

impl<const STRONG: bool> Kernel for Encode<'_, STRONG> {
    type Output = Encoder;

    #[inline(always)]
    fn run<V: Vector>(self) -> Encoder {
        let text = self.text;
        let (marks, table) = take_marks(self.work, text.len());
        let (mut model, mut parser) = (Model::<STRONG>::new(marks), Parser::new(text, table, STRONG));
        let (mut state, mut coder) = (State::new(), Encoder::new());
        while state.at < text.len() {
            let len = common_prefix(&text[state.source()..], &text[state.at..]);
            state.at += model.copy_len::<V>(&mut coder, &state, len);
            if state.at < text.len() {
                state.prepare(text);
                let edit = parser.choose::<V, STRONG>(&state, model.expected(&state));
                model.edit::<V>(&mut coder, &state, text, edit);
                state.apply(edit, text);
            }
        }
        coder
    }
}
