//! Finds the matches, and codes them and the literals that they leave.

use super::finder::{Finder, Search};
use super::literals::Coding;
use super::packed::Writer;
use super::{literals, matches};
use crate::codec::context::Effort;
use crate::os::memory::resize_scratch;
use crate::simd::dispatch;
use crate::wire::bytes::{put_size, put_sized};

/// Appends the coded form of `packed`, which has from 1 byte to 512 MiB. `work` is as long as `packed`.
pub(crate) fn encode(packed: &[u8], effort: Effort, work: &mut [u32], out: &mut Vec<u8>) {
    let (search, coding) = match effort {
        Effort::Fast => (Search { all_pairs: false, rivals: 0 }, Coding::Stored),
        Effort::Light => (Search { all_pairs: false, rivals: 0 }, Coding::Tables),
        Effort::Normal | Effort::Careful => (Search { all_pairs: false, rivals: 1 }, Coding::Tables),
        Effort::Strong => (Search { all_pairs: true, rivals: 4 }, Coding::Mixed),
        Effort::Best => (Search { all_pairs: true, rivals: 12 }, Coding::Mixed),
    };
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
