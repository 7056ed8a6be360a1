//! One block to bytes and back: picks a kind, splits the block, and codes its streams. `docs/codec.md` gives the
//! format.
//!
//! `docs/architecture.md` lists its layers.
//!
//! What a decoder depends on is marked `FROZEN`, and never changes. In a file's header the mark covers the file.
//! Elsewhere it covers the item, or the group of constants, below it. Constants without it are tuning.

pub(crate) mod adaptive;
mod context;
pub(crate) mod entropy;
pub(crate) mod kinds;
mod level;
mod meter;
mod methods;
pub(crate) mod reference;
pub(crate) mod registry;
mod retired;
mod select;
mod streams;
#[cfg(any(test, fuzzing))]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
pub(crate) mod transform;

pub(crate) use context::Context;
pub(crate) use kinds::Prefilters;
pub(crate) use level::{DEFAULT_LEVEL, Level};
pub(crate) use meter::StageCost;
pub(crate) use select::cut::cut_point;
pub(crate) use select::settings::Settings;

use crate::memory::Workspace;
use crate::os::memory::{reserve_huge, resize_scratch};
use crate::wire::{Fault, ensure};
use kinds::{Kind, LazyStreams, Stream};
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
pub(crate) fn encode(
    block: &[u8],
    settings: Settings,
    context: Context,
    workspace: &mut Workspace,
    payload: &mut Vec<u8>,
) {
    let start = payload.len();
    let is_settled = context.text_model.is_some_and(|model| kinds::adaptive::encode(model, block, payload));
    for settings in (!is_settled).then(|| settings.tried_on(block)).into_iter().flatten() {
        let end = payload.len();
        encode_at(
            settings,
            block,
            workspace,
            Context { level: settings.level, block_size: settings.block_size, ..context },
            payload,
        );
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
fn encode_at(settings: Settings, block: &[u8], workspace: &mut Workspace, context: Context, payload: &mut Vec<u8>) {
    let start = payload.len();
    let kinds = context.meter.encoding(Stage::Choose, || select::kind::shortlist(block, settings, context, workspace));
    match &kinds[..] {
        // A short block is too little to divide, so another thread takes its other kinds, in memory of its own.
        [first, others @ ..] if !others.is_empty() && block.len() <= select::kind::SHORT && !workspace.is_capped => {
            let mut rival = Vec::new();
            rayon::join(
                || encode_as(*first, block, workspace, context, payload),
                || encode_as_best(others, block, &mut Workspace::default(), context, &mut rival),
            );
            let end = payload.len();
            payload.append(&mut rival);
            keep_shorter(payload, start, end);
        }
        kinds => encode_as_best(kinds, block, workspace, context, payload),
    }
    if payload.len() == start && !kinds.is_empty() {
        encode_as(kinds::plain::KIND, block, workspace, context, payload);
    }
}

/// Appends the shortest payload that any of `kinds` gives.
fn encode_as_best(kinds: &[Kind], block: &[u8], workspace: &mut Workspace, context: Context, payload: &mut Vec<u8>) {
    let start = payload.len();
    for &kind in kinds {
        let end = payload.len();
        encode_as(kind, block, workspace, context, payload);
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
fn encode_as(kind: Kind, block: &[u8], workspace: &mut Workspace, context: Context, payload: &mut Vec<u8>) -> bool {
    if kind.with_reference.is_some_and(|&better| encode_as(better, block, workspace, context, payload)) {
        return true;
    }
    let Some(streams) = context.meter.encoding(Stage::Split, || split_exactly(kind, block, context, workspace)) else {
        return false;
    };
    context.meter.bytes(Stage::Split, block.len(), streams.iter().map(|stream| stream.bytes.len()).sum());
    payload.push(kind.number);
    let choose = if context.level.is_fastest { select::fastest::choose } else { select::method::choose };
    streams::encode(streams, choose, workspace, context, payload);
    true
}

/// The streams of `block`, if they join to give it again.
fn split_exactly<'a>(
    kind: Kind,
    block: &'a [u8],
    context: Context,
    workspace: &mut Workspace,
) -> Option<Vec<Stream<'a>>> {
    if !kind.encoder?.sorts_most {
        workspace.shrink_to(block.len() * 3 / 4);
    }
    let streams = kind.split(block, context)?;
    // A split by shapes has compared or copied every byte already, so only tests and fuzzing join it again.
    if kind != kinds::plain::KIND && (kind != kinds::shapes::KIND || cfg!(debug_assertions)) {
        let joined = workspace.bytes(block.len());
        let sources: Vec<&[u8]> = streams.iter().map(|stream| &*stream.bytes).collect();
        let exact = kind.join(&sources, joined, context).is_ok() && joined == block;
        // A release build loses only size here. Tests and fuzzing must not let that hide a bug.
        debug_assert!(exact, "a block split as {kind:?} does not join exactly");
        if !exact {
            return None;
        }
    }
    Some(streams)
}

/// Replaces the contents of `block` with the `len` bytes that `payload` stands for.
pub(crate) fn decode(
    payload: &[u8],
    len: usize,
    context: Context,
    workspace: &mut Workspace,
    block: &mut Vec<u8>,
) -> Result<(), Fault> {
    decode_unless_ruled_out(payload, len, None, context, workspace, block).map(drop)
}

/// As [`decode`], unless the kind's probe shows that the block contains none of `required_literals`. Says whether it
/// decoded the block.
pub(crate) fn decode_unless_ruled_out(
    payload: &[u8],
    len: usize,
    required_literals: Option<&[Vec<u8>]>,
    context: Context,
    workspace: &mut Workspace,
    block: &mut Vec<u8>,
) -> Result<bool, Fault> {
    let (&number, rest) = payload.split_first().ok_or(Fault::Damaged("a payload is empty"))?;
    let kind =
        registry::kind(number).filter(|kind| kind.prefilters == Prefilters::NONE).ok_or(Fault::Newer("block kind"))?;
    if kind == kinds::stored::KIND {
        ensure(rest.len() == len, "a stored block has the wrong length")?;
        block.clear();
        block.extend_from_slice(rest);
        return Ok(true);
    }
    if kind == kinds::adaptive::CONTINUED {
        return kinds::adaptive::decode(context.text_model, rest, len, block).map(|()| true);
    }
    let mut streams = streams::CodedStreams::parse(rest, len, workspace, context)?;
    // A fault that the probe meets is left for the decoding to report.
    if kind
        .probe
        .zip(required_literals)
        .is_some_and(|(probe, literals)| probe(&mut streams, len, literals) == Ok(false))
    {
        return Ok(false);
    }
    if kind == kinds::plain::KIND {
        resize_scratch(block, len);
        return streams.decode_whole(block).map(|()| true);
    }
    // A new buffer takes a few milliseconds of page faults, which an idle core can take meanwhile.
    let places = Vec::from_iter(0..streams.count());
    let sources = rayon::join(|| streams.decode(&places), || resize_scratch(block, len)).0?;
    context.meter.decoding(Stage::Split, || kind.join(&sources, block, context)).map(|()| true)
}

/// The name of the block kind that a payload's first byte stands for.
pub(crate) fn kind_name(first_byte: u8) -> &'static str {
    registry::kind(first_byte).map_or("unknown", |kind| kind.name)
}

impl Prefilters {
    /// Those of the kind that a payload's first byte stands for.
    pub(crate) fn of(first_byte: u8) -> Self {
        registry::kind(first_byte).map_or(Self::NONE, |kind| kind.prefilters)
    }

    /// The first byte of a composite payload.
    pub(crate) fn kind_number(self) -> u8 {
        registry::KINDS.iter().find(|kind| kind.prefilters == self).expect("each combination has a kind").number
    }
}

/// Encodes and decodes `block` with the meter on, and gives every stage's cost, always in the same order.
pub(crate) fn profile(block: &[u8], settings: Settings) -> Result<Vec<StageCost>, Fault> {
    let (costs, mut workspace, mut payload, mut decoded) = (Costs::new(), Workspace::default(), vec![], vec![]);
    let context = Context { meter: Meter(Some(&costs)), ..Context::default() };
    encode(block, settings, context, &mut workspace, &mut payload);
    decode(&payload, block.len(), context, &mut workspace, &mut decoded)?;
    ensure(decoded == block, "a block decodes to other bytes")?;
    Ok(costs.into_vec())
}
