//! The coder of the samples' cells in VCF, each of which is a *shape* and the numbers that fill it.
//!
//! A number is mixed from the numbers before it in its cell, and from those under the same key in the sample before
//! and in the row before. This is context mixing over the fields that VCFShark and Genozip code apart.
//!
//! The stream is a sized string, which has for each row its count of samples and their shapes, and then all the
//! numbers. All are varints. The guide is the shapes.

mod decode;
mod encode;
mod model;
pub(crate) mod shapes;

use super::Method;
use crate::codec::meter::Stage;

pub(crate) const METHOD: Method = Method {
    number: 11,
    name: "samples",
    spec: "codec/variants.md",
    work_len: |_| 0,
    encode: Some(|cells, shapes, _, context| {
        context.modelled(cells.len(), |out| encode::encode(&cells, shapes, out)).into()
    }),
    decode: |coded, shapes, cells, _, context| {
        context.meter.decoding(Stage::Models, || decode::decode(coded, shapes, cells))
    },
};
