//! Fills each cell's shape with its numbers.

use super::Known;
use crate::codec::kinds::{Sink, Sources};
use crate::codec::methods::genotypes::MAX_SAMPLES;
use crate::codec::methods::samples::shapes::{Part, for_each_part};
use crate::wire::Fault;
use crate::wire::bytes::Cursor;
use crate::wire::digits::print_short_decimal;

/// Literal text, and the part after it.
#[derive(Clone, Copy)]
struct ShapePiece {
    start: u32,
    len: u32,
    /// How many fields end in the text, up to 2.
    colons: u8,
    part: Part,
}

pub(in super::super) struct Joiner<'a> {
    /// Padded, so that any piece can be copied a whole vector at a time.
    text: Vec<u8>,
    pieces: Vec<ShapePiece>,
    /// Each shape's first piece.
    firsts: Vec<u32>,
    rows: Cursor<'a>,
    numbers: Cursor<'a>,
}

impl<'a> Joiner<'a> {
    pub(in super::super) fn new(sources: &mut Sources<'a>) -> Result<Self, Fault> {
        let (shapes, mut numbers) = (sources.take()?.0, sources.take()?);
        let (mut text, mut pieces, mut firsts) = (Vec::new(), Vec::new(), Vec::new());
        let (mut start, mut colons, mut first) = (0, 0, 0);
        for_each_part(shapes, |part| {
            if let Part::Literal(byte) = part {
                colons = (colons + u8::from(byte == b':')).min(2);
                return text.push(byte);
            }
            pieces.push(ShapePiece { start, len: text.len() as u32 - start, colons, part });
            (start, colons) = (text.len() as u32, 0);
            if part == Part::End {
                firsts.push(std::mem::replace(&mut first, pieces.len() as u32));
            }
        })?;
        text.extend([0; 32]);
        Ok(Self { text, pieces, firsts, rows: Cursor(numbers.sized()?), numbers })
    }

    pub(in super::super) fn put_row(&mut self, sink: &mut Sink) -> Result<(), Fault> {
        for sample in 0..self.rows.size(MAX_SAMPLES)? {
            if sample > 0 {
                sink.put(b"\t")?;
            }
            let first = self.firsts.get(self.rows.size(usize::MAX)?).ok_or(Fault::Damaged("a cell has no shape"))?;
            let mut known = Known::default();
            for piece in &self.pieces[*first as usize..] {
                sink.put_prefix::<32>(&self.text[piece.start as usize..], piece.len as usize)?;
                (0..piece.colons).for_each(|_| known.end_field());
                let (number, fraction, is_predicted) = match piece.part {
                    Part::Number { fraction, .. } => (self.numbers.varint()? as u32, fraction.into(), false),
                    Part::Sum => (known.sums[1], 0, true),
                    Part::Last => (known.last[0], 0, true),
                    Part::SecondLast => (known.last[1], 0, true),
                    Part::End | Part::Literal(_) => break,
                };
                known.add(number, is_predicted);
                sink.put_with(|room| print_short_decimal(room, number, fraction))?;
            }
        }
        Ok(())
    }
}
