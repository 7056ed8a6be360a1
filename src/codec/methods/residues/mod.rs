//! The coder of protein, and of other sequences that do not pack into two bits.
//!
//! This is LZ77 with substitutions, as `bases` is, on bytes. Related proteins agree in half of their residues or more,
//! but seldom in twenty running, so an exact match or the sort finds little of what they share.

mod decode;
mod encode;
mod finder;
mod format;
#[cfg(test)]
mod tests;

use super::Method;
use crate::codec::meter::Stage;

pub(crate) const METHOD: Method = Method {
    number: 12,
    name: "residues",
    spec: "codec/sequences.md",
    work_len: |len| len.div_ceil(2),
    encode: Some(|bytes, _, work, context| {
        context.modelled(bytes.len(), |out| encode::encode(&bytes, context.level, work, out)).into()
    }),
    decode: |coded, _, bytes, _, context| context.meter.decoding(Stage::Models, || decode::decode(coded, bytes)),
};
