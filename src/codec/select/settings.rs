//! The caller's settings, and the levels that a block is tried at.

use crate::codec::kinds::{fasta, fastq};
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
/// A block up to this long goes to Zstandard alone. On average that is smaller than the best of all the other ways,
/// which have had no time to learn, and it takes a twentieth of their time.
const PAGE: usize = 4 << 10;
/// Splitting a longer one again, at level 2, would double its time and seldom gain.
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
        let is_within = |len: usize| block.len() <= len.min(self.block_size / 2);
        let is_tiny = is_within(TINY);
        let at = |number: u8, split: bool| Self { level: Level::of(number), split: self.split && split, ..self };
        let is_page = is_within(PAGE) && !self.level.has_strong_models && !has_sequences(block);
        let tried = if is_page {
            [Some(at(1, false)), None, None, None]
        } else {
            [
                Some(self),
                (is_tiny && self.level.has_strong_models).then_some(at(DEFAULT_LEVEL, true)),
                (is_tiny && self.level.sorts && repeats::is_worthwhile(block, 16))
                    .then_some(at(2, block.len() <= SPLIT_TWICE)),
                (is_within(2 * TINY) && !self.level.is_fastest).then_some(at(1, true)),
            ]
        };
        tried.into_iter().flatten()
    }
}

/// Whether `block` looks like FASTA or FASTQ, whose bases are a quarter smaller when packed, however few they are.
fn has_sequences(block: &[u8]) -> bool {
    [fasta::KIND, fastq::KIND].iter().any(|kind| kind.is_likely(block))
}
