//! Walks the rows, and finds the cells that repeat the one above them.

use super::model::{Cell, Model};
use super::shapes::Columns;
use crate::codec::entropy::rans::Encoder;
use crate::codec::methods::genotypes::MAX_SAMPLES;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::Fault;
use crate::wire::bytes::{Cursor, put_size};

/// Appends the coded form of `cells`, which must agree with `shapes`.
pub(super) fn encode<M: Model>(cells: &[u8], shapes: &[u8], out: &mut Vec<u8>) {
    encode_start::<M>(cells, shapes, cells.len(), out);
}

/// The same for only the rows in about the first `len` bytes. A decoder could not read that, but its size is a sample's.
pub(super) fn encode_start<M: Model>(cells: &[u8], shapes: &[u8], len: usize, out: &mut Vec<u8>) {
    dispatch(Encode { cells, shapes, len, model: M::new(len), out }).expect("the cells are well formed");
}

struct Encode<'a, M> {
    cells: &'a [u8],
    shapes: &'a [u8],
    len: usize,
    model: M,
    out: &'a mut Vec<u8>,
}

impl<M: Model> Kernel for Encode<'_, M> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (columns, mut numbers) = (Columns::parse(self.shapes)?, Cursor(self.cells));
        let (mut rows, mut model, mut encoder) = (Cursor(numbers.sized()?), self.model, Encoder::new());
        put_size(self.out, rows.0.len());
        while !rows.is_empty() && self.cells.len() - rows.0.len() - numbers.0.len() <= self.len {
            let width = model.width::<V>(&mut encoder, rows.size(MAX_SAMPLES)?);
            model.cells().resize(width, Cell::default());
            for sample in 0..width {
                let (shape, above) = (rows.varint()? as u32, &model.cells()[sample]);
                let earlier = &self.cells[above.numbers.start as usize..above.numbers.end as usize];
                // A sample's first cell has none above it.
                if above.numbers.end > 0 && shape == above.shape && earlier.iter().zip(numbers.0).all(|(a, b)| a == b) {
                    model.shape::<V>(&mut encoder, &columns, sample, None);
                    numbers.take(earlier.len())?;
                    continue;
                }
                model.shape::<V>(&mut encoder, &columns, sample, Some(shape));
                let start = self.cells.len() - numbers.0.len();
                for &column in columns.of(shape)? {
                    model.number::<V>(&mut encoder, sample, column, numbers.varint()? as u32);
                }
                model.cells()[sample].numbers = start as u32..(self.cells.len() - numbers.0.len()) as u32;
            }
        }
        encoder.finish(self.out);
        Ok(())
    }
}
