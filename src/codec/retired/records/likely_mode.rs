//! The mode in which a site's values are usually given. While it holds, one answer stands in for the mixer.
//!
//! Video codecs call this the most probable mode.
//!
//! FROZEN: all of this is part of the format.

/// From this hit rate on, a likely mode is asked about.
const TRUSTED: u16 = 64_500;
/// Below this, it gives way to the next mode that breaks it.
const DOUBTED: u16 = 30_000;

#[derive(Clone, Copy, Default)]
pub(super) struct LikelyMode {
    pub mode: u8,
    /// How often it has lately held, in 2^16ths.
    hit_rate: u16,
}

impl LikelyMode {
    /// The chance that it holds, in 2^15ths, if it is trusted.
    #[inline(always)]
    pub(super) fn chance(self) -> Option<u16> {
        (self.hit_rate > TRUSTED).then_some((self.hit_rate / 2).min(32_750))
    }

    /// Notes that a value was given by `mode`, and whether the likely mode would have served.
    #[inline(always)]
    pub(super) fn learn(&mut self, mode: usize, held: bool) {
        self.hit_rate = self.hit_rate - (self.hit_rate >> 5) + u16::from(held) * (u16::MAX >> 5);
        self.mode = std::hint::select_unpredictable(!held & (self.hit_rate < DOUBTED), mode as u8, self.mode);
    }
}
