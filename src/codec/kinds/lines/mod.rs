//! The engine for line-shaped data. Text becomes records: a template, and the values of its fields.
//!
//! A record is a line or part of one. There are four streams: the templates, the records, the strings that fields
//! hold, and the packed characters of ids. A whole block may have a fifth, of blank lines.
//! `docs/codec/lines.md` gives their format.

mod blanks;
mod builder;
mod decode;
mod detect;
mod fold;
mod interner;
mod line_cache;
mod names;
mod spelling;
mod strings;
mod table;
#[cfg(test)]
mod tests;
mod text;

pub(super) use detect::{has_fields, separator};

use super::{Content, Sink, Sources, Stream};
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::Fault;
use crate::wire::bytes::Cursor;
use builder::Builder;

/// How lines are cut into fields. Joining is the same for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// Free text, in which numbers and ids are fields: logs, JSON lines, read names.
    Text,
    /// The same, with rare words as fields too.
    Names,
    /// Cells between this separator: CSV, TSV, SAM, VCF, GFF, BED.
    Table(u8),
}

/// The most distinct strings in a text of `len` bytes.
fn max_strings(len: usize) -> usize {
    len / 16 + 1024
}

/// Appends the streams of `text`, which may be any bytes. Text with no structure to use stays one stream.
pub(super) fn split(text: &[u8], dialect: Dialect, streams: &mut Vec<Stream>) {
    match scan(text, dialect).as_ref().and_then(streams_of) {
        Some(split) => streams.extend(split),
        None => streams.extend([Stream::new(Content::Text, vec![]), Stream::new(Content::Text, text.to_vec())]),
    }
}

/// The streams of a whole block, unless it has no structure to use.
pub(super) fn split_block(block: &[u8], dialect: Dialect) -> Option<Vec<Stream<'static>>> {
    let mut builder = scan(block, dialect)?;
    // Rows seldom repeat in long stretches, so a blank line costs a table little.
    let strays = if let Dialect::Table(_) = dialect { None } else { blanks::take_strays(&mut builder, block.len()) };
    Some(streams_of(&builder)?.into_iter().chain(strays.map(|strays| Stream::new(Content::Text, strays))).collect())
}

fn scan(text: &[u8], dialect: Dialect) -> Option<Builder> {
    Some(dispatch(Scan { text, dialect })).filter(|builder| !text.is_empty() && !builder.is_overgrown(text.len()))
}

fn streams_of(builder: &Builder) -> Option<[Stream<'static>; 4]> {
    let (templates, records) = fold::fold(builder)?;
    let (strings, packed) = strings::write(builder.strings.iter());
    Some([
        Stream::new(Content::Text, templates),
        Stream::guided(Content::Records, records),
        Stream::new(Content::Text, strings),
        Stream::new(Content::Noise, packed),
    ])
}

struct Scan<'a> {
    text: &'a [u8],
    dialect: Dialect,
}

impl Kernel for Scan<'_> {
    type Output = Builder;

    #[inline(always)]
    fn run<V: Vector>(self) -> Builder {
        let mut builder = Builder::new(self.text.len());
        match self.dialect {
            Dialect::Text | Dialect::Names => {
                let names = (self.dialect == Dialect::Names).then(|| names::rare(self.text));
                text::scan_around::<V>(&mut builder, self.text, &mut names.into_iter().flatten());
            }
            Dialect::Table(separator) => table::Table::new(self.text, separator).scan::<V>(&mut builder),
        }
        builder.end_record();
        builder
    }
}

/// Fills `block` from the streams that `split_block` made.
pub(super) fn join_block(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let &[_, _, _, _, strays] = sources.0 else { return join(sources, block) };
    sources.0 = &sources.0[..4];
    blanks::restore(Cursor(strays), block, |rest| join(sources, rest))
}

/// Fills `text` from the streams that `split` made.
pub(super) fn join(sources: &mut Sources, text: &mut [u8]) -> Result<(), Fault> {
    let templates = sources.take()?;
    if templates.is_empty() {
        let mut sink = Sink::new(text);
        return sink.put(sources.take()?.0).and(sink.finish());
    }
    decode::join([templates, sources.take()?, sources.take()?, sources.take()?], text)
}
