//! The way in which a site's values are usually given. While it holds, one answer stands in for the mixer.

/// From this steadiness on, a habit is asked about.
const STEADY: u16 = 64_500;
/// Below this, it gives way to the next way that breaks it.
const SHAKY: u16 = 30_000;

#[derive(Clone, Copy, Default)]
pub(super) struct Habit {
    pub way: u8,
    /// How often it has lately held, in 2^16ths.
    steadiness: u16,
}

impl Habit {
    /// The chance that it holds, in 2^15ths, if it is steady.
    #[inline(always)]
    pub(super) fn chance(self) -> Option<u16> {
        (self.steadiness > STEADY).then_some((self.steadiness / 2).min(32_750))
    }

    /// Notes that a value was given by `way`, and whether the habit would have served.
    #[inline(always)]
    pub(super) fn learn(&mut self, way: usize, held: bool) {
        self.steadiness = self.steadiness - (self.steadiness >> 5) + u16::from(held) * (u16::MAX >> 5);
        self.way = std::hint::select_unpredictable(!held & (self.steadiness < SHAKY), way as u8, self.way);
    }
}
