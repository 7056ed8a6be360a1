//! Choosing how to split a block, by coding a sample of it each way.

use super::cut::cut_point;
use super::level::Settings;
use super::method;
use crate::codec::entropy::noise;
use crate::codec::job::{Effort, Job};
use crate::codec::kinds::{Content, Kind, Stream};
use crate::codec::methods::records;
use crate::codec::workspace::Workspace;
use crate::codec::{kinds, registry, streams};

/// A block up to this long is its own sample.
const TINY: usize = 64 << 10;
/// A file, or the end of one, up to this long is quick to code twice.
const SHORT: usize = 1 << 20;
const PIECES: usize = 4;

/// The kinds to code `block` with in full. The smallest result is kept.
pub(crate) fn shortlist(block: &[u8], settings: Settings, workspace: &mut Workspace) -> Vec<Kind> {
    if noise::is_noise(block) {
        return Vec::new();
    }
    let mut kinds = if settings.split { registry::candidates(block) } else { Vec::new() };
    let is_short = block.len() <= SHORT.min(settings.block_size / 2);
    let is_thorough = settings.level == 9;
    if block.len() <= TINY || is_short && settings.effort() == Effort::Strong {
        kinds.push(kinds::plain::KIND);
        return kinds;
    }
    // These differ from the plain path by less than a sample can show, and are faster.
    let general = kinds.pop_if(|kind| *kind == kinds::words::KIND);
    let general = if kinds == [kinds::binary::KIND] { kinds.pop() } else { general };
    let job = Job::unmetered(settings.effort());
    let fallback = |workspace: &mut Workspace| match general {
        None => vec![kinds::plain::KIND],
        Some(kind) if is_short || is_thorough && !beats_plain(kind, block, job, workspace) => {
            vec![kind, kinds::plain::KIND]
        }
        Some(kind) => vec![kind],
    };
    let shares = if is_thorough { [64, 8] } else { [192, 16] };
    for &share in &shares[..if is_short { 1 } else { 2 }] {
        let sample = sample(block, block.len() / share);
        match best_on(&sample, &kinds, job, is_short, workspace) {
            Some((kind, Verdict::Wins)) => return vec![kind],
            Some((kind, Verdict::Unclear)) => kinds = vec![kind],
            _ => return fallback(workspace),
        }
    }
    [kinds, fallback(workspace)].concat()
}

/// Whether `kind` codes a large sample of `block` smaller than the plain path does.
fn beats_plain(kind: Kind, block: &[u8], job: Job, workspace: &mut Workspace) -> bool {
    let sample = sample(block, block.len() / 16);
    let sizes =
        [kind, kinds::plain::KIND].map(|kind| Some(coded_size(kind.split(&sample, job.effort)?, job, workspace)));
    matches!(sizes, [Some(size), Some(plain)] if size < plain)
}

fn coded_size(streams: Vec<Stream>, job: Job, workspace: &mut Workspace) -> usize {
    let mut payload = Vec::new();
    streams::encode(streams, method::choose, workspace, job, &mut payload);
    payload.len()
}

/// How a splitter compares with the plain path on a sample.
enum Verdict {
    Wins,
    /// It goes to a larger sample, and at last to the block itself.
    Unclear,
    Loses,
}

/// Splitters learn more slowly than the sort, so they nearly always do better on a block than on its sample.
fn verdict(kind: Kind, percent: usize, effort: Effort, is_short: bool) -> Verdict {
    let (wins_below, loses_from) = match (is_lines(kind), effort) {
        _ if is_short => (70, 200),
        (_, Effort::Fast | Effort::Normal) if kind == kinds::names::KIND => (85, 85),
        (true, Effort::Fast) => (92, 92),
        (true, _) => (92, 115),
        // A sample cuts long reads apart and overstates their tables, so it never rules them out.
        (false, Effort::Fast) => (115, usize::MAX),
        (false, _) => (103, usize::MAX),
    };
    match percent {
        _ if percent < wins_below => Verdict::Wins,
        _ if percent < loses_from => Verdict::Unclear,
        _ => Verdict::Loses,
    }
}

/// The one of `kinds` that codes `sample` smallest.
fn best_on(
    sample: &[u8],
    kinds: &[Kind],
    job: Job,
    is_short: bool,
    workspace: &mut Workspace,
) -> Option<(Kind, Verdict)> {
    let mut size_as = |kind: Kind| {
        let streams = kind.split(sample, job.effort)?;
        // Lines that are nearly all templates of their own are prose, however many numbers they hold.
        let is_prose = kind == kinds::lines::KIND && 3 * len_of(&streams, Content::Text) > 2 * sample.len();
        // Modelling so many fields takes longer than the sort.
        let is_dense = kind != kinds::sam::KIND && 3 * len_of(&streams, Content::For(records::METHOD)) > sample.len();
        if is_prose && !is_short || is_dense && job.effort == Effort::Fast {
            return None;
        }
        Some((coded_size(streams, job, workspace), is_dense))
    };
    let (mut best, is_hurried) = (None::<(usize, bool, Kind)>, !is_short && job.effort < Effort::Strong);
    for &kind in kinds {
        // Finding names is slow, so in a hurry it is for text that the other kinds give up on.
        if kind == kinds::names::KIND && is_hurried && (best.is_some() || job.effort == Effort::Fast) {
            continue;
        }
        if let Some((size, is_dense)) = size_as(kind).filter(|&(size, _)| best.is_none_or(|best| size < best.0)) {
            best = Some((size, is_dense, kind));
        }
    }
    let (size, is_dense, kind) = best?;
    let (plain, _) = size_as(kinds::plain::KIND)?;
    match verdict(kind, 100 * size / plain, job.effort, is_short) {
        // No real sequences shrink this much, and they are what deserves the doubt.
        _ if !is_lines(kind) && plain <= size && 64 * plain < sample.len() => Some((kind, Verdict::Loses)),
        // Dense rows that shrink this much repeat each other, and the sort finds more of that in a block than here.
        Verdict::Wins if is_dense && 16 * size < sample.len() => Some((kind, Verdict::Unclear)),
        verdict => Some((kind, verdict)),
    }
}

/// Whether all of a block goes through the line engine.
fn is_lines(kind: Kind) -> bool {
    [kinds::lines::KIND, kinds::table::KIND, kinds::names::KIND].contains(&kind)
}

fn len_of(streams: &[Stream], content: Content) -> usize {
    streams.iter().filter(|stream| stream.content == content).map(|stream| stream.bytes.len()).sum()
}

/// About `len` bytes in a few pieces from all over `block`, cut at line ends where there are any.
fn sample(block: &[u8], len: usize) -> Vec<u8> {
    let piece_len = len.max(TINY / 2) / PIECES;
    let pieces = (0..PIECES).map(|piece| {
        let piece = &block[(2 * piece + 1) * (block.len() / (2 * PIECES)) - piece_len / 2..][..piece_len];
        let start = memchr::memchr(b'\n', &piece[..piece_len / 4]).map_or(0, |at| at + 1);
        &piece[start..cut_point(piece)]
    });
    pieces.collect::<Vec<_>>().concat()
}
