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
mod quick;
pub(crate) mod shapes;
mod thorough;

use super::Method;
use crate::codec::meter::Stage;
use quick::Quick;
use thorough::Thorough;

pub(crate) const METHOD: Method = Method {
    number: 11,
    name: "samples",
    spec: "codec/variants.md",
    work_len: |_| 0,
    encode: Some(|cells, shapes, _, context| {
        context.modelled(cells.len(), |out| encode::encode::<Thorough>(&cells, shapes, out)).into()
    }),
    decode: |coded, shapes, cells, _, context| {
        context.meter.decoding(Stage::Models, || decode::decode::<Thorough>(coded, shapes, cells))
    },
};

/// The same stream by a model that takes half the time.
pub(crate) const QUICK: Method = Method {
    number: 37,
    name: "samples-quick",
    encode: Some(|cells, shapes, _, context| {
        context.modelled(cells.len(), |out| encode::encode::<Quick>(&cells, shapes, out)).into()
    }),
    decode: |coded, shapes, cells, _, context| {
        context.meter.decoding(Stage::Models, || decode::decode::<Quick>(coded, shapes, cells))
    },
    ..METHOD
};

/// Whether `cells` are long enough for time to matter, and the quick model loses little on their start. It does on depths
/// and integer likelihoods, and loses more where numbers follow from each other, or samples are many and related.
pub(crate) fn suits_quick(cells: &[u8], shapes: &[u8]) -> bool {
    const SAMPLE_LEN: usize = 32 << 10;
    if cells.len() < 16 * SAMPLE_LEN {
        return false;
    }
    let (mut quick, mut thorough) = (Vec::new(), Vec::new());
    encode::encode_start::<Quick>(cells, shapes, SAMPLE_LEN, &mut quick);
    encode::encode_start::<Thorough>(cells, shapes, SAMPLE_LEN, &mut thorough);
    quick.len() <= thorough.len() + thorough.len() / 8
}
