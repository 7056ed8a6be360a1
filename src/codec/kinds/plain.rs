//! A block as one stream. It is never detected, as every other kind is measured against it.

use super::{Content, Kind, Sink, Sources, Splitter, Stream};
use crate::wire::Fault;

pub(crate) const KIND: Kind = Kind {
    number: 1,
    name: "plain",
    spec: "codec.md",
    encoder: Some(Splitter {
        detect: |_| false,
        is_conclusive: false,
        sorts_most: true,
        split: |block, _| Some(vec![Stream::new(Content::Text, block)]),
    }),
    decoder: |sources, block, _| join(sources, block),
    ..Kind::BASIC
};

/// Fills `block` from the next stream.
pub(crate) fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let mut sink = Sink::new(block);
    sink.put(sources.take()?.0).and(sink.finish())
}
