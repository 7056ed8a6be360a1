//! One stream through the sort: repeats, the transform, ranks and the entropy coder.
//!
//! This is block sorting as in bsc: LZP, the Burrows-Wheeler transform, and runs with the move-to-front rank of their
//! next use, nearest to bsc's QLFC.

mod decode;
mod encode;
mod format;
mod run_model;
mod run_tables;

pub(crate) use decode::decode;
pub(crate) use encode::encode;

use super::Method;
use super::row::reversed;

pub(crate) const METHOD: Method = Method {
    number: 1,
    name: "sorted",
    spec: "codec.md",
    work_len: |len| len,
    encode: Some(|bytes, _, work, context| {
        let mut coded = Vec::new();
        encode(bytes, work, context, &mut coded);
        coded.into()
    }),
    decode: |coded, _, bytes, work, context| decode(coded, bytes, work, context.meter),
};

/// The same from the last byte to the first, so that the bytes before a symbol are its context.
pub(crate) const REVERSED: Method = Method {
    number: 2,
    name: "sorted-reversed",
    spec: "codec.md",
    work_len: METHOD.work_len,
    encode: Some(|bytes, guide, work, context| METHOD.code(reversed(bytes), guide, work, context)),
    decode: |coded, guide, bytes, work, context| {
        (METHOD.decode)(coded, guide, bytes, work, context).map(|()| bytes.reverse())
    },
};
