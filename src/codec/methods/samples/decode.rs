//! Fills the shapes' part of the stream and the numbers' part side by side.

use super::model::{Cell, Model};
use super::shapes::Columns;
use crate::codec::entropy::rans::Decoder;
use crate::codec::methods::genotypes::MAX_SAMPLES;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::Cursor;
use crate::wire::filler::Filler;
use crate::wire::{Fault, ensure};

/// Fills `cells` from what `encode` wrote.
pub(super) fn decode<M: Model>(coded: &[u8], shapes: &[u8], cells: &mut [u8]) -> Result<(), Fault> {
    let (mut coded, model) = (Cursor(coded), M::new(cells.len()));
    let (rows_len, mut head) = (coded.size(cells.len())?, Filler::new(cells));
    head.varint(rows_len as u32)?;
    let start = head.len();
    let (rows, numbers) = cells[start..].split_at_mut_checked(rows_len).ok_or(Fault::Damaged("rows are too long"))?;
    let (rows, numbers) = (Filler::new(rows), Filler::new(numbers));
    dispatch(Decode { decoder: Decoder::new(coded.0)?, model, columns: Columns::parse(shapes)?, rows, numbers })
}

struct Decode<'a, M> {
    decoder: Decoder<'a>,
    model: M,
    columns: Columns,
    rows: Filler<'a>,
    numbers: Filler<'a>,
}

impl<M: Model> Kernel for Decode<'_, M> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self { mut decoder, mut model, columns, mut rows, mut numbers } = self;
        while !rows.is_full() {
            let width = model.width::<V>(&mut decoder, 0);
            ensure(width <= MAX_SAMPLES, "a row has too many samples")?;
            model.cells().resize(width, Cell::default());
            rows.varint(width as u32)?;
            for sample in 0..width {
                let Some(shape) = model.shape::<V>(&mut decoder, &columns, sample, None) else {
                    let above = &model.cells()[sample];
                    rows.varint(above.shape)?;
                    numbers.repeat(above.numbers.start as usize..above.numbers.end as usize)?;
                    continue;
                };
                rows.varint(shape)?;
                let start = numbers.len();
                for &column in columns.of(shape)? {
                    numbers.varint(model.number::<V>(&mut decoder, sample, column, 0))?;
                }
                model.cells()[sample].numbers = start as u32..numbers.len() as u32;
            }
        }
        ensure(numbers.is_full(), "numbers do not fill their stream").and(decoder.finish())
    }
}
