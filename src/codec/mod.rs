//! One block to bytes and back: picks a kind, splits the block, and codes its streams. `docs/codec.md` gives the
//! format.
//!
//! Each line uses only those below it, and the codec only `simd`, `os` and `wire`:
//!
//! - `select`: the encoder's choices
//! - `streams`: the table of streams in a payload
//! - `registry`: every kind and method
//! - `retired`: the decoders of what is no longer written
//! - `kinds`: a block to streams and back
//! - `methods`: a stream to bytes and back
//! - `transform`
//! - `entropy`
//! - `job`, `meter` and `workspace`
//!
//! What a decoder depends on is marked `FROZEN`, and never changes. In a file's header the mark covers the file.
//! Elsewhere it covers the item, or the group of constants, below it. Constants without it are tuning.

mod context;
pub(crate) mod entropy;
pub(crate) mod kinds;
mod meter;
mod methods;
pub(crate) mod registry;
mod retired;
mod select;
mod streams;
#[cfg(any(test, fuzzing))]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
pub(crate) mod transform;

pub(crate) use crate::memory::Workspace;
pub(crate) use meter::StageCost;
pub(crate) use select::cut::cut_point;
pub(crate) use select::level::{DEFAULT_LEVEL, Settings, default_size};

use crate::os::memory::{reserve_huge, resize_scratch};
use crate::wire::{Fault, ensure};
use context::{Effort, Job};
use kinds::{Kind, Stream};
use meter::{Costs, Meter, Stage};

/// No payload of a block of `len` bytes is longer than this.
pub(crate) fn max_payload(len: usize) -> usize {
    len + 1
}

/// The most memory that encoding `len` bytes takes, besides the input and the payload.
pub(crate) fn encode_memory(len: usize) -> usize {
    decode_memory(len) + len - len / 4
}

/// The most memory that decoding to `len` bytes takes, besides the payload and the output.
pub(crate) fn decode_memory(len: usize) -> usize {
    5 * len + len / 2 + (6 << 20)
}

/// Appends the payload of `block` to `payload`. Work that divides goes to the current rayon pool.
pub(crate) fn encode(block: &[u8], settings: Settings, workspace: &mut Workspace, payload: &mut Vec<u8>) {
    encode_metered(block, settings, workspace, Meter::OFF, payload);
}

fn encode_metered(block: &[u8], settings: Settings, workspace: &mut Workspace, meter: Meter, payload: &mut Vec<u8>) {
    let start = payload.len();
    for settings in settings.tried_on(block) {
        let end = payload.len();
        encode_at(settings, block, workspace, meter, payload);
        keep_shorter(payload, start, end);
    }
    if !(1..=block.len()).contains(&(payload.len() - start)) {
        payload.truncate(start);
        reserve_huge(payload, start + max_payload(block.len()));
        payload.push(kinds::stored::KIND.number);
        payload.extend_from_slice(block);
    }
}

/// Appends the payload of `block` at one level, unless it is random data.
fn encode_at(settings: Settings, block: &[u8], workspace: &mut Workspace, meter: Meter, payload: &mut Vec<u8>) {
    let (start, job) = (payload.len(), Job { effort: settings.effort(), meter });
    let kinds = meter.encoding(Stage::Choose, || select::kind::shortlist(block, settings, workspace));
    match &kinds[..] {
        // A short block is too little to divide, so another thread takes its other kinds, in memory of its own.
        [first, others @ ..] if !others.is_empty() && block.len() <= select::kind::SHORT && !settings.is_capped => {
            let mut rival = Vec::new();
            rayon::join(
                || encode_as(*first, block, workspace, job, payload),
                || encode_as_best(others, block, &mut Workspace::default(), job, &mut rival),
            );
            let end = payload.len();
            payload.append(&mut rival);
            keep_shorter(payload, start, end);
        }
        kinds => encode_as_best(kinds, block, workspace, job, payload),
    }
    if payload.len() == start && !kinds.is_empty() {
        encode_as(kinds::plain::KIND, block, workspace, job, payload);
    }
}

/// Appends the shortest payload that any of `kinds` gives.
fn encode_as_best(kinds: &[Kind], block: &[u8], workspace: &mut Workspace, job: Job, payload: &mut Vec<u8>) {
    let start = payload.len();
    for &kind in kinds {
        let end = payload.len();
        encode_as(kind, block, workspace, job, payload);
        keep_shorter(payload, start, end);
    }
}

/// Of the payloads at `first` and at `second`, either of which may be empty for none, drops the longer or the later.
fn keep_shorter(payloads: &mut Vec<u8>, first: usize, second: usize) {
    let (first, second) = (first..second, second..payloads.len());
    if !first.is_empty() && !second.is_empty() {
        payloads.drain(if second.len() < first.len() { first } else { second });
    }
}

