//! What each level does.

use crate::codec::context::Effort;
use crate::codec::transform::repeats;

/// What decides a block's coded bytes, besides its contents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Settings {
    /// 1 to 9.
    pub level: u8,
    /// Whether the block may be split by its structure.
    pub split: bool,
    /// The length of a full block.
    pub block_size: usize,
    /// Whether memory must stay within `encode_memory`, even at a cost in time. This alone changes no byte.
    pub is_capped: bool,
}

pub(crate) const DEFAULT_LEVEL: u8 = 5;

/// A block up to this long is coded every likely way, as samples would save little.
pub(super) const TINY: usize = 64 << 10;
/// Splitting a longer one again, at the fastest level, would double its time and seldom gain.
const SPLIT_TWICE: usize = 16 << 10;

/// The block size that goes with a level. Each is the last or twice that, so that a higher level cuts the input only
/// near where a lower one does, and parts no repeats that the lower one keeps together.
pub(crate) fn default_size(level: u8) -> usize {
    [4, 8, 8, 16, 16, 32, 32, 64, 64][usize::from(level - 1)] << 20
}

impl Settings {
    /// What `level` means when nothing else is asked for.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn of_level(level: u8) -> Self {
        Self { level, split: true, block_size: default_size(level), is_capped: false }
    }

    pub(crate) fn effort(self) -> Effort {
        match self.level {
            ..=2 => Effort::Fast,
            3 | 4 => Effort::Light,
            5 => Effort::Normal,
            6 => Effort::Careful,
            7 | 8 => Effort::Strong,
            9.. => Effort::Best,
        }
    }

    /// The settings to code `block` with, of which the smallest result is kept. A tiny file ends before the slower models
    /// have learnt much, so simpler ones may win: above all those that copy short repeats, if it has any.
    pub(crate) fn tried_on(self, block: &[u8]) -> impl Iterator<Item = Self> {
        let is_tiny = block.len() <= TINY.min(self.block_size / 2);
        let default = (is_tiny && self.effort() >= Effort::Strong).then_some(Self { level: DEFAULT_LEVEL, ..self });
        let fast = Self { level: 1, split: self.split && block.len() <= SPLIT_TWICE, ..self };
        let fast = (is_tiny && self.effort() > Effort::Fast && repeats::is_worthwhile(block, 16)).then_some(fast);
        [Some(self), default, fast].into_iter().flatten()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_level_doubles_the_block_or_raises_the_effort_and_lowers_neither() {
        for level in 1..9 {
            let [lower, higher] = [level, level + 1].map(Settings::of_level);
            assert!(higher.effort() >= lower.effort(), "{level}");
            let is_same_size = higher.block_size == lower.block_size && higher.effort() > lower.effort();
            assert!(is_same_size || higher.block_size == 2 * lower.block_size, "{level}");
        }
    }
}
