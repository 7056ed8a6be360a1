//! A table of fixed-size records through the sort, column by column.
//!
//! This is the byte shuffle and delta filter of Blosc and HDF5, with the width of a record found from the data.

use super::{Method, sorted};
use crate::codec::context::Context;
use crate::codec::meter::Meter;
use crate::codec::transform::transpose;
use crate::wire::bytes::{Cursor, put_size, put_sized};
use crate::wire::{Fault, ensure};

pub(crate) const METHOD: Method = Method {
    number: 17,
    name: "transposed",
    spec: "codec/binaries.md",
    work_len: |len| len,
    encode: Some(|bytes, _, work, context| {
        encode(&bytes, transpose::record_width(&bytes).unwrap_or(1), work, context).into()
    }),
    decode: |coded, _, bytes, work, context| decode(coded, bytes, work, context.meter),
};

// FROZEN
/// The columns of a narrow table hold different things, and are sorted apart. Those of a wide one are a picture's.
const MAX_NARROW: usize = 32;

// FROZEN
fn part_len(len: usize, width: usize) -> usize {
    if width <= MAX_NARROW { len / width } else { len }
}

/// The coded form of `table`, which holds a record or more. `work` is as long as `table`.
pub(crate) fn encode(table: &[u8], width: usize, work: &mut [u32], context: Context) -> Vec<u8> {
    let mut out = Vec::new();
    put_size(&mut out, width);
    for part in transpose::transpose(table, width).chunks_mut(part_len(table.len(), width)) {
        let mut coded = vec![transpose::to_differences(part).into()];
        sorted::encode((&*part).into(), &mut work[..part.len()], context, &mut coded);
        put_sized(&mut out, &coded);
    }
    out
}

/// Fills `table` from what `encode` wrote. `work` is as long as `table`.
fn decode(coded: &[u8], table: &mut [u8], work: &mut [u32], meter: Meter) -> Result<(), Fault> {
    let (mut coded, len) = (Cursor(coded), table.len());
    let width = coded.size(transpose::MAX_WIDTH.min(len))?;
    ensure(width > 0, "a table has no width")?;
    for part in table.chunks_mut(part_len(len, width)) {
        let mut coded = Cursor(coded.sized()?);
        let differenced = coded.size(1)? == 1;
        sorted::decode(coded.0, part, &mut work[..part.len()], meter)?;
        if differenced {
            transpose::from_differences(part);
        }
    }
    let transposed = &mut bytemuck::cast_slice_mut(work)[..len];
    transposed.copy_from_slice(table);
    transpose::restore(transposed, width, table);
    ensure(coded.is_empty(), "a table has bytes left over")
}
