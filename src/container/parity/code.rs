//! The Reed-Solomon encoder. `docs/format/parity.md` specifies the code, and `reed-solomon-simd` does the arithmetic.
//!
//! The crate's encoder holds all of its data at once. But its high-rate code is a sum: the inverse FFTs of the stripes
//! are XORed together, and one FFT of that gives the recovery shards. [`StripeSum`] takes those steps itself, so a group of
//! any length costs the memory of two stripes.

use reed_solomon_simd::engine::{DefaultEngine, Engine, ShardsRefMut};

use super::layout::{CHECKSUM_LEN, Layout, SectionContents, Shape, UNIT};
use crate::os::memory::resize_scratch;
use crate::os::sync::Helpers;

/// The size of the crate's multiplication tables, which it builds on first use.
pub(crate) const TABLES_LEN: u64 = 9 << 20;
/// Every 64 bytes of a shard are coded apart. So a transform takes a *panel* at a time: the same columns of each shard,
/// as many as stay in the cache.
const PANEL_LEN: usize = 512 << 10;
/// The threads are limited because each holds a panel in memory.
const MAX_HELPERS: usize = 3;

pub(crate) fn make_tables() {
    DefaultEngine::new();
}

/// The checksums of the shards in `bytes`, as a table has them.
pub(crate) fn checksums(bytes: &[u8], shard_len: usize) -> impl Iterator<Item = u8> {
    bytes.chunks(shard_len).flat_map(|shard| crc32fast::hash(shard).to_le_bytes())
}

pub(crate) fn xor(into: &mut [u8], from: &[u8]) {
    into.iter_mut().zip(from).for_each(|(into, from)| *into ^= from);
}

/// The parity of the stripes added so far. A stripe that is never added counts as zeros.
pub(crate) struct StripeSum {
    shape: Shape,
    /// The sum, stored panel by panel. It is empty until a stripe is added.
    panels: Vec<u8>,
}

impl StripeSum {
    pub(crate) fn new(shape: Shape) -> Self {
        Self { shape, panels: Vec::new() }
    }

    /// Adds the stripes from `offset` in the stream on. The last may be short.
    pub(crate) fn add(&mut self, offset: u64, stripes: &[u8], helpers: &Helpers) {
        let (shape @ Shape { shard_len, width }, row_len) = (self.shape, self.row_len());
        helpers.for_each(MAX_HELPERS, self.panels(), |(column, sum)| {
            let (engine, mut panel) = (DefaultEngine::new(), Vec::with_capacity(sum.len()));
            for (offset, stripe) in (offset..).step_by(shape.stripe_len()).zip(stripes.chunks(shape.stripe_len())) {
                panel.clear();
                for shard in stripe.chunks(shard_len) {
                    panel.extend_from_slice(&shard[column.min(shard.len())..(column + row_len).min(shard.len())]);
                }
                panel.resize(sum.len(), 0);
                let (shards, skew) = (stripe.len().div_ceil(shard_len), width + shape.slot(offset));
                engine.ifft(&mut rows(&mut panel, row_len), 0, width, shards, skew);
                xor(sum, &panel);
            }
        });
    }

    pub(crate) fn merge(&mut self, other: Self) {
        if self.panels.is_empty() { *self = other } else { xor(&mut self.panels, &other.panels) }
    }

    /// The first `count` recovery shards.
    pub(crate) fn finish(mut self, count: usize, helpers: &Helpers) -> Vec<u8> {
        let (Shape { shard_len, width }, row_len) = (self.shape, self.row_len());
        helpers.for_each(MAX_HELPERS, self.panels(), |(_, panel)| {
            DefaultEngine::new().fft(&mut rows(panel, row_len), 0, width, count, 0);
        });
        let mut shards = vec![0; count * shard_len];
        for (column, panel) in self.panels() {
            for (shard, row) in shards.chunks_mut(shard_len).zip(panel.chunks(row_len)) {
                shard[column..][..row_len].copy_from_slice(row);
            }
        }
        shards
    }

    /// How much of each shard a panel has.
    fn row_len(&self) -> usize {
        (PANEL_LEN / self.shape.width).clamp(UNIT, self.shape.shard_len)
    }

    /// Each panel, and where in the shards its rows start.
    fn panels(&mut self) -> impl ExactSizeIterator<Item = (usize, &mut [u8])> {
        let row_len = self.row_len();
        // This gives zeros the first time, and does nothing later.
        resize_scratch(&mut self.panels, self.shape.stripe_len());
        (0..self.shape.shard_len).step_by(row_len).zip(self.panels.chunks_mut(self.shape.width * row_len))
    }
}

fn rows(panel: &mut [u8], row_len: usize) -> ShardsRefMut<'_> {
    ShardsRefMut::new(panel.len() / row_len, row_len / UNIT, panel.as_chunks_mut().0)
}

/// One checksum of a table.
pub(crate) fn checksum(table: &[u8], index: usize) -> u32 {
    u32::from_le_bytes(table.as_chunks::<CHECKSUM_LEN>().0[index])
}

/// A group's recovery shards, and the shares of its table.
pub(crate) struct Parity {
    pub layout: Layout,
    shares: Vec<Vec<u8>>,
    shards: Vec<u8>,
}

impl Parity {
    pub(crate) fn new(layout: Layout, mut table: Vec<u8>, sum: StripeSum, helpers: &Helpers) -> Self {
        let (shares_needed, sizes) = (layout.shares_needed(), layout.sizes);
        table.resize(shares_needed * sizes.share_len, 0);
        let shares = reed_solomon_simd::encode(shares_needed, sizes.sections, table.chunks(sizes.share_len));
        let shares = shares.expect("a layout's limits are within the crate's");
        Self { layout, shares, shards: sum.finish(sizes.shards(), helpers) }
    }

    pub(crate) fn body(&self, number: usize) -> Vec<u8> {
        let len = self.layout.sizes.shards_each * self.layout.shape.shard_len;
        self.layout.body(&SectionContents {
            number,
            share: &self.shares[number],
            shards: &self.shards[number * len..][..len],
        })
    }
}
