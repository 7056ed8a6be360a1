//! Columns of numbers and symbols, coded one after another, each by a plan that the encoder works out once a block.
//!
//! A value is guessed by finite-context prediction, as in FPC, with keys from the other columns. Failing that it is
//! looked up in a dictionary, or spelled as a bit length and bits, as in Elias gamma codes. A column at a time, the
//! model stays in the cache and its branches keep to a pattern, which is where the speed comes from.
//!
//! The stream is the count of records, their templates, and then each column. Its guide is the templates' text. The later
//! columns may be a group of their own, which a second core codes.

mod chooser;
mod decode;
mod encode;
mod formula;
pub(crate) mod layout;
mod memory;
mod model;
mod plan;
mod planner;
mod records;
mod shared;
#[cfg(test)]
mod tests;
mod tokens;
pub(crate) mod value;

use super::Method;
use crate::codec::meter::Stage;

pub(crate) const METHOD: Method = Method {
    number: 4,
    name: "columns",
    spec: "codec/columns.md",
    work_len: |len| len / 8,
    encode: Some(|stream, templates, work, context| {
        context.modelled(stream.len(), |out| encode::encode(&stream, templates, context.level, work, out)).into()
    }),
    decode: |coded, templates, stream, work, context| {
        context.meter.decoding(Stage::Models, || decode::decode(coded, templates, stream, work))
    },
};
