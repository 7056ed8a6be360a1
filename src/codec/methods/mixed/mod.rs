//! Context mixing over bytes, for structured binary data such as databases and lookup tables.
//!
//! Such data repeats in stretches of tens of bytes, with short fields between them. The sort pays again for the start of
//! every stretch, and LZ77 pays for its distance. Here both directions find the two earlier places that look most like
//! the current one, so no distance is sent, and the bytes that follow those places are contexts for the mixer.
//!
//! It is nearest to lpaq's match model, with the run lengths of LZP to pass quickly over long matches.

mod matches;
mod model;
#[cfg(test)]
mod tests;

use super::Method;
use crate::codec::entropy::rans::{Decoder, Encoder};
use crate::codec::meter::Stage;
use crate::codec::transform::repeats::copy_forward;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::{Cursor, common_prefix};
use crate::wire::{Fault, ensure};
use model::Model;

pub(crate) const METHOD: Method = Method {
    number: 36,
    name: "mixed",
    spec: "codec/mixed.md",
    work_len: model::work_len,
    encode: Some(|text, _, work, context| context.modelled(text.len(), |out| _ = encode(&text, work, out)).into()),
    decode: |coded, _, text, work, context| {
        context.meter.decoding(Stage::Models, || dispatch(Decode { coded, text, work }))
    },
};

/// Appends the coded form of `text`, which is not empty. Gives the number of bytes that no run covered, which the time
/// of both directions is proportional to.
pub(crate) fn encode(text: &[u8], work: &mut [u32], out: &mut Vec<u8>) -> usize {
    let (coder, literals) = dispatch(Encode { text, work });
    out.push(text[0]);
    coder.finish(out);
    literals
}

/// Whether `len` bytes with so many `literals` are a better deal than `other_len` bytes by a faster method.
pub(crate) fn is_worthwhile(len: usize, literals: usize, other_len: usize) -> bool {
    const LITERALS_PER_SAVED_BYTE: usize = 28;
    len + literals / LITERALS_PER_SAVED_BYTE < other_len
}

struct Encode<'a> {
    text: &'a [u8],
    work: &'a mut [u32],
}

impl Kernel for Encode<'_> {
    type Output = (Encoder, usize);

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let text = self.text;
        let (mut model, mut coder, mut at, mut literals) = (Model::new(text.len(), self.work), Encoder::new(), 1, 0);
        while at < text.len() {
            if let Some(source) = model.look::<V>(&text[..at]) {
                let len = common_prefix(&text[source..], &text[at..]);
                at += model.run::<V>(&mut coder, &text[..at], len);
            } else {
                model.literal::<V>(&mut coder, &text[..at], text[at]);
                (at, literals) = (at + 1, literals + 1);
            }
        }
        (coder, literals)
    }
}

struct Decode<'a> {
    coded: &'a [u8],
    text: &'a mut [u8],
    work: &'a mut [u32],
}

impl Kernel for Decode<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (text, mut coded) = (self.text, Cursor(self.coded));
        text[0] = coded.byte()?;
        let (mut model, mut coder, mut at) = (Model::new(text.len(), self.work), Decoder::new(coded.0)?, 1);
        while at < text.len() {
            if let Some(source) = model.look::<V>(&text[..at]) {
                let len = model.run::<V>(&mut coder, &text[..at], 0);
                ensure(len <= text.len() - at, "a run is past the end of its stream")?;
                copy_forward(text, source, at, len)?;
                at += len;
            } else {
                text[at] = model.literal::<V>(&mut coder, &text[..at], 0);
                at += 1;
            }
        }
        coder.finish()
    }
}
