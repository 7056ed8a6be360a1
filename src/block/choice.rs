//! Choosing how to split a block, by coding a sample of it each way.

use super::level::Effort;
use super::meter::Meter;
use super::{Job, Settings, Workspace, streams};
use crate::split::{self, Content, Kind};
use crate::stage::noise;

/// A block up to this long is its own sample.
const SMALL: usize = 64 << 10;
const PIECES: usize = 4;
/// The line engine, when its sample is this many percent of the plain path's, is not tried in full.
const DOUBTFUL: usize = 115;

/// The kinds to code `block` with in full. The smallest result is kept.
pub(super) fn shortlist(block: &[u8], settings: Settings, workspace: &mut Workspace) -> Vec<Kind> {
    if noise::is_noise(block) {
        return Vec::new();
    }
    let mut kinds = if settings.split { split::candidates(block) } else { Vec::new() };
    let is_thorough = settings.level == 9;
    if block.len() <= if is_thorough { 16 * SMALL } else { SMALL } {
        kinds.push(Kind::Plain);
        return kinds;
    }
    // Word codes change the size little and are there for speed, which a sample does not show.
    let general = kinds.pop_if(|kind| *kind == Kind::Words).unwrap_or(Kind::Plain);
    let job = Job { effort: settings.effort(), meter: Meter::OFF };
    // Its own splitter tries methods piece by piece, the plain one among them.
    if kinds == [Kind::Binary] {
        return vec![Kind::Binary];
    }
    // Splitters learn more slowly than the sort, so they nearly always do better on a block than on its sample. A near
    // tie goes to a larger sample, and at last to the block itself.
    let shares: &[usize] = if is_thorough { &[64, 8] } else { &[192, 16] };
    for &share in shares {
        let Some((kind, percent)) = best_on(&sample(block, block.len() / share), &kinds, job, workspace) else {
            return vec![general];
        };
        let is_lines = matches!(kind, Kind::Lines | Kind::Table);
        match percent {
            ..92 => return vec![kind],
            ..103 if !is_lines => return vec![kind],
            ..DOUBTFUL if !is_lines && job.effort == Effort::Fast => return vec![kind],
            // A sample cuts long reads apart and overstates their tables, so it never rules them out.
            _ if !is_lines => kinds = vec![kind],
            ..DOUBTFUL if job.effort > Effort::Fast => kinds = vec![kind],
            _ => return vec![general],
        }
    }
    kinds.push(general);
    kinds
}

/// The kind that codes `sample` smallest, and its size in percent of the plain path's.
fn best_on(sample: &[u8], kinds: &[Kind], job: Job, workspace: &mut Workspace) -> Option<(Kind, usize)> {
    let mut size_as = |kind| {
        let streams = split::split(kind, sample)?;
        let len_of = |content| {
            streams.iter().filter(|stream| stream.content == content).map(|stream| stream.bytes.len()).sum::<usize>()
        };
        // Lines that are nearly all templates of their own are prose, however many numbers they hold.
        let is_prose = kind == Kind::Lines && 3 * len_of(Content::Text) > 2 * sample.len();
        // Where fields are this dense, modelling them takes longer than the sort.
        let is_slow = job.effort == Effort::Fast && kind != Kind::Sam && 3 * len_of(Content::Records) > sample.len();
        if is_prose || is_slow {
            return None;
        }
        let mut payload = Vec::new();
        streams::encode(streams, workspace, job, &mut payload);
        Some(payload.len())
    };
    let (size, kind) = kinds.iter().filter_map(|&kind| Some((size_as(kind)?, kind))).min_by_key(|&(size, _)| size)?;
    Some((kind, 100 * size / size_as(Kind::Plain)?))
}

/// About `len` bytes in a few pieces from all over `block`, cut at line ends where there are any.
fn sample(block: &[u8], len: usize) -> Vec<u8> {
    let piece_len = len.max(SMALL / 2) / PIECES;
    let pieces = (0..PIECES).map(|piece| {
        let piece = &block[(2 * piece + 1) * (block.len() / (2 * PIECES)) - piece_len / 2..][..piece_len];
        let start = memchr::memchr(b'\n', &piece[..piece_len / 4]).map_or(0, |at| at + 1);
        &piece[start..super::cut_point(piece)]
    });
    pieces.collect::<Vec<_>>().concat()
}
