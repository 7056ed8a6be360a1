//! Segments to the last column, the inverse transform, and the repeats put back.

use super::format::{MEDIUM_MODEL, QUICK_MODEL, STRONG_MODEL, TABLES, THOROUGH_MODEL, segment_len};
use super::run_model::{Medium, Quick, Strong, Thorough};
use super::{run_model, run_tables};
use crate::codec::entropy::segments;
use crate::codec::meter::{Meter, Stage};
use crate::codec::transform::{bwt, repeats};
use crate::wire::Fault;
use crate::wire::bytes::Cursor;

/// Fills `text`, which is not empty, from what `encode` wrote. `work` is as long as `text`.
pub(crate) fn decode(coded: &[u8], text: &mut [u8], work: &mut [u32], meter: Meter) -> Result<(), Fault> {
    let mut coded = Cursor(coded);
    let removed = coded.size(text.len() - 1)?;
    let len = text.len() - removed;
    let column = &mut text[..len];
    let starts = (0..bwt::start_count(len)).map(|_| Ok(coded.size(len)? as u32)).collect::<Result<Vec<_>, _>>()?;

    let decode = |coded: &[u8], segment: &mut [u8]| meter.decoding(Stage::Entropy, || decode_segment(coded, segment));
    segments::decode(coded, column, segment_len(len), decode)?;

    meter.decoding(Stage::Sort, || bwt::inverse(column, &starts, work))?;
    if removed == 0 {
        return Ok(());
    }
    // The links are spent, so their room holds the reduced text while it expands.
    let reduced = &mut bytemuck::cast_slice_mut(work)[..len];
    meter.decoding(Stage::Repeats, || {
        reduced.copy_from_slice(&text[..len]);
        repeats::restore(reduced, text)
    })
}

fn decode_segment(coded: &[u8], segment: &mut [u8]) -> Result<(), Fault> {
    let mut coded = Cursor(coded);
    match coded.byte()? {
        TABLES => run_tables::decode(coded.0, segment),
        MEDIUM_MODEL => run_model::decode::<Medium>(coded.0, segment),
        THOROUGH_MODEL => run_model::decode::<Thorough>(coded.0, segment),
        QUICK_MODEL => run_model::decode::<Quick>(coded.0, segment),
        STRONG_MODEL => run_model::decode::<Strong>(coded.0, segment),
        _ => Err(Fault::Newer("entropy coder")),
    }
}
