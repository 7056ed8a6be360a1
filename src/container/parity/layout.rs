//! The body of a parity section. All of this is format.

use std::ops::Range;

use crate::container::record::word;
use crate::wire::bytes::{Cursor, put_varint};

/// The first byte of a body. Another code would have another number.
const SCHEME: u8 = 0;

/// The code works on this many bytes at a time, so every shard and share is a multiple of it.
pub(crate) const UNIT: usize = 64;
/// The size of the field. Recovery shards take some of its points, and data shards the rest.
const POINTS: usize = 1 << 16;
pub(crate) const CHECKSUM_LEN: usize = 4;

const MAX_SHARD_LEN: usize = 1 << 16;
const MAX_WIDTH: usize = 1 << 14;
const MAX_STRIPE_LEN: usize = 16 << 20;
const MAX_SHARES_LEN: usize = 4 << 20;
const MAX_OFFSET: u64 = 1 << 60;

/// The dimensions of a code. Both are powers of two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub shard_len: usize,
    /// How many recovery shards the code has, of which only the first are stored.
    pub width: usize,
}

impl Shape {
    /// Data is coded a stripe at a time: as many shards as the code is wide.
    pub(crate) fn stripe_len(self) -> usize {
        self.shard_len * self.width
    }

    /// How many data shards the code has room for.
    pub(crate) fn slots(self) -> usize {
        POINTS - self.width
    }

    /// The slot of the shard at `offset` in its stream.
    pub(crate) fn slot(self, offset: u64) -> usize {
        (offset / self.shard_len as u64 % self.slots() as u64) as usize
    }
}

/// How a group's parity is divided among its sections.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SectionSizes {
    pub sections: usize,
    pub shards_each: usize,
    pub share_len: usize,
}

impl SectionSizes {
    pub(crate) fn shards(self) -> usize {
        self.sections * self.shards_each
    }
}

/// The description of a group, which each of its sections repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Layout {
    /// Where the group starts, counting from the start of its stream's header.
    pub start: u64,
    pub len: u64,
    /// The bytes between the group and its first section. Only a stream's last group has none.
    pub lag: u64,
    pub shape: Shape,
    pub sizes: SectionSizes,
    /// The checksum of the table, which stands for the whole group.
    pub crc: u32,
    /// The `crc` of the group before, or 0.
    pub previous_crc: u32,
}

/// What one section holds.
pub(crate) struct SectionContents<'a> {
    pub number: usize,
    pub share: &'a [u8],
    pub shards: &'a [u8],
}

impl Layout {
    pub(crate) fn is_last(&self) -> bool {
        self.lag == 0
    }

    pub(crate) fn data_shards(&self) -> usize {
        self.len.div_ceil(self.shape.shard_len as u64) as usize
    }

    /// Where a data shard is in the group. The last may be short.
    pub(crate) fn shard(&self, index: usize) -> Range<u64> {
        let start = index as u64 * self.shape.shard_len as u64;
        start..self.len.min(start + self.shape.shard_len as u64)
    }

    pub(crate) fn len_of(&self, index: usize) -> u64 {
        self.shard(index).end - self.shard(index).start
    }

    pub(crate) fn table_len(&self) -> usize {
        self.data_shards() * CHECKSUM_LEN
    }

    /// How many shares it takes to get the table back.
    pub(crate) fn shares_needed(&self) -> usize {
        self.table_len().div_ceil(self.sizes.share_len)
    }

    pub(crate) fn body(&self, contents: &SectionContents) -> Vec<u8> {
        let (Shape { shard_len, width }, SectionSizes { sections, shards_each, share_len }) = (self.shape, self.sizes);
        let mut body = vec![SCHEME];
        [self.start, self.len, self.lag].into_iter().for_each(|field| put_varint(&mut body, field));
        for field in [shard_len / UNIT, width, sections, shards_each, share_len / UNIT] {
            put_varint(&mut body, field as u64);
        }
        body.extend([self.crc, self.previous_crc].map(u32::to_le_bytes).as_flattened());
        body.extend((contents.number as u16).to_le_bytes());
        [&body, contents.share, contents.shards].concat()
    }

    /// Gives `None` if the scheme is unknown, or a limit is broken.
    pub(crate) fn parse(body: &[u8]) -> Option<(Self, SectionContents<'_>)> {
        let mut fields = Cursor(body.strip_prefix(&[SCHEME])?);
        let mut offset = || fields.varint().ok().filter(|&offset| offset < MAX_OFFSET);
        let (start, len, lag) = (offset()?, offset()?, offset()?);
        let mut count = || fields.varint().ok().filter(|count| (1..=MAX_WIDTH as u64).contains(count));
        let mut count = || count().map(|count| count as usize);
        let shape = Shape { shard_len: count()? * UNIT, width: count()? };
        let sizes = SectionSizes { sections: count()?, shards_each: count()?, share_len: count()? * UNIT };
        let (crc, previous_crc) = (word(&mut fields).ok()?, word(&mut fields).ok()?);
        let (number, rest) = fields.0.split_first_chunk()?;
        let (share, shards) = rest.split_at_checked(sizes.share_len)?;
        let contents = SectionContents { number: u16::from_le_bytes(*number).into(), share, shards };
        let layout = Self { start, len, lag, shape, sizes, crc, previous_crc };
        let is_valid = layout.is_within_limits()
            && contents.number < sizes.sections
            && shards.len() == sizes.shards_each * shape.shard_len;
        is_valid.then_some((layout, contents))
    }

    fn is_within_limits(&self) -> bool {
        let (shape, sizes) = (self.shape, self.sizes);
        (shape.shard_len.is_power_of_two() && shape.shard_len <= MAX_SHARD_LEN)
            && (shape.width.is_power_of_two() && shape.stripe_len() <= MAX_STRIPE_LEN)
            && self.start.is_multiple_of(shape.stripe_len() as u64)
            && (1..=shape.slots() as u64 * shape.shard_len as u64).contains(&self.len)
            && sizes.shards() <= shape.width
            && sizes.share_len <= MAX_SHARES_LEN / sizes.sections
            && self.shares_needed() <= sizes.sections
    }
}
