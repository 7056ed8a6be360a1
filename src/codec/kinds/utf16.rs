//! Text in UTF-16, as Windows saves logs and spreadsheets. It is transcoded to UTF-8, and then split as any text is.
//!
//! The first stream is the byte order, the text's length and the bytes at both ends that are no whole character.

use super::{Content, Kind, Sink, Sources, Splitter, Stream, fields};
use crate::os::memory::{reserve_huge, resize_scratch};
use crate::wire::bytes::{put_size, put_sized};
use crate::wire::{Fault, ensure};

pub(crate) const KIND: Kind = Kind {
    number: 30,
    name: "utf16",
    spec: "codec/fields.md",
    encoder: Some(Splitter { detect, is_conclusive: false, sorts_most: false, split: |block, _| split(block) }),
    decoder: |sources, block, _| join(sources, block),
    ..Kind::BASIC
};

// FROZEN
/// Flags in the first byte.
const BIG_ENDIAN: u8 = 1;
const HAS_FIELDS: u8 = 2;

/// Whether a glance shows mostly ASCII characters, each beside a zero.
fn detect(block: &[u8]) -> bool {
    let pairs = block.as_chunks::<2>().0;
    let glance = pairs.iter().step_by((pairs.len() >> 8) | 1);
    let is_text = |byte: u8| matches!(byte, b' '..=b'~' | b'\t' | b'\n' | b'\r');
    let count = |low: usize| glance.clone().filter(|pair| is_text(pair[low]) && pair[1 - low] == 0).count();
    4 * count(0).max(count(1)) > 3 * glance.len()
}

/// A block may start in the middle of a character, so ASCII fits both byte orders. Other characters tell them apart.
fn split(block: &[u8]) -> Option<Vec<Stream<'static>>> {
    let ways = [(0, false), (1, false), (0, true), (1, true)].into_iter().filter(|&(start, is_big_endian)| {
        let units = block.get(start..).unwrap_or_default().as_chunks::<2>().0;
        let high_zeros = units.iter().take(256).filter(|unit| unit[usize::from(!is_big_endian)] == 0);
        2 * high_zeros.count() > units.len().min(256)
    });
    let texts = ways
        .filter_map(|(start, is_big_endian)| Some((start, is_big_endian, to_utf8(&block[start..], is_big_endian)?)));
    let (start, is_big_endian, (text, rest)) = texts.min_by_key(|(_, _, (text, rest))| text.len() + rest.len())?;
    let separator = fields::separator(&text);
    let streams = (separator.is_some() || fields::has_fields(&text)).then(|| fields::split(&text, separator)).flatten();
    let mut head = vec![u8::from(is_big_endian) * BIG_ENDIAN + u8::from(streams.is_some()) * HAS_FIELDS];
    put_size(&mut head, text.len());
    put_sized(&mut head, &block[..start]);
    head.extend_from_slice(rest);
    let streams = streams.unwrap_or_else(|| vec![Stream::new(Content::Text, text)]);
    Some([Stream::new(Content::Text, head)].into_iter().chain(streams).collect())
}

/// The text, and the few bytes at the end that are no whole character. Gives nothing if any others are not.
fn to_utf8(bytes: &[u8], is_big_endian: bool) -> Option<(Vec<u8>, &[u8])> {
    let (mut text, mut used) = (Vec::new(), 0);
    reserve_huge(&mut text, bytes.len() / 2 + 64);
    let units = bytes
        .as_chunks()
        .0
        .iter()
        .map(|&unit| if is_big_endian { u16::from_be_bytes(unit) } else { u16::from_le_bytes(unit) });
    for character in char::decode_utf16(units).map_while(Result::ok) {
        match u8::try_from(character) {
            Ok(byte @ ..0x80) => text.push(byte),
            _ => text.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes()),
        }
        used += 2 * character.len_utf16();
    }
    (bytes.len() - used < 4 && text.len() <= bytes.len()).then_some((text, &bytes[used..]))
}

fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (mut head, mut text) = (sources.take()?, Vec::new());
    let flags = head.size((BIG_ENDIAN | HAS_FIELDS).into())? as u8;
    resize_scratch(&mut text, head.size(block.len())?);
    if flags & HAS_FIELDS != 0 {
        fields::join(sources, &mut text)?;
    } else {
        let stream = sources.take()?.0;
        ensure(stream.len() == text.len(), "a text has the wrong length")?;
        text.copy_from_slice(stream);
    }
    let mut sink = Sink::new(block);
    sink.put(head.sized()?)?;
    for unit in str::from_utf8(&text).or(Err(Fault::Damaged("a text is not UTF-8")))?.encode_utf16() {
        sink.put(&if flags & BIG_ENDIAN != 0 { unit.to_be_bytes() } else { unit.to_le_bytes() })?;
    }
    sink.put(head.0).and(sink.finish())
}
