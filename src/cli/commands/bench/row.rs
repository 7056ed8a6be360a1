//! One result, and the figures that follow from it.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

/// The two directions, in the order of every pair here.
pub(super) const WAYS: [&str; 2] = ["compress", "decompress"];

/// One round trip.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub compressed: u64,
    pub times: [Duration; 2],
}

impl Trial {
    pub(super) fn verified(self, restored_exactly: bool) -> io::Result<Self> {
        if restored_exactly { Ok(self) } else { Err(io::Error::other("the round trip did not give back the original")) }
    }
}

/// The times of several runs.
#[derive(Clone, Copy)]
pub(super) struct Timing {
    /// The median.
    pub seconds: f64,
    /// Slowest less fastest, as a fraction of the median. One run has none.
    pub spread: Option<f64>,
}

impl Timing {
    fn of(times: impl Iterator<Item = Duration>) -> Self {
        let mut times: Vec<f64> = times.map(|time| time.as_secs_f64()).collect();
        times.sort_by(f64::total_cmp);
        let last = times.len() - 1;
        let seconds = times[last / 2].midpoint(times[last.div_ceil(2)]);
        Self { seconds, spread: quotient(times[last] - times[0], seconds).filter(|_| last > 0) }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    /// The library, from memory to memory.
    Memory,
    /// A program, from file to file.
    Process,
    /// One stage of the codec.
    Stage(&'static str),
    /// One serial part of the pipeline, by its processor time.
    Ceiling(&'static str),
}

impl Mode {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Memory => "memory",
            Self::Process => "process",
            Self::Stage(_) => "stage",
            Self::Ceiling(_) => "ceiling",
        }
    }

    /// The name of the stage or serial part, unless the row is of a whole run.
    pub(super) fn part(self) -> Option<&'static str> {
        if let Self::Stage(name) | Self::Ceiling(name) = self { Some(name) } else { None }
    }
}

/// What was run. It is the same for every file.
#[derive(Clone, PartialEq)]
pub(super) struct Subject {
    pub tool: String,
    pub mode: Mode,
    /// A peer has neither a level nor a block size here: its name stands for them.
    pub level: Option<u8>,
    pub block_size: Option<usize>,
    pub threads: usize,
}

impl Subject {
    /// `bwz -5`, or a peer's name.
    pub(super) fn label(&self) -> String {
        self.level.map_or_else(|| self.tool.clone(), |level| format!("{} -{level}", self.tool))
    }
}

pub(super) struct Row {
    pub subject: Subject,
    pub command: Option<String>,
    pub bytes: u64,
    pub compressed: u64,
    pub timings: [Timing; 2],
}

impl Row {
    /// `trials` must not be empty.
    pub(super) fn new(subject: Subject, bytes: u64, trials: &[Trial]) -> Self {
        let timings = [0, 1].map(|way| Timing::of(trials.iter().map(|trial| trial.times[way])));
        Self { subject, command: None, bytes, compressed: trials[0].compressed, timings }
    }

    pub(super) fn ratio(&self) -> Option<f64> {
        quotient(self.bytes as f64, self.compressed as f64)
    }

    pub(super) fn bits_per_byte(&self) -> Option<f64> {
        quotient(8.0 * self.compressed as f64, self.bytes as f64)
    }

    /// In millions of uncompressed bytes a second.
    pub(super) fn speed(&self, way: usize) -> Option<f64> {
        quotient(self.bytes as f64 / 1e6, self.timings[way].seconds)
    }
}

/// All that was measured on one file.
pub(super) struct Report {
    pub path: PathBuf,
    pub bytes: u64,
    pub rows: Vec<Row>,
}

impl Report {
    /// How much faster `row` is than the same setting on the fewest threads, if several counts were measured.
    pub(super) fn speed_up(&self, row: &Row, way: usize) -> Option<f64> {
        let alike = |other: &&Row| Subject { threads: row.subject.threads, ..other.subject.clone() } == row.subject;
        let fewest = self.rows.iter().filter(alike).min_by_key(|other| other.subject.threads)?;
        let speed_up = quotient(fewest.timings[way].seconds, row.timings[way].seconds);
        speed_up.filter(|_| self.rows.iter().filter(alike).count() > 1)
    }
}

pub(super) fn quotient(dividend: f64, divisor: f64) -> Option<f64> {
    (divisor > 0.0).then(|| dividend / divisor)
}

/// The first of each distinct item, in order.
pub(super) fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timing_is_the_median_and_the_range_around_it() {
        let timing = |seconds: &[u64]| Timing::of(seconds.iter().copied().map(Duration::from_secs));
        let figures = [&[9, 1, 4][..], &[8, 1, 3, 5], &[2]].map(timing).map(|timing| (timing.seconds, timing.spread));
        assert_eq!(figures, [(4.0, Some(2.0)), (4.0, Some(1.75)), (2.0, None)]);
    }
}
