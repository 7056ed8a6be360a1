//! Logs at the fastest level: each line is a copy of an earlier one of the same shape, with its holes filled.
//!
//! A line's *shape* is its length and the places of its punctuation. The first line of each shape is a *template*, and
//! the places where later ones have differed from it are its *holes*. Nothing is parsed, so a line takes a few vector
//! comparisons, and the coder sees only a fifth of a typical log. The templates are nearest to those of CLP.

mod decode;
mod encode;
mod format;
pub(super) mod shape;

use super::{Content, Kind, Sources, Splitter, Stream};
use crate::codec::methods::zstandard;
use crate::simd::dispatch;
use crate::wire::Fault;

pub(crate) const KIND: Kind = Kind {
    number: 48,
    name: "shapes",
    spec: "codec/fastest.md",
    // Only the fastest level uses this kind, and it asks for it by name.
    encoder: Some(Splitter {
        detect: |_| false,
        is_conclusive: false,
        sorts_most: false,
        split: |block, _| split(block),
    }),
    decoder: |sources, block, _| join(sources, block),
    ..Kind::BASIC
};

fn split(block: &[u8]) -> Option<Vec<Stream<'static>>> {
    let encode::Streams { steps, prefixes, holes, values, templates } = dispatch(encode::Split(block))?;
    let quick = [steps, prefixes, holes, values].map(|bytes| Stream::new(Content::For(zstandard::QUICK), bytes));
    Some(quick.into_iter().chain([Stream::new(Content::Text, templates)]).collect())
}

fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (steps, prefixes, holes) = (sources.take()?.0, sources.take()?, sources.take()?);
    let (values, templates) = (sources.take()?.0, sources.take()?);
    dispatch(decode::Join { steps, prefixes, holes, values, templates, block })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::kinds::testing::check_split;
    use crate::testing::Rng;

    #[test]
    fn lines_of_a_few_shapes_join_exactly_and_survive_damage() {
        let mut rng = Rng(1);
        for len in [1, 2, 17, 63, 64, 65, 129, 300] {
            let mut line = rng.prose(len);
            line.iter_mut().filter(|byte| **byte == b'\n').for_each(|byte| *byte = b' ');
            let mut block = Vec::new();
            for _ in 0..60 {
                line[rng.below(len)] = rng.pick(b"0123456789 ");
                block.extend(line.iter().chain(b"\n"));
                assert!(check_split(KIND, &block[..block.len() - rng.below(2)]));
            }
        }
    }
}
