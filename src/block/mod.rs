//! One block to bytes and back.

use std::time::Duration;

/// What decides a block's coded bytes, besides its contents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Settings {
    /// 1 to 9.
    pub level: u8,
    /// Whether the block may be split by its structure.
    pub split: bool,
}

pub(crate) const DEFAULT_LEVEL: u8 = 5;

/// The block size that goes with a level.
pub(crate) fn default_size(level: u8) -> usize {
    [1, 2, 4, 8, 16, 32, 32, 64, 64][usize::from(level - 1)] << 20
}

/// Why a payload does not decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// It contradicts itself in the way named.
    Damaged(&'static str),
    /// It uses a kind of the thing named that this version does not know.
    Newer(&'static str),
}

/// Buffers kept from one block to the next. They grow on demand.
#[derive(Default)]
pub(crate) struct Workspace {}

/// Where to end a block, given a full block's worth of input: from 1 to `full.len()`.
pub(crate) fn cut_point(full: &[u8]) -> usize {
    let near = full.len() - full.len() / 16;
    memchr::memrchr(b'\n', &full[near..]).map_or(full.len(), |at| near + at + 1)
}

/// No payload of a block of `len` bytes is longer than this.
pub(crate) fn max_payload(len: usize) -> usize {
    len + 16
}

/// The most memory that encoding `len` bytes takes, besides the input and the payload.
pub(crate) fn encode_memory(len: usize, _settings: Settings) -> usize {
    5 * len + (4 << 20)
}

/// The most memory that decoding to `len` bytes takes, besides the payload and the output.
pub(crate) fn decode_memory(len: usize) -> usize {
    5 * len + (4 << 20)
}

/// Appends the payload of `input` to `payload`. Work that divides goes to the current rayon pool.
pub(crate) fn encode(input: &[u8], _settings: Settings, _workspace: &mut Workspace, payload: &mut Vec<u8>) {
    payload.push(0);
    payload.extend(input.iter().map(|byte| byte.wrapping_add(1)));
}

/// Replaces the contents of `output` with the `len` bytes that `payload` stands for.
pub(crate) fn decode(
    payload: &[u8],
    len: usize,
    _workspace: &mut Workspace,
    output: &mut Vec<u8>,
) -> Result<(), Fault> {
    match payload {
        [0, stored @ ..] if stored.len() == len => {
            output.clear();
            output.extend(stored.iter().map(|byte| byte.wrapping_sub(1)));
            Ok(())
        }
        [] | [0, ..] => Err(Fault::Damaged("wrong length")),
        _ => Err(Fault::Newer("block kind")),
    }
}

/// The name of the block kind that a payload's first byte stands for.
pub(crate) fn kind_name(first_byte: u8) -> &'static str {
    if first_byte == 0 { "stored" } else { "unknown" }
}

/// What one stage cost on one block.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StageCost {
    pub name: &'static str,
    pub encode: Duration,
    pub decode: Duration,
    /// Bytes into the stage when encoding.
    pub bytes_in: u64,
    /// Bytes out of it.
    pub bytes_out: u64,
}

/// Encodes and decodes `input` with the meter on, and gives every stage's cost, always in the same order.
pub(crate) fn profile(_input: &[u8], _settings: Settings) -> Result<Vec<StageCost>, Fault> {
    Ok(Vec::new())
}
