//! Records coded as patched copies of earlier ones, for data such as debug information.
//!
//! Such records recur with a few fields changed, and most of the changed fields are 32-bit offsets that have all moved
//! alike. Each change cuts the sort's contexts short. Here it is one cheap *edit*, after which the copy goes on. No
//! layout is known or sent: the edits made to a record predict those that its copy will need.
//!
//! It is nearest to bsdiff's approximate matches, within one stream, with LZMA's repeated distances.

mod decode;
mod encode;
mod format;
mod index;
mod model;
mod parse;
mod state;
#[cfg(test)]
mod tests;

use decode::decode;
use encode::encode;

use super::Method;
use super::row::reversed;
use crate::codec::level::Level;
use crate::codec::meter::Stage;
use format::{BLENDED, MIXED, SINGLE, mark_words};
use index::Index;

pub(crate) const METHOD: Method = Method {
    number: 16,
    name: "patches",
    spec: "codec/binaries.md",
    work_len,
    encode: Some(|bytes, _, work, context| {
        context.modelled(bytes.len(), |out| encode(&bytes, model_for(bytes.len(), context.level), work, out)).into()
    }),
    decode: |coded, _, bytes, work, context| context.meter.decoding(Stage::Models, || decode(coded, bytes, work)),
};

/// The same from the last byte to the first, so that big-endian words read as the little-endian ones that are edited.
pub(crate) const REVERSED: Method = Method {
    number: 19,
    name: "patches-reversed",
    spec: "codec/binaries.md",
    work_len: METHOD.work_len,
    encode: Some(|bytes, guide, work, context| METHOD.code(reversed(bytes), guide, work, context)),
    decode: |coded, guide, bytes, work, context| {
        (METHOD.decode)(coded, guide, bytes, work, context).map(|()| bytes.reverse())
    },
};

/// The quickest model takes a third less time than the next, and is about 3% larger. That pays only on a long stream.
fn model_for(len: usize, level: &Level) -> u8 {
    const LONG: usize = 2 << 20;
    match len {
        _ if level.has_strong_models => MIXED,
        LONG.. => SINGLE,
        _ => BLENDED,
    }
}

/// The words of work space that `len` bytes need.
fn work_len(len: usize) -> usize {
    mark_words(len) + Index::work_len(len)
}
