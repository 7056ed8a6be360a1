//! The coder of packed bases: matches on both strands, and a model for the bases between them.

mod finder;
mod literals;
mod matches;
mod packed;

pub(super) use packed::ahead;

use crate::os::memory::resize_scratch;
use crate::simd::dispatch;
use crate::wire::Fault;
use crate::wire::bytes::{Cursor, put_size, put_sized};
use finder::{Finder, Search};
use literals::Coding;
use packed::Writer;

/// How much time the encoder trades for size.
#[derive(Clone, Copy)]
pub(crate) struct Plan(Search, Coding);

pub(crate) const FAST: Plan = Plan(Search { all_pairs: false, rivals: 0 }, Coding::Stored);
pub(crate) const NORMAL: Plan = Plan(Search { all_pairs: false, rivals: 1 }, Coding::Tables);
pub(crate) const STRONG: Plan = Plan(Search { all_pairs: true, rivals: 12 }, Coding::Mixed);

/// Appends the coded form of `packed`, which has from 1 byte to 512 MiB. `work` is as long as `packed`.
pub(crate) fn encode(packed: &[u8], Plan(search, coding): Plan, work: &mut [u32], out: &mut Vec<u8>) {
    let matches = dispatch(Finder::new(packed, search, work));
    let mut literals = Vec::new();
    resize_scratch(&mut literals, packed.len());
    let mut writer = Writer::new(&mut literals);
    put_sized(out, &dispatch(matches::Encode { packed, matches: &matches, literals: &mut writer }));
    drop(matches);
    let len = writer.len.div_ceil(4);
    put_size(out, len);
    literals::encode(&mut literals[..len], coding, work, out);
}

/// Fills `packed` from what `encode` wrote. `work` is as long as `packed`.
pub(crate) fn decode(coded: &[u8], packed: &mut [u8], work: &mut [u32]) -> Result<(), Fault> {
    let mut coded = Cursor(coded);
    let (matches, len) = (coded.sized()?, coded.size(packed.len())?);
    dispatch(matches::Decode { coded: matches, literals: literals::decode(coded, len, work)?, packed })
}
