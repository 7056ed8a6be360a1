//! XML that holds data: the text of its elements apart from their structure, and frequent stretches of markup as codes.
//!
//! Tags no longer come between a value and the one before it, and the sort sees about a third of the bytes. This is the
//! separation of XMill, with one container for all text. Nothing is parsed, so any bytes split.

mod decode;
mod encode;
mod format;
#[cfg(test)]
mod tests;

use super::{Kind, Splitter};

pub(crate) const KIND: Kind = Kind {
    number: 20,
    name: "markup",
    spec: "codec/markup.md",
    encoder: Some(Splitter {
        detect: encode::is_likely,
        is_conclusive: false,
        sorts_most: true,
        split: |block, _| Some(encode::split(block).into()),
    }),
    decoder: |sources, block, _| decode::join(sources, block),
    ..Kind::BASIC
};
