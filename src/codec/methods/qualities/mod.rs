//! The coder of quality scores.
//!
//! Its stream is the reads' lengths, as one sized string of varints, and then all their scores. Each score has a hint:
//! its place in its read, or for long reads the bases around it.
//!
//! The contexts are nearest to those of fqzcomp: the last scores, their level and the place in the read.

mod classes;
mod decode;
mod encode;
mod format;
mod mixed;
#[cfg(test)]
mod tests;

use decode::decode;
use encode::encode;

use super::Method;
use crate::codec::meter::Stage;

pub(crate) const METHOD: Method = Method {
    number: 9,
    name: "qualities",
    spec: "codec/sequences.md",
    work_len: |len| len,
    encode: Some(|bytes, guide, work, context| {
        context.modelled(bytes.len(), |out| encode(&bytes, guide, context.level.has_strong_models, work, out)).into()
    }),
    decode: |coded, guide, bytes, _, context| context.meter.decoding(Stage::Models, || decode(coded, guide, bytes)),
};
