//! How much parity a group gets, and in what pieces. All of this is tuning: each section says what was chosen.

use super::code::TABLES_LEN;
use super::layout::{CHECKSUM_LEN, SectionSizes, Shape, UNIT};

/// The code of a long stream. A shard is one sector of a disk, and the width bounds the burst that is mended.
pub(super) const LONG_SHAPE: Shape = Shape { shard_len: 4 << 10, width: 2 << 10 };

/// From this length up, the sections may take only so many thousandths more than was asked for.
const MIN_BOUNDED_LEN: u64 = 1_000_000;
const SLACK_PER_MILLE: u64 = 9;
/// A section's head, layout and entry in the index take no more than this.
const FRAMING_LEN: usize = 64;

/// A group of this many shards has several to a section, which keeps the index short.
const MANY_SHARDS: usize = 8 << 10;
const SHARDS_TO_A_LARGE_SECTION: usize = 8;

/// The most memory that writing parity takes, with blocks of `block_len` bytes.
pub(crate) fn parity_memory(percent: u8, block_len: usize) -> u64 {
    // The encoder holds a short stream and a sum, or else a stripe, two sums and the parity that waits for a block's end.
    let buffers = 4 * LONG_SHAPE.stripe_len() as u64 + block_len as u64 * u64::from(percent) / 100;
    if percent == 0 { 0 } else { TABLES_LEN + buffers }
}

/// The stripes in a group. The last group is made of two, and their parity too has to fit in the code's width.
pub(super) fn stripes_per_group(shape: Shape, percent: u8) -> u64 {
    (50 / usize::from(percent)).min(shape.slots() / shape.width / 2) as u64
}

/// A stream of up to this many stripes is short. It is held whole, and then coded only as wide as its parity needs,
/// which takes far less time.
pub(super) fn short_stripes(shape: Shape, percent: u8) -> usize {
    stripes_per_group(shape, percent).min(3) as usize
}

/// Chooses the code of a short stream of `len` bytes. Short shards make a long table, and long ones waste parity at each
/// end of a burst. The two costs meet near the square root.
pub(super) fn short_shape(len: u64, percent: u8) -> Shape {
    let shard_len = (len.isqrt() as usize * 3 / 2).next_power_of_two().clamp(UNIT, LONG_SHAPE.shard_len);
    Shape { shard_len, width: section_sizes(len, shard_len, percent, true).shards().next_power_of_two() }
}

pub(super) fn section_sizes(len: u64, shard_len: usize, percent: u8, is_last: bool) -> SectionSizes {
    let percent = u64::from(percent);
    // The sections of all but the last group lie inside later groups, and are not themselves to be paid for.
    let paid_len = if is_last { len } else { len * 100 / (101 + percent) };
    let data_shards = len.div_ceil(shard_len as u64) as usize;
    let shards_each = if data_shards < MANY_SHARDS { 1 } else { SHARDS_TO_A_LARGE_SECTION };
    let mut sections = (paid_len * percent).div_ceil(100 * (shards_each * shard_len) as u64) as usize;
    if len < MIN_BOUNDED_LEN {
        // A burst spoils more shards than it would fill, which matters when there are few shards.
        sections = sections.max((sections * 7).div_ceil(10) + 3);
    }
    // The table outlives the loss of all but a third of the sections, or a quarter where that is cheap.
    let copies = if shard_len < LONG_SHAPE.shard_len { 3 } else { 4 };
    let share_len = (copies * data_shards * CHECKSUM_LEN).div_ceil(sections).next_multiple_of(UNIT);
    if len >= MIN_BOUNDED_LEN {
        let allowed = paid_len * (10 * percent + SLACK_PER_MILLE) / 1000;
        sections = sections.min(allowed as usize / (FRAMING_LEN + share_len + shards_each * shard_len));
    }
    SectionSizes { sections, shards_each, share_len }
}
