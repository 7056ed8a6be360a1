//! Copies and edits back to bytes.

use super::format::{BLENDED, MIXED, SINGLE, SPAN, take_marks};
use super::model::Model;
use super::state::{Edit, State, WORD};
use crate::codec::entropy::rans::Decoder;
use crate::codec::transform::repeats::copy_forward;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

/// Fills `text` from what `encode` wrote.
pub(super) fn decode(coded: &[u8], text: &mut [u8], work: &mut [u32]) -> Result<(), Fault> {
    let (mut coded, first) = (Cursor(coded), WORD.min(text.len()));
    let model = coded.byte()?;
    text[..first].copy_from_slice(coded.take(first)?);
    let coder = Decoder::new(coded.0)?;
    match model {
        BLENDED => dispatch(Decode::<BLENDED> { coder, text, work }),
        MIXED => dispatch(Decode::<MIXED> { coder, text, work }),
        SINGLE => dispatch(Decode::<SINGLE> { coder, text, work }),
        _ => Err(Fault::Newer("model of patches")),
    }
}

struct Decode<'a, const MODEL: u8> {
    coder: Decoder<'a>,
    text: &'a mut [u8],
    work: &'a mut [u32],
}

impl<const MODEL: u8> Kernel for Decode<'_, MODEL> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        const OVERRUN: &str = "a patched copy is out of range";
        let Self { mut coder, text, work } = self;
        let (mut model, mut state) = (Model::<MODEL>::new(take_marks(work, text.len()).0), State::new());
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
