//! Records coded as patched copies of earlier ones, for data such as debug information.
//!
//! Such records recur with a few fields changed, and most of the changed fields are 32-bit offsets that have all moved
//! alike. Each change cuts the sort's contexts short. Here it is one cheap *edit*, after which the copy goes on. No
//! layout is known or sent: the edits made to a record predict those that its copy will need.

mod index;
mod model;
mod parse;
mod state;

use crate::codec::entropy::rans::{Decoder, Encoder};
use crate::codec::transform::repeats::copy_forward;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::{Cursor, common_prefix};
use crate::wire::{Fault, ensure};
use index::Index;
use model::Model;
use parse::Parser;
use state::{Edit, State, WORD};

/// The bytes that are looked at in one step.
const SPAN: usize = 32;

fn mark_words(len: usize) -> usize {
    (len + SPAN).div_ceil(4)
}

/// The words of work space that `len` bytes need.
pub(crate) fn work_len(len: usize) -> usize {
    mark_words(len) + Index::work_len(len)
}

/// A cleared mark for each of `len` bytes, and the rest of `work`.
fn take_marks(work: &mut [u32], len: usize) -> (&mut [u8], &mut [u32]) {
    let (marks, rest) = work.split_at_mut(mark_words(len));
    marks.fill(0);
    (bytemuck::cast_slice_mut(marks), rest)
}

/// Appends the coded form of `text` to `out`. `strong` gives a smaller result, and takes more time both ways.
pub(crate) fn encode(text: &[u8], strong: bool, work: &mut [u32], out: &mut Vec<u8>) {
    out.push(strong.into());
    out.extend_from_slice(&text[..WORD.min(text.len())]);
    if strong { dispatch(Encode::<true> { text, work }) } else { dispatch(Encode::<false> { text, work }) }.finish(out);
}

/// Fills `text` from what `encode` wrote.
pub(crate) fn decode(coded: &[u8], text: &mut [u8], work: &mut [u32]) -> Result<(), Fault> {
    let (mut coded, first) = (Cursor(coded), WORD.min(text.len()));
    let model = coded.byte()?;
    text[..first].copy_from_slice(coded.take(first)?);
    let coder = Decoder::new(coded.0)?;
    match model {
        0 => dispatch(Decode::<false> { coder, text, work }),
        1 => dispatch(Decode::<true> { coder, text, work }),
        _ => Err(Fault::Newer("model of patches")),
    }
}

struct Encode<'a, const STRONG: bool> {
    text: &'a [u8],
    work: &'a mut [u32],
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

struct Decode<'a, const STRONG: bool> {
    coder: Decoder<'a>,
    text: &'a mut [u8],
    work: &'a mut [u32],
}

impl<const STRONG: bool> Kernel for Decode<'_, STRONG> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        const OVERRUN: &str = "a patched copy is out of range";
        let Self { mut coder, text, work } = self;
        let (mut model, mut state) = (Model::<STRONG>::new(take_marks(work, text.len()).0), State::new());
        let mut stalled = false;
        while state.at < text.len() {
            let (len, at, source) = (model.copy_len::<V>(&mut coder, &state, 0), state.at, state.source());
            // A jump gives no bytes itself, so the copy after it must.
            ensure((usize::from(stalled)..=text.len() - at).contains(&len), OVERRUN)?;
            if len <= SPAN.min(at - source) && at + SPAN <= text.len() {
                text.copy_within(source..source + SPAN, at);
            } else {
                copy_forward(text, source, at, len)?;
            }
            state.at += len;
            if state.at == text.len() {
                break;
            }
            state.prepare(text);
            let (edit, at) = (model.edit::<V>(&mut coder, &state, text, Edit::default()), state.at);
            let value = state.apply(edit, text);
            ensure(state.at <= text.len() && (WORD..=state.at).contains(&state.distance()), OVERRUN)?;
            match text[at..].first_chunk_mut() {
                Some(word) => *word = value.to_le_bytes(),
                None => text[at] = value as u8,
            }
            stalled = state.at == at;
        }
        coder.finish()
    }
}

#[cfg(test)]
mod tests;
