//! How runs have gone of late, which says more about the next than its last few tokens do.
//!
//! FROZEN: all of this is part of the format.

/// Moving averages in 256ths: of rank tokens in the high half, and of length tokens in the low.
#[derive(Clone, Copy, Default)]
pub(super) struct Averages<const SHIFT: u32>(u32);

/// Of one symbol's runs.
pub(super) type Own = Averages<2>;
/// Of all runs.
pub(super) type Recent = Averages<3>;

impl<const SHIFT: u32> Averages<SHIFT> {
    /// Moves both a 2^`SHIFT`th of the way to `tokens`.
    #[inline(always)]
    pub(super) fn learn(&mut self, [rank, len]: [usize; 2]) {
        let lost = self.0 >> SHIFT & (0x0001_0001 * (0xFFFF >> SHIFT));
        self.0 = self.0 - lost + ((rank << 16 | len) << (8 - SHIFT)) as u32;
    }

    /// Four bits of the ranks', above four of the lengths'.
    #[inline(always)]
    pub(super) fn fine(self) -> u8 {
        (self.0 >> 20 & 0xF0 | self.0 >> 8 & 0x0F) as u8
    }

    /// Three bits of each, above two of a rank's token.
    #[inline(always)]
    pub(super) fn rough_with(self, rank: u8) -> u8 {
        (self.0 >> 20 & 0xE0 | self.0 >> 7 & 0x1C) as u8 | rank.min(3)
    }
}
