//! Scans text into a builder, and makes streams of that.

use super::builder::Builder;
use super::{blanks, fold, names, strings, table, text};
use crate::codec::kinds::{Content, Stream};
use crate::codec::methods::records;
use crate::simd::{Kernel, Vector, dispatch};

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

/// Appends the streams of `text`, which may be any bytes. Text with no structure to use stays one stream.
pub(crate) fn split(text: &[u8], dialect: Dialect, streams: &mut Vec<Stream>) {
    match scan(text, dialect).as_ref().and_then(streams_of) {
        Some(split) => streams.extend(split),
        None => streams.extend([Stream::new(Content::Text, vec![]), Stream::new(Content::Text, text.to_vec())]),
    }
}

/// The streams of a whole block, unless it has no structure to use.
pub(crate) fn split_block(block: &[u8], dialect: Dialect) -> Option<Vec<Stream<'static>>> {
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
        Stream::guided(Content::For(records::METHOD), records),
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
