//! Scans text into a builder, and makes streams of that.

use super::builder::Builder;
use super::{fold, strings, table, text};
use crate::codec::kinds::{Content, Stream};
use crate::codec::methods::records;
use crate::simd::{Kernel, Vector, dispatch};

/// How lines are cut into fields. Joining is the same for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// Free text, in which numbers and ids are fields: logs, JSON lines, read names.
    Text,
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
            Dialect::Text => text::scan::<V>(&mut builder, self.text, 0, self.text.len()),
            Dialect::Table(separator) => table::Table::new(self.text, separator).scan::<V>(&mut builder),
        }
        builder.end_record();
        builder
    }
}
