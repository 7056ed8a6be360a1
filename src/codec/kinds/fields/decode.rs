//! Templates, columns and strings back to text.

use super::AHEAD;
use super::format::{FIRST_STYLE, MAY_BE_HEX, max_pieces, max_strings};
use super::repeats;
use super::spelling::{self, STYLES};
use super::strings::Dictionary;
use crate::codec::kinds::{Sink, Sources};
use crate::codec::methods::columns::layout::{COLUMNS, FIRST_LITERAL, Layout, Part, for_each_part};
use crate::codec::methods::columns::value::{Value, format};
use crate::simd::{Kernel, Vector, dispatch, prefetch};
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

/// A field, and the literal text after it. A template's first piece has no field.
#[derive(Clone, Copy, Default)]
struct TemplatePiece {
    start: u32,
    len: u32,
    column: u8,
    /// The style of its numbers, from 1, or else 0.
    style: u8,
}

struct Templates {
    /// Padded, so that the last piece can be copied a whole vector at a time too.
    text: Vec<u8>,
    pieces: Vec<TemplatePiece>,
    /// Each template's first piece, and the number of pieces.
    firsts: Vec<u32>,
    layout: Layout,
}

impl Templates {
    fn parse(templates: &[u8], max_pieces: usize) -> Result<Self, Fault> {
        let (mut text, mut pieces, mut firsts) = (Vec::with_capacity(templates.len() + 64), Vec::new(), vec![0]);
        let (mut piece, mut style) = (TemplatePiece::default(), 0);
        let mut layout = Layout::new();
        for_each_part(templates, |part| {
            layout.add(&part);
            match part {
                Part::Literal(literal) => text.extend_from_slice(literal),
                Part::Escape(byte @ ..FIRST_LITERAL) => text.push(byte),
                Part::Escape(byte) if usize::from(byte - FIRST_STYLE) < STYLES.len() => style = byte - FIRST_STYLE + 1,
                Part::Escape(MAY_BE_HEX) => {}
                Part::Escape(_) => return Err(Fault::Newer("style of numbers")),
                Part::Field { .. } | Part::End => {
                    let column = if let Part::Field { column } = part { column } else { 0 };
                    pieces.push(TemplatePiece { len: text.len() as u32 - piece.start, ..piece });
                    firsts.extend((column == 0).then_some(pieces.len() as u32));
                    piece =
                        TemplatePiece { start: text.len() as u32, len: 0, column, style: std::mem::take(&mut style) };
                }
            }
            ensure(pieces.len() <= max_pieces, "templates have too many fields")
        })?;
        text.extend_from_slice(&[0; 64]);
        Ok(Self { text, pieces, firsts, layout })
    }
}

/// Fills `text` from the streams that `split` made.
pub(crate) fn join(sources: &mut Sources, text: &mut [u8]) -> Result<(), Fault> {
    let (coded_templates, columns) = (sources.take()?.0, sources.take()?.0);
    let strings = Dictionary::read(sources.take()?, sources.take()?.0, max_strings(text.len()), text.len())?;
    let templates = Templates::parse(coded_templates, max_pieces(text.len()))?;
    let values = bytemuck::try_cast_slice::<u8, Value>(columns).ok().and_then(<[Value]>::split_first);
    let (records, values) = values
        .and_then(|(count, values)| Some((values.get(..count.index())?, values)))
        .ok_or(Fault::Damaged("columns lack their records"))?;
    let next = templates.layout.column_bounds(records, values.len())?;
    let repeats = [sources.take()?, sources.take()?, sources.take()?];
    dispatch(Join { templates: &templates, strings: &strings, records, values, next, repeats, text })
}

/// A column's last time, address or fraction, and where its text is. These are slow to spell, and often come again.
#[derive(Clone, Copy, Default)]
struct Spelled {
    value: Value,
    start: u32,
    len: u32,
}

struct Join<'a> {
    templates: &'a Templates,
    strings: &'a Dictionary,
    records: &'a [Value],
    values: &'a [Value],
    /// The place of each column's next value.
    next: [usize; COLUMNS + 1],
    repeats: [Cursor<'a>; 3],
    text: &'a mut [u8],
}

impl Kernel for Join<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self { templates, strings, mut records, values, mut next, mut repeats, text } = self;
        let (mut sink, literals) = (Sink::new(text), &templates.text[..]);
        let mut spelled = [Spelled::default(); COLUMNS];
        loop {
            let repeat = repeats::read(&mut repeats, records.len())?;
            for template in
                records.split_off(..repeat.map_or(records.len(), |repeat| repeat.records)).unwrap_or_default()
            {
                let pieces =
                    templates.firsts[template.index()] as usize..templates.firsts[template.index() + 1] as usize;
                let (first, rest) = templates.pieces[pieces].split_first().expect("the end of a template ends a piece");
                sink.put_padded(&literals[first.start as usize..], first.len as usize)?;
                for piece in rest {
                    let place = &mut next[usize::from(piece.column)];
                    let value = values[*place];
                    prefetch(values, *place + AHEAD);
                    *place += 1;
                    if value.is_symbol() {
                        let Some(&[start, end, ..]) = strings.bounds.get(value.index()..) else {
                            return Err(Fault::Damaged("a field has no string"));
                        };
                        sink.put_padded(&strings.text[start as usize..], (end - start) as usize)?;
                    } else if piece.style == 0 && value.format() == format::DECIMAL {
                        sink.put_with(
                            #[inline(always)]
                            |room| spelling::print(value, room),
                        )?;
                    } else if piece.style == 0 {
                        let (last, start) = (&mut spelled[usize::from(piece.column)], sink.len());
                        if last.value == value {
                            sink.repeat(last.start as usize, last.len as usize)?;
                        } else {
                            sink.put_with(
                                #[inline(always)]
                                |room| spelling::print(value, room),
                            )?;
                            *last = Spelled { value, start: start as u32, len: (sink.len() - start) as u32 };
                        }
                    } else {
                        let mut room = [0; _];
                        let len = STYLES[usize::from(piece.style) - 1].print(value, &mut room);
                        sink.put(&room[..len])?;
                    }
                    sink.put_padded(&literals[piece.start as usize..], piece.len as usize)?;
                }
            }
            let Some(repeat) = repeat else { return sink.finish() };
            sink.copy_back(repeat.distance, repeat.len)?;
        }
    }
}
