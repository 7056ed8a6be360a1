//! Tables at the fastest level: the cells of each column go to a stream of their own, as text.
//!
//! This is the plain transposition of a column store. Quotes mean nothing here, so any bytes split.

use super::{Content, Kind, Sink, Sources, Splitter, Stream, fields, vcf};
use crate::codec::methods::zstandard;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::window;
use crate::wire::{Fault, ensure};

pub(crate) const KIND: Kind = Kind {
    number: 49,
    name: "cells",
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

/// The last column takes the rest of a longer row. Many more streams than this would not stay in the cache.
const MAX_COLUMNS: usize = 128;
/// The samples of a VCF row are more like each other than like those above them, so they all share the tenth column.
const VCF_COLUMNS: usize = 10;

/// Cells are searched for their ends, and short ones are copied, in chunks of this many bytes.
const CHUNK: usize = 32;

fn split(block: &[u8]) -> Option<Vec<Stream<'static>>> {
    let separator = fields::separator(block)?;
    let count = if separator == b'\t' && vcf::KIND.is_likely(block) { VCF_COLUMNS } else { MAX_COLUMNS };
    let mut columns = dispatch(Split { block, separator, count });
    // One empty column stays, or the column before it would be taken for the last.
    columns.truncate(columns.iter().take_while(|column| !column.is_empty()).count() + 1);
    let columns = columns.into_iter().map(|column| Stream::new(Content::For(zstandard::QUICK), column));
    Some([Stream::new(Content::Noise, vec![separator])].into_iter().chain(columns).collect())
}

fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let separator = sources.take()?.byte()?;
    let columns = std::mem::take(&mut sources.0).to_vec();
    ensure(!columns.is_empty(), "a table has no columns")?;
    dispatch(Join { columns, separator, block })
}

/// One bit for each line feed of the chunk that starts `text`, and one for each line feed or `separator`.
#[inline(always)]
fn ends<V: Vector>(text: &[u8], separator: u8) -> (u32, u32) {
    let chunk = window(text, 0);
    let feeds = V::equal_mask(&chunk, &[b'\n'; CHUNK]);
    (feeds, feeds | V::equal_mask(&chunk, &[separator; CHUNK]))
}

struct Split<'a> {
    block: &'a [u8],
    separator: u8,
    count: usize,
}

impl Kernel for Split<'_> {
    type Output = Vec<Vec<u8>>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self { block, separator, count } = self;
        let (mut columns, mut column, mut start) = (vec![Vec::new(); count], 0, 0);
        for base in (0..block.len()).step_by(CHUNK) {
            let (feeds, mut ends) = ends::<V>(&block[base..], separator);
            loop {
                // In the last column, only a line feed ends a cell.
                let first = if column + 1 < count { ends } else { ends & feeds };
                if first == 0 {
                    break;
                }
                let (stream, end) = (&mut columns[column], base + first.trailing_zeros() as usize + 1);
                let stream_end = stream.len() + end - start;
                if end - start <= CHUNK {
                    stream.extend_from_slice(&window::<CHUNK>(block, start));
                    stream.truncate(stream_end);
                } else {
                    stream.extend_from_slice(&block[start..end]);
                }
                let passed = first ^ (first - 1);
                column = if ends & feeds & passed != 0 { 0 } else { column + 1 };
                (start, ends) = (end, ends & !passed);
            }
        }
        columns[column].extend_from_slice(&block[start..]);
        columns
    }
}

struct Join<'a> {
    columns: Vec<&'a [u8]>,
    separator: u8,
    block: &'a mut [u8],
}

impl Kernel for Join<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(mut self) -> Self::Output {
        let (mut sink, last) = (Sink::new(self.block), self.columns.len() - 1);
        while !sink.is_full() {
            for (column, rest) in self.columns.iter_mut().enumerate() {
                ensure(!rest.is_empty() || sink.is_full(), "a column ends early")?;
                let separator = if column == last { b'\n' } else { self.separator };
                let (feeds, ends) = ends::<V>(rest, separator);
                let (len, ends_row) = match ends.trailing_zeros() as usize {
                    end if end < CHUNK.min(rest.len()) => (end + 1, feeds >> end & 1 == 1),
                    _ => memchr::memchr2(separator, b'\n', rest)
                        .map_or((rest.len(), true), |end| (end + 1, rest[end] == b'\n')),
                };
                sink.put_prefix::<CHUNK>(rest, len)?;
                *rest = &rest[len..];
                if ends_row {
                    break;
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::kinds::testing::check_split;
    use crate::testing::Rng;

    #[test]
    fn rows_of_any_width_join_exactly_and_survive_damage() {
        let mut rng = Rng(1);
        for width in [3, MAX_COLUMNS - 1, MAX_COLUMNS, MAX_COLUMNS + 1] {
            let mut cell = |at: usize| {
                "x".repeat(1 + rng.below(2 * CHUNK)) + if (at + 1).is_multiple_of(width) { "\n" } else { "," }
            };
            let table: String = (0..90 * width).map(&mut cell).collect();
            for cut in [0, 1, 2, 9, CHUNK, 2 * CHUNK] {
                assert!(check_split(KIND, &table.as_bytes()[..table.len() - cut]));
            }
        }
    }
}
