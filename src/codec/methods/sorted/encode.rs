//! Repeats out, the transform, and each segment through ranks and its coder.

use std::borrow::Cow;

use rayon::prelude::*;

use super::format::{MEDIUM_MODEL, THOROUGH_MODEL, segment_len};
use super::run_model;
use super::run_model::{Medium, Thorough};
use crate::codec::context::{Effort, Job};
use crate::codec::entropy::segments;
use crate::codec::meter::Stage;
use crate::codec::transform::{bwt, mtf, repeats};
use crate::os::memory::reserve_huge;
use crate::wire::bytes::put_size;

/// Appends the coded form of `text`, which is not empty. `work` is as long as `text`.
pub(crate) fn encode(text: Cow<[u8]>, work: &mut [u32], job: Job, out: &mut Vec<u8>) {
    let (text_len, meter) = (text.len(), job.meter);
    let mut column = meter.encoding(Stage::Repeats, || without_repeats(text, job.effort));
    let len = column.len();
    meter.bytes(Stage::Repeats, text_len, len);
    put_size(out, text_len - len);

    for start in meter.encoding(Stage::Sort, || bwt::forward(&mut column, work)) {
        put_size(out, start as usize);
    }
    meter.bytes(Stage::Sort, len, len);

    let segments = column.par_chunks_mut(segment_len(len)).zip(work.par_chunks_mut(segment_len(len)));
    segments::put(out, segments.map(|(segment, work)| encode_segment(segment, work, job)));
}

/// `text` with its long repeats removed, or as it is if it has few.
fn without_repeats(text: Cow<[u8]>, effort: Effort) -> Vec<u8> {
    // Short repeats cost less left to the sort, but take time there.
    let min_len = if effort == Effort::Fast { 24 } else { 80 };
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

fn encode_segment(segment: &mut [u8], work: &mut [u32], job: Job) -> Vec<u8> {
    let len = segment.len();
    let runs = job.meter.encoding(Stage::Mtf, || mtf::rank(segment, work));
    let count = runs.iter().len();
    let (coder, encode): (u8, fn(&mtf::Runs, &mut Vec<u8>)) = match job.effort {
        Effort::Strong | Effort::Best => (THOROUGH_MODEL, run_model::encode::<Thorough>),
        _ => (MEDIUM_MODEL, run_model::encode::<Medium>),
    };
    let mut coded = vec![coder];
    job.meter.encoding(Stage::Entropy, || encode(&runs, &mut coded));
    job.meter.bytes(Stage::Mtf, len, count);
    job.meter.bytes(Stage::Entropy, count, coded.len());
    coded
}
