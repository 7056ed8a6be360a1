//! The coder of packed bases: matches on both strands, and a model for the bases between them.
//!
//! This is LZ77 with substitutions and reverse complements, as in GenCompress, over order-k context models. `matches`
//! and `literals` hold the format, and `finder` the search.

mod decode;
mod encode;
mod finder;
mod literals;
mod matches;
mod packed;
#[cfg(test)]
mod tests;

use decode::decode;
use encode::encode;
pub(super) use packed::ahead;

use super::Method;
use crate::codec::meter::Stage;

pub(crate) const METHOD: Method = Method {
    number: 8,
    name: "bases",
    spec: "codec/sequences.md",
    work_len: |len| len,
    encode: Some(|bytes, _, work, context| {
        context.modelled(bytes.len(), |out| encode(&bytes, context.level.bases, work, out)).into()
    }),
    decode: |coded, _, bytes, work, context| context.meter.decoding(Stage::Models, || decode(coded, bytes, work)),
};
