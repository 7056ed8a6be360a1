//! Text to its streams.

use super::arrange::arrange;
use super::field::Text;
use super::parse::{Parse, memory_limit};
use super::{repeats, strings};
use crate::codec::kinds::{Content, Stream};
use crate::codec::methods::columns;
use crate::simd::dispatch;

/// The streams of `text`, which is a table if it has a `separator`. Gives nothing if it has no structure to use.
pub(crate) fn split(text: &[u8], separator: Option<u8>) -> Option<Vec<Stream<'static>>> {
    split_within(text, separator, memory_limit(text.len()))
}

/// As [`split`], in `memory` bytes.
pub(super) fn split_within(text: &[u8], separator: Option<u8>, memory: usize) -> Option<Vec<Stream<'static>>> {
    let parsed = dispatch(Parse(Text::new(text, separator), memory)).filter(|parsed| !parsed.records.is_empty())?;
    let (templates, values, order) = arrange(text, &parsed);
    let (strings, packed) = strings::write(order.iter().map(|&number| parsed.strings.get(text, number as usize)));
    let mut streams = vec![
        Stream::new(Content::Text, templates),
        Stream::guided(Content::For(columns::METHOD), bytemuck::cast_vec(values)),
        Stream::new(Content::Text, strings),
        Stream::new(Content::Noise, packed),
    ];
    streams.extend(repeats::write(&parsed.repeats).map(|bytes| Stream::new(Content::Text, bytes)));
    Some(streams)
}
