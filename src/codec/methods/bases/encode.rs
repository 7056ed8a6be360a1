//! Finds the matches, and codes them and the literals that they leave.

use super::finder::AnchorFinder;
use super::packed::Writer;
use super::{literals, matches};
use crate::codec::level::BaseCoding;
use crate::os::memory::resize_scratch;
use crate::simd::dispatch;
use crate::wire::bytes::{put_size, put_sized};

/// Appends the coded form of `packed`, which has from 1 byte to 512 MiB. `work` is as long as `packed`.
pub(crate) fn encode(packed: &[u8], coding: BaseCoding, work: &mut [u32], out: &mut Vec<u8>) {
    let matches = dispatch(AnchorFinder::new(packed, coding, work));
    let mut literals = Vec::new();
    resize_scratch(&mut literals, packed.len());
    let mut writer = Writer::new(&mut literals);
    put_sized(out, &dispatch(matches::Encode { packed, matches: &matches, literals: &mut writer }));
    drop(matches);
    let len = writer.len.div_ceil(4);
    put_size(out, len);
    literals::encode(&mut literals[..len], coding.literals, work, out);
}
