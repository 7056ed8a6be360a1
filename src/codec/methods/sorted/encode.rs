//! Repeats out, the transform, and each segment through ranks and its coder.

use std::borrow::Cow;

use rayon::prelude::*;

use super::format::{MEDIUM_MODEL, THOROUGH_MODEL, segment_len};
use super::run_model;
use super::run_model::{Medium, Thorough};
use crate::codec::context::Context;
use crate::codec::entropy::segments;
use crate::codec::meter::Stage;
use crate::codec::transform::{bwt, mtf, repeats};
use crate::os::memory::reserve_huge;
use crate::wire::bytes::put_size;

/// Appends the coded form of `text`, which is not empty. `work` is as long as `text`.
pub(crate) fn encode(text: Cow<[u8]>, work: &mut [u32], context: Context, out: &mut Vec<u8>) {
    let (text_len, meter) = (text.len(), context.meter);
    let mut column = meter.encoding(Stage::Repeats, || without_repeats(text, context.level.min_repeat_len));
    let len = column.len();
    meter.bytes(Stage::Repeats, text_len, len);
    put_size(out, text_len - len);

    for start in meter.encoding(Stage::Sort, || bwt::forward(&mut column, work)) {
        put_size(out, start as usize);
    }
    meter.bytes(Stage::Sort, len, len);

    let segments = column.par_chunks_mut(segment_len(len)).zip(work.par_chunks_mut(segment_len(len)));
    segments::put(out, segments.map(|(segment, work)| encode_segment(segment, work, context)));
}

/// `text` with its repeats of `min_len` bytes or more removed, or as it is if it has few.
fn without_repeats(text: Cow<[u8]>, min_len: usize) -> Vec<u8> {
    let mut column = Vec::new();
    if repeats::is_worthwhile(&text, min_len) {
        reserve_huge(&mut column, text.len() + text.len() / 64);
        repeats::remove(&text, min_len, &mut column);
        if column.len() < text.len() - text.len() / 32 {
            return column;
        }
    }
    if let Cow::Owned(text) = text {
        return text;
    }
    column.clear();
    reserve_huge(&mut column, text.len());
    column.extend_from_slice(&text);
    column
}

fn encode_segment(segment: &mut [u8], work: &mut [u32], context: Context) -> Vec<u8> {
    let len = segment.len();
    let runs = context.meter.encoding(Stage::Mtf, || mtf::rank(segment, work));
    let count = runs.iter().len();
    let (coder, encode): (u8, fn(&mtf::Runs, &mut Vec<u8>)) = match context.level.has_strong_models {
        true => (THOROUGH_MODEL, run_model::encode::<Thorough>),
        false => (MEDIUM_MODEL, run_model::encode::<Medium>),
    };
    let mut coded = vec![coder];
    context.meter.encoding(Stage::Entropy, || encode(&runs, &mut coded));
    context.meter.bytes(Stage::Mtf, len, count);
    context.meter.bytes(Stage::Entropy, count, coded.len());
    coded
}
