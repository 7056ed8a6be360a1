//! Another compressor's output, less its far copies: LZ77 with long matches only, and no entropy coder.

use super::Method;
use crate::codec::meter::Stage;
use crate::codec::transform::copies;

pub(crate) const METHOD: Method = Method {
    number: 18,
    name: "copies",
    spec: "codec/binaries.md",
    work_len: |_| 0,
    encode: Some(|bytes, _, _, job| {
        let mut coded = Vec::new();
        job.meter.encoding(Stage::Repeats, || copies::remove(&bytes, &mut coded));
        coded.into()
    }),
    decode: |coded, _, bytes, _, meter| meter.decoding(Stage::Repeats, || copies::restore(coded, bytes)),
};
