//! Where a block's time and bytes go.

use std::sync::Mutex;
use std::time::{Duration, Instant};

/// What one stage cost on one block.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StageCost {
    pub name: &'static str,
    pub encode: Duration,
    pub decode: Duration,
    /// Bytes into the stage when encoding.
    pub bytes_in: u64,
    /// Bytes out of it.
    pub bytes_out: u64,
}

#[derive(Clone, Copy)]
pub(crate) enum Stage {
    Choose,
    Split,
    Repeats,
    Sort,
    /// Decoding does this inside the entropy coder's loop, and counts it there.
    Mtf,
    Entropy,
    /// The coders of streams that skip the sort.
    Models,
}

const NAMES: [&str; 7] = ["choosing", "splitting", "repeats", "sort", "MTF", "entropy coding", "unsorted models"];

pub(crate) struct Costs(Mutex<[StageCost; NAMES.len()]>);

impl Costs {
    pub(crate) fn new() -> Self {
        Self(Mutex::new(NAMES.map(|name| StageCost { name, ..StageCost::default() })))
    }

    pub(crate) fn into_vec(self) -> Vec<StageCost> {
        self.0.into_inner().expect("nothing panics under this lock").into()
    }
}

/// Adds to `Costs`. When off, it reads no clock.
#[derive(Clone, Copy)]
pub(crate) struct Meter<'a>(pub Option<&'a Costs>);

impl Meter<'_> {
    pub(crate) const OFF: Self = Self(None);

    pub(crate) fn encoding<T>(self, stage: Stage, work: impl FnOnce() -> T) -> T {
        self.time(stage, work, |cost| &mut cost.encode)
    }

    pub(crate) fn decoding<T>(self, stage: Stage, work: impl FnOnce() -> T) -> T {
        self.time(stage, work, |cost| &mut cost.decode)
    }

    pub(crate) fn bytes(self, stage: Stage, bytes_in: usize, bytes_out: usize) {
        self.update(stage, |cost| {
            cost.bytes_in += bytes_in as u64;
            cost.bytes_out += bytes_out as u64;
        });
    }

    fn time<T>(self, stage: Stage, work: impl FnOnce() -> T, total: fn(&mut StageCost) -> &mut Duration) -> T {
        let start = self.0.map(|_| Instant::now());
        let result = work();
        self.update(stage, |cost| *total(cost) += start.map(|start| start.elapsed()).unwrap_or_default());
        result
    }

    fn update(self, stage: Stage, change: impl FnOnce(&mut StageCost)) {
        if let Some(costs) = self.0 {
            change(&mut costs.0.lock().expect("nothing panics under this lock")[stage as usize]);
        }
    }
}
