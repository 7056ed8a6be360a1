//! One block to bytes and back: picks a splitter, and codes its streams. `docs/codec.md` gives the format.

pub(crate) mod entropy;
pub(crate) mod kinds;
mod meter;
mod method;
mod methods;
mod select;
#[cfg(test)]
mod sequence_tests;
mod streams;
#[cfg(any(test, fuzzing))]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
pub(crate) mod transform;
mod workspace;

pub(crate) use meter::StageCost;
pub(crate) use select::level::{DEFAULT_LEVEL, Settings, default_size};
pub(crate) use workspace::Workspace;

pub(crate) use crate::wire::Fault;

use crate::os::memory::{reserve_huge, resize_scratch};
use crate::wire::ensure;
use kinds::{Kind, Stream};
use meter::{Costs, Meter, Stage};
use select::level::Effort;

/// What every coder of one block's streams is told.
#[derive(Clone, Copy)]
struct Job<'a> {
    effort: Effort,
    meter: Meter<'a>,
}

/// Where to end a block, given a full block's worth of input: from 1 to `full.len()`.
pub(crate) fn cut_point(full: &[u8]) -> usize {
    let near = full.len() - full.len() / 16;
    let line_end = || memchr::memrchr(b'\n', &full[near..]).map(|at| at + 1);
    kinds::last_record_end(&full[near..]).or_else(line_end).map_or(full.len(), |end| near + end)
}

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
    let (start, job) = (payload.len(), Job { effort: settings.effort(), meter });
    let kinds = meter.encoding(Stage::Choose, || select::kind::shortlist(block, settings, workspace));
    for &kind in &kinds {
        let end = payload.len();
        if encode_as(kind, block, workspace, job, payload) && end > start {
            let loser = if payload.len() - end < end - start { start..end } else { end..payload.len() };
            payload.drain(loser);
        }
    }
    if payload.len() == start && !kinds.is_empty() {
        encode_as(Kind::Plain, block, workspace, job, payload);
    }
    if !(1..=block.len()).contains(&(payload.len() - start)) {
        payload.truncate(start);
        reserve_huge(payload, start + max_payload(block.len()));
        payload.push(Kind::Stored as u8);
        payload.extend_from_slice(block);
    }
}

/// Appends the payload of `block` split as `kind`, unless it does not split so.
fn encode_as(kind: Kind, block: &[u8], workspace: &mut Workspace, job: Job, payload: &mut Vec<u8>) -> bool {
    let Some(streams) = job.meter.encoding(Stage::Split, || split_exactly(kind, block, workspace)) else {
        return false;
    };
    job.meter.bytes(Stage::Split, block.len(), streams.iter().map(|stream| stream.bytes.len()).sum());
    payload.push(kind as u8);
    streams::encode(streams, workspace, job, payload);
    true
}

/// The streams of `block`, if they join to give it again.
fn split_exactly<'a>(kind: Kind, block: &'a [u8], workspace: &mut Workspace) -> Option<Vec<Stream<'a>>> {
    if !matches!(kind, Kind::Plain | Kind::Words | Kind::Binary) {
        // The others use the line engine, which needs room of its own, and they sort little.
        workspace.shrink_to(block.len() * 3 / 4);
    }
    let streams = kinds::split(kind, block)?;
    if kind != Kind::Plain {
        let joined = workspace.bytes(block.len());
        let sources: Vec<&[u8]> = streams.iter().map(|stream| &*stream.bytes).collect();
        let exact = kinds::join(kind, &sources, joined).is_ok() && joined == block;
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
    let kind = Kind::from_repr(number).ok_or(Fault::Newer("block kind"))?;
    if kind == Kind::Stored {
        ensure(rest.len() == len, "a stored block has the wrong length")?;
        block.clear();
        block.extend_from_slice(rest);
        return Ok(());
    }
    let coded = streams::Coded::parse(rest, len)?;
    resize_scratch(block, len);
    if kind == Kind::Plain {
        return coded.decode_whole(block, workspace, meter);
    }
    let streams = coded.decode(workspace, meter)?;
    let sources: Vec<&[u8]> = streams.iter().map(|stream| &**stream).collect();
    meter.decoding(Stage::Split, || kinds::join(kind, &sources, block))
}

/// The name of the block kind that a payload's first byte stands for.
pub(crate) fn kind_name(first_byte: u8) -> &'static str {
    Kind::from_repr(first_byte).map_or("unknown", Into::into)
}

/// Encodes and decodes `block` with the meter on, and gives every stage's cost, always in the same order.
pub(crate) fn profile(block: &[u8], settings: Settings) -> Result<Vec<StageCost>, Fault> {
    let (costs, mut workspace, mut payload, mut decoded) = (Costs::new(), Workspace::default(), vec![], vec![]);
    encode_metered(block, settings, &mut workspace, Meter(Some(&costs)), &mut payload);
    decode_metered(&payload, block.len(), &mut workspace, Meter(Some(&costs)), &mut decoded)?;
    ensure(decoded == block, "a block decodes to other bytes")?;
    Ok(costs.into_vec())
}
