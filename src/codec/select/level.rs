//! What each level does.

use crate::codec::job::{Effort, MANY_VALUES};

/// What decides a block's coded bytes, besides its contents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Settings {
    /// 1 to 9.
    pub level: u8,
    /// Whether the block may be split by its structure.
    pub split: bool,
    /// The length of a full block.
    pub block_size: usize,
}

pub(crate) const DEFAULT_LEVEL: u8 = 5;

/// The block size that goes with a level.
pub(crate) fn default_size(level: u8) -> usize {
    [4, 8, 8, 12, 16, 32, 32, 48, 64][usize::from(level - 1)] << 20
}

impl Settings {
    /// What `level` means when nothing else is asked for.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn of_level(level: u8) -> Self {
        Self { level, split: true, block_size: default_size(level) }
    }

    pub(crate) fn effort(self) -> Effort {
        match self.level {
            ..=2 => Effort::Fast,
            3..=6 => Effort::Normal,
            7.. => Effort::Strong,
        }
    }

    /// It goes with the level's block size, or smaller blocks would get the better model, and so the lower level.
    pub(crate) fn many_values(self) -> usize {
        match self.level {
            ..=5 => default_size(self.level) / (default_size(DEFAULT_LEVEL) / MANY_VALUES),
            6 => usize::MAX,
            // These try the default's plans beside their own.
            7.. => MANY_VALUES,
        }
    }
}
