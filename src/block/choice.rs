//! Choosing how to split a block, by coding a sample of it each way.

use super::level::Effort;
use super::meter::Meter;
use super::{Job, Settings, Workspace, encode_as};
use crate::split::{self, Kind};
use crate::stage::noise;

/// A block up to this long is its own sample.
const SMALL: usize = 64 << 10;
const PIECES: usize = 4;
/// A splitter whose sample is this many percent of the plain path's is not tried in full.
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
    if kinds.is_empty() {
        return vec![general];
    }
    let sample = sample(block, block.len() / if is_thorough { 48 } else { 128 });
    let job = Job { effort: settings.effort(), meter: Meter::OFF };
    let mut size_as = |kind| {
        let mut payload = Vec::new();
        encode_as(kind, &sample, workspace, job, &mut payload).then_some(payload.len())
    };
    let best = kinds.into_iter().filter_map(|kind| Some((size_as(kind)?, kind))).min_by_key(|&(size, _)| size);
    let (Some((size, kind)), Some(plain_size)) = (best, size_as(Kind::Plain)) else { return vec![general] };

    // Splitters learn more slowly than the sort, so they nearly always do better on the block than on its sample.
    let sure_win = match (kind, job.effort) {
        (Kind::Lines | Kind::Table, _) => 92,
        (_, Effort::Fast) => DOUBTFUL,
        _ => 103,
    };
    match 100 * size / plain_size {
        percent if percent < sure_win => vec![kind],
        percent if percent < DOUBTFUL && job.effort > Effort::Fast => vec![kind, general],
        _ => vec![general],
    }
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
