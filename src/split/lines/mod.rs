//! The engine for line-shaped data: templates, and the fields that fill them.

use super::{Content, Sink, Sources, Stream};
use crate::stage::Fault;

/// How lines are cut into fields. Joining is the same for all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// Free text, in which numbers and ids are fields: logs, JSON lines, read names.
    Text,
    /// Cells between this separator: CSV, TSV, SAM, VCF, GFF, BED.
    Table(u8),
}

/// Appends the streams of `text`, which may be any bytes.
pub(super) fn split(text: &[u8], _dialect: Dialect, streams: &mut Vec<Stream>) {
    streams.push(Stream::new(Content::Text, text.to_vec()));
}

/// Fills `text` from the streams that `split` made.
pub(super) fn join(sources: &mut Sources, text: &mut [u8]) -> Result<(), Fault> {
    let mut sink = Sink::new(text);
    sink.put(sources.take()?.0)?;
    sink.finish()
}