/// Appends the payload of `block` split as `kind`, unless it does not split so.
fn encode_as(kind: Kind, block: &[u8], workspace: &mut Workspace, job: Job, payload: &mut Vec<u8>) -> bool {
    let Some(streams) = job.meter.encoding(Stage::Split, || split_exactly(kind, block, job.effort, workspace)) else {
        return false;
    };
    job.meter.bytes(Stage::Split, block.len(), streams.iter().map(|stream| stream.bytes.len()).sum());
    payload.push(kind.number);
    streams::encode(streams, select::method::choose, workspace, job, payload);
    true
}

/// The streams of `block`, if they join to give it again.
fn split_exactly<'a>(
    kind: Kind,
    block: &'a [u8],
    effort: Effort,
    workspace: &mut Workspace,
) -> Option<Vec<Stream<'a>>> {
    if !kind.encoder?.sorts_most {
        workspace.shrink_to(block.len() * 3 / 4);
    }
    let streams = kind.split(block, effort)?;
    if kind != kinds::plain::KIND {
        let joined = workspace.bytes(block.len());
        let sources: Vec<&[u8]> = streams.iter().map(|stream| &*stream.bytes).collect();
        let exact = kind.join(&sources, joined).is_ok() && joined == block;
        // A release build loses only size here. Tests and fuzzing must not let that hide a bug.
        debug_assert!(exact, "a block split as {kind:?} does not join exactly");
        if !exact {
            return None;
        }
    }
    Some(streams)
}

/// Replaces the contents of `block` with the `len` bytes that `payload` stands for.
pub(crate) fn decode(payload: &[u8], len: usize, workspace: &mut Workspace, block: &mut Vec<u8>) -> Result<(), Fault> {
    decode_metered(payload, len, workspace, Meter::OFF, block)
}

fn decode_metered(
    payload: &[u8],
    len: usize,
    workspace: &mut Workspace,
    meter: Meter,
    block: &mut Vec<u8>,
) -> Result<(), Fault> {
    let (&number, rest) = payload.split_first().ok_or(Fault::Damaged("a payload is empty"))?;
    let kind = registry::kind(number).ok_or(Fault::Newer("block kind"))?;
    if kind == kinds::stored::KIND {
        ensure(rest.len() == len, "a stored block has the wrong length")?;
        block.clear();
        block.extend_from_slice(rest);
        return Ok(());
    }
    let coded = streams::Coded::parse(rest, len)?;
    resize_scratch(block, len);
    if kind == kinds::plain::KIND {
        return coded.decode_whole(block, workspace, meter);
    }
    let streams = coded.decode(workspace, meter)?;
    let sources: Vec<&[u8]> = streams.iter().map(|stream| &**stream).collect();
    meter.decoding(Stage::Split, || kind.join(&sources, block))
}

/// Whether the block of `len` bytes that `payload` stands for may hold one of `literals`. It says no only where that
/// shows from a small part of the payload, and so far more quickly than decoding would.
pub(crate) fn may_contain(payload: &[u8], len: usize, literals: &[&[u8]], workspace: &mut Workspace) -> bool {
    let mut probe = || {
        let (&number, rest) = payload.split_first()?;
        [kinds::fields::LOG, kinds::fields::CSV].iter().find(|kind| kind.number == number)?;
        let coded = streams::Coded::parse(rest, len).ok()?;
        for places in kinds::fields::text_streams(coded.len()) {
            let streams = coded.select(&places)?.decode(workspace, Meter::OFF).ok()?;
            if kinds::fields::may_hold([0, 1, 2].map(|stream| &*streams[stream]), len, literals).ok()? {
                return None;
            }
        }
        (coded.len() > 1).then_some(false)
    };
    // Any fault is left for decoding to report.
    probe().unwrap_or(true)
}

/// The name of the block kind that a payload's first byte stands for.
pub(crate) fn kind_name(first_byte: u8) -> &'static str {
    registry::kind(first_byte).map_or("unknown", |kind| kind.name)
}

/// Encodes and decodes `block` with the meter on, and gives every stage's cost, always in the same order.
pub(crate) fn profile(block: &[u8], settings: Settings) -> Result<Vec<StageCost>, Fault> {
    let (costs, mut workspace, mut payload, mut decoded) = (Costs::new(), Workspace::default(), vec![], vec![]);
    encode_metered(block, settings, &mut workspace, Meter(Some(&costs)), &mut payload);
    decode_metered(&payload, block.len(), &mut workspace, Meter(Some(&costs)), &mut decoded)?;
    ensure(decoded == block, "a block decodes to other bytes")?;
    Ok(costs.into_vec())
}
