//! The coder of a cohort's genotypes: Durbin's positional Burrows-Wheeler transform, and the runs that it leaves.
//!
//! Haplotypes are kept in the order of their alleles so far, the latest first. Neighbours in that order share the most
//! recent ancestry, and so nearly always the next allele too.
//!
//! The stream is rows. Each is a varint, which is twice its samples plus 1 if it is phased, and a byte for each of the
//! two haplotypes of each sample.

mod decode;
mod encode;
mod format;

pub(crate) use format::{ABSENT, MAX_SAMPLES, MISSING, OTHER_PHASE};

use super::Method;
use crate::codec::meter::Stage;
use crate::simd::dispatch;

pub(crate) const METHOD: Method = Method {
    number: 10,
    name: "genotypes",
    spec: "codec/variants.md",
    work_len: |_| 0,
    encode: Some(|rows, _, _, context| {
        context.modelled(rows.len(), |out| dispatch(encode::Encode { rows: &rows, out })).into()
    }),
    decode: |coded, _, rows, _, context| {
        context.meter.decoding(Stage::Models, || dispatch(decode::Decode { coded, rows }))
    },
};
