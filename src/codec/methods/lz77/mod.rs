//! Literals and matches in Huffman codes, for the fast levels, where even the quickest sort takes too long.
//!
//! This is LZ77 with the repeated distances of zstd and the literal contexts of Brotli. Literals that only interrupt a
//! match are coded as differences from it, as in Kraken.

mod decode;
mod encode;
mod finder;
mod format;
mod parse;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use super::Method;
use crate::codec::entropy::segments;
use crate::codec::meter::Stage;
use crate::wire::bytes::Cursor;
use format::SEGMENT;

pub(crate) const METHOD: Method = Method {
    number: 5,
    name: "lz77",
    spec: "codec/lz77.md",
    work_len: |_| 0,
    encode: Some(|bytes, _, _, context| {
        context.modelled(bytes.len(), |out| segments::put(out, bytes.par_chunks(SEGMENT).map(encode::encode))).into()
    }),
    decode: |coded, _, bytes, _, context| {
        context.meter.decoding(Stage::Models, || segments::decode(Cursor(coded), bytes, SEGMENT, decode::decode))
    },
};
