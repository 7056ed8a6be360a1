//! Where values occur, and the sizes of the model's tables. `template` and `model` have the rest of the format.
//!
//! FROZEN: all of this is part of the format.

use super::items::Value;

/// A place where a value occurs: a field of a template, or the choice of the template after it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    /// Sites of one column hold the same kind of value, and share what is learnt. Numbered from 0.
    pub column: u32,
    /// The format of all its values, if they have the same.
    pub format: Option<u8>,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Field,
    /// Chooses the next template, in the same cell of the same line.
    Next,
    NextCell,
    NextLine,
}

/// The sites of all templates. Site 0 chooses the first template, and each template's last site the next.
#[derive(Default)]
pub(crate) struct Layout {
    pub sites: Vec<Site>,
    /// Each template's first site.
    pub starts: Vec<u32>,
    pub columns: usize,
}

impl Layout {
    /// The site that follows `value` at `site`.
    #[inline(always)]
    pub(super) fn site_after(&self, site: usize, value: Value) -> Option<usize> {
        match self.sites[site].role {
            Role::Field => Some(site + 1),
            _ => self.starts.get(value.index()).map(|&start| start as usize),
        }
    }
}

/// The scales of the model's tables.
pub(super) const SCALES: std::ops::RangeInclusive<u32> = 8..=16;
/// At this scale they stay in the second-level cache, which makes the coder nearly twice as fast for 2% in size.
pub(super) const CACHED_SCALE: u32 = 12;

/// The largest scale for a stream of `len` bytes, which keeps the model's memory in proportion.
pub(super) fn max_scale(len: usize) -> u32 {
    (len / 64).max(1).ilog2().clamp(CACHED_SCALE, *SCALES.end())
}
