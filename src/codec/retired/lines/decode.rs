//! Templates, records and strings back to text.

use super::format::max_strings;
use super::{blanks, spelling, strings};
use crate::codec::kinds::{Sink, Sources, plain};
use crate::codec::retired::records::template::{Part, check_site_count, next_part};
use crate::codec::retired::records::{Items, Value};
use crate::wire::bits::BitReader;
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

/// Fills `block` from the streams of a whole block.
pub(crate) fn join_block(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let &[_, _, _, _, strays] = sources.0 else { return join(sources, block) };
    sources.0 = &sources.0[..4];
    blanks::restore(Cursor(strays), block, |rest| join(sources, rest))
}

/// Fills `text` from its streams.
pub(crate) fn join(sources: &mut Sources, text: &mut [u8]) -> Result<(), Fault> {
    let templates = sources.take()?;
    if templates.is_empty() {
        return plain::join(sources, text);
    }
    join_records([templates, sources.take()?, sources.take()?, sources.take()?], text)
}

/// The text of all templates. Each has a piece before each field, and one more.
struct Pieces {
    text: Vec<u8>,
    /// Where each piece starts in `text`, and where the last one ends.
    bounds: Vec<u32>,
    /// Each template's first piece, and the number of pieces.
    firsts: Vec<u32>,
}

impl Pieces {
    fn parse(mut templates: Cursor) -> Result<Self, Fault> {
        let mut pieces = Self { text: Vec::with_capacity(templates.0.len() + 32), bounds: vec![0], firsts: vec![0] };
        while !templates.is_empty() {
            let part = next_part(&mut templates)?;
            match part {
                Part::Literal(text) => pieces.text.extend_from_slice(text),
                Part::Field(_) | Part::End => pieces.bounds.push(pieces.text.len() as u32),
                Part::Label(_) => {}
            }
            pieces.firsts.extend(matches!(part, Part::End).then_some(pieces.bounds.len() as u32 - 1));
            check_site_count(pieces.bounds.len())?;
        }
        // Lets the last pieces be copied whole vectors at a time too.
        pieces.text.extend_from_slice(&[0; 32]);
        Ok(pieces)
    }

    #[inline(always)]
    fn bounds_of(&self, template: Value) -> Result<&[u32], Fault> {
        match self.firsts.get(template.index()..) {
            Some(&[first, next, ..]) => Ok(&self.bounds[first as usize..=next as usize]),
            _ => Err(Fault::Damaged("a record has no template")),
        }
    }
}

fn join_records([templates, records, mut strings, packed]: [Cursor; 4], text: &mut [u8]) -> Result<(), Fault> {
    let (pieces, max_strings) = (Pieces::parse(templates)?, max_strings(text.len()));
    let (mut items, mut packed, mut sink) = (Items::new(records.0), BitReader::new(packed.0), Sink::new(text));
    // A string is read once, and later copied from where it was first put.
    let mut places: Vec<[u32; 2]> = Vec::new();
    while !items.is_done() {
        let bounds = pieces.bounds_of(items.take())?;
        sink.put_prefix::<32>(&pieces.text[bounds[0] as usize..], (bounds[1] - bounds[0]) as usize)?;
        for piece in bounds[1..].windows(2) {
            let value = items.take();
            if value.format() != Value::SYMBOL {
                sink.put_with(|room| spelling::print(value, room))?;
            } else if let Some(&[start, len]) = places.get(value.index()) {
                sink.repeat(start as usize, len as usize)?;
            } else {
                ensure(places.len() < max_strings, "there are too many strings")?;
                let start = sink.len();
                strings::read(&mut strings, &mut packed, &mut sink)?;
                places.push([start as u32, (sink.len() - start) as u32]);
            }
            sink.put_prefix::<32>(&pieces.text[piece[0] as usize..], (piece[1] - piece[0]) as usize)?;
        }
    }
    sink.finish()
}
