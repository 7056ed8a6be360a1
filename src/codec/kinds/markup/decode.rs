//! Follows the structure, and takes the text of each element from its own stream.

use super::format::{ESCAPE, FIRST_CODE, FIRST_LEAD, MAX_PHRASES, SHORT_CODES, TEXT, TEXT_END};
use crate::codec::kinds::{Sink, Sources};
use crate::wire::{Fault, ensure};

/// Fills `block` from the streams that `split` made.
pub(super) fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (mut dictionary, mut structure, mut text) = (sources.take()?, sources.take()?, sources.take()?);
    // Each phrase has the bytes after it too, so that most take one copy of a fixed size.
    let mut phrases = Vec::new();
    while !dictionary.is_empty() {
        ensure(phrases.len() < MAX_PHRASES, "there are too many phrases")?;
        let len = dictionary.size(dictionary.0.len())?;
        phrases.push((dictionary.0, len, dictionary.take(len)?.ends_with(b">")));
    }
    let mut sink = Sink::new(block);
    while let Ok(byte) = structure.byte() {
        let has_text = match byte {
            ..FIRST_CODE => sink.put(&[byte]).map(|()| false)?,
            ESCAPE => sink.put(&[structure.byte()?]).map(|()| false)?,
            TEXT => true,
            _ => {
                let number = match byte.checked_sub(FIRST_LEAD) {
                    None => usize::from(byte - FIRST_CODE),
                    Some(page) => SHORT_CODES + usize::from(u16::from_be_bytes([page, structure.byte()?])),
                };
                let &(bytes, len, has_text) = phrases.get(number).ok_or(Fault::Damaged("a phrase is missing"))?;
                sink.put_prefix::<64>(bytes, len).map(|()| has_text)?
            }
        };
        if has_text {
            sink.put_prefix::<64>(text.0, text.until(TEXT_END)?.len())?;
        }
    }
    ensure(text.is_empty(), "text is left over").and(sink.finish())
}
