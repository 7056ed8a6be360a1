//! The caller's settings, and the levels that a block is tried at.

use crate::codec::level::{DEFAULT_LEVEL, Level};
use crate::codec::transform::repeats;

/// What decides a block's coded bytes, besides its contents and its context.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Settings {
    pub level: &'static Level,
    /// Whether the block may be split by its structure.
    pub split: bool,
    /// The length of a full block.
    pub block_size: usize,
}

/// A block up to this long is coded every likely way, as samples would save little.
pub(super) const TINY: usize = 64 << 10;
/// Splitting a longer one again, at the fastest level, would double its time and seldom gain.
const SPLIT_TWICE: usize = 16 << 10;

impl Settings {
    /// What a level means when nothing else is asked for.
    pub(crate) fn of_level(number: u8) -> Self {
        let level = Level::of(number);
        Self { level, split: true, block_size: level.block_len }
    }

    /// The settings to code `block` with, of which the smallest result is kept. A tiny file ends before the slower models
    /// have learnt much, so simpler ones may win: above all those that copy short repeats, if it has any.
    pub(crate) fn tried_on(self, block: &[u8]) -> impl Iterator<Item = Self> {
        let is_tiny = block.len() <= TINY.min(self.block_size / 2);
        let default =
            (is_tiny && self.level.has_strong_models).then_some(Self { level: Level::of(DEFAULT_LEVEL), ..self });
        let fast = Self { level: Level::of(2), split: self.split && block.len() <= SPLIT_TWICE, ..self };
        let fast = (is_tiny && self.level.sorts && repeats::is_worthwhile(block, 16)).then_some(fast);
        [Some(self), default, fast].into_iter().flatten()
    }
}
