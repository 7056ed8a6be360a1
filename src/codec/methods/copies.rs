//! Another compressor's output, less its far copies: LZ77 with long matches only, and no entropy coder.

use super::Method;
use crate::codec::meter::Stage;
use crate::codec::transform::copies;

pub(crate) const METHOD: Method = Method {
    number: 18,
    name: "copies",
    spec: "codec/binaries.md",
    work_len: |_| 0,
    encode: Some(|bytes, _, _, context| {
        let mut coded = Vec::new();
        context.meter.encoding(Stage::Repeats, || copies::remove(&bytes, &mut coded));
        coded.into()
    }),
    decode: |coded, _, bytes, _, context| context.meter.decoding(Stage::Repeats, || copies::restore(coded, bytes)),
};
