//! The kinds of block that the adaptive text coder writes. Neither has a table of streams.

use super::Kind;
use crate::codec::adaptive::TextModel;
use crate::wire::Fault;

/// One piece of text that goes on from the end of a base.
pub(crate) const CONTINUED: Kind = Kind { number: 32, name: "continued", spec: "codec/adaptive.md", ..Kind::BASIC };

/// A block of frames. It has no payload of its own, so this number stands only in the index.
pub(crate) const FRAMED: Kind = Kind { number: 33, name: "framed", spec: "format/frames.md", ..Kind::BASIC };

/// The other kinds take several times as long over a block this short, and can't win if the base is of any use.
const SHORT_LEN: usize = 16 << 10;
/// A base is of use if it predicts one byte in this many.
const USEFUL_SHARE: usize = 32;

/// Appends the payload of `block` as going on from `model`. Says whether the other kinds need not be tried.
pub(crate) fn encode(model: &TextModel, block: &[u8], payload: &mut Vec<u8>) -> bool {
    let coded = model.clone().encode(block);
    payload.push(CONTINUED.number);
    payload.extend(coded.bytes);
    block.len() <= SHORT_LEN && coded.inherited_len * USEFUL_SHARE >= block.len()
}

/// Replaces `block` with the `len` bytes that `coded` stands for.
pub(crate) fn decode(model: Option<&TextModel>, coded: &[u8], len: usize, block: &mut Vec<u8>) -> Result<(), Fault> {
    let mut model = model.ok_or(Fault::Damaged("the block goes on from a base, but names none"))?.clone();
    block.clear();
    model.decode(coded, len, block)
}
