//! Choosing how to split a block, by coding a sample of it each way.

use super::level::Effort;
use super::meter::Meter;
use super::{Job, Settings, Workspace, encode_as};
use crate::split::{self, Kind};
use crate::stage::noise;

/// A block up to this long is its own sample.
const SMALL: usize = 64 << 10;
const PIECES: usize = 4;

/// The kinds to code `block` with in full. The smallest result is kept.
pub(super) fn shortlist(block: &[u8], settings: Settings, workspace: &mut Workspace) -> Vec<Kind> {
    if noise::is_noise(block) {
        return Vec::new();
    }
    let mut kinds = if settings.split { split::candidates(block) } else { Vec::new() };
    kinds.push(Kind::Plain);
    if kinds.len() == 1 || block.len() <= SMALL {
        return kinds;
    }
    let sample = sample(block, block.len() / if settings.level == 9 { 32 } else { 96 });
    let job = Job { effort: settings.effort().max(Effort::Normal), meter: Meter::OFF };
    let sizes = kinds.iter().filter_map(|&kind| {
        let mut payload = Vec::new();
        encode_as(kind, &sample, workspace, job, &mut payload).then_some((payload.len(), kind))
    });
    let sizes: Vec<(usize, Kind)> = sizes.collect();
    if crate::p(98, 0) == 1 {
        let plain = sizes.last().unwrap().0 as f64;
        let mut full = |kind| { let mut p = Vec::new(); encode_as(kind, block, workspace, job, &mut p); p.len() as f64 };
        let whole = full(Kind::Plain);
        eprintln!("  {}", sizes[..sizes.len()-1].iter().map(|&(size, kind)| format!("{kind:?} {:.2} -> {:.2}  ", size as f64 / plain, full(kind) / whole)).collect::<String>());
    }
    vec![sizes.iter().min_by_key(|&&(size, _)| size).map_or(Kind::Plain, |&(_, kind)| kind)]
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
