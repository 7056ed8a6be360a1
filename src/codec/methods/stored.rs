//! A stream as it is.

use super::Method;
use crate::wire::ensure;

pub(crate) const METHOD: Method = Method {
    number: 0,
    name: "stored",
    spec: "codec.md",
    work_len: |_| 0,
    encode: Some(|bytes, _, _, _| bytes),
    decode: |coded, _, bytes, _, _| {
        ensure(coded.len() == bytes.len(), "a stored stream has the wrong length")
            .map(|()| bytes.copy_from_slice(coded))
    },
};
