//! A block that nothing shrinks. Its payload has no table of streams: the block follows the number.

use super::{Content, Kind, Splitter, Stream, plain};

pub(crate) const KIND: Kind = Kind {
    number: 0,
    name: "stored",
    spec: "codec.md",
    encoder: Some(Splitter {
        detect: |_| false,
        is_conclusive: false,
        sorts_most: false,
        split: |block, _| Some(vec![Stream::new(Content::Noise, block)]),
    }),
    decoder: |sources, block, _| plain::join(sources, block),
    ..Kind::BASIC
};
