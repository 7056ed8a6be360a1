//! Stretches of a text, kept in little memory.

use std::ops::Range;

#[derive(Default)]
pub(super) struct Runs {
    /// A bit for each byte at which a run before the last starts or ends. That is an eighth of the text at most,
    /// where a list of short runs could be five times as large as it.
    edges: Vec<u64>,
    last: Range<usize>,
}

impl Runs {
    pub(super) fn each(&self) -> impl Iterator<Item = Range<usize>> {
        let (mut words, mut base, mut word) = (self.edges.iter().enumerate(), 0, 0u64);
        let mut next_edge = move || {
            if word == 0 {
                (base, word) = words.find(|(_, word)| **word != 0).map(|(at, &word)| (at * 64, word))?;
            }
            let edge = base + word.trailing_zeros() as usize;
            word &= word - 1;
            Some(edge)
        };
        let earlier = std::iter::from_fn(move || Some(next_edge()?..next_edge()?));
        earlier.chain(Some(self.last.clone()).filter(|last| !last.is_empty()))
    }

    /// Adds a run that comes after all the others.
    pub(super) fn add(&mut self, run: Range<usize>, text_len: usize) {
        if self.last.end == run.start {
            self.last.end = run.end;
            return;
        }
        let ended = std::mem::replace(&mut self.last, run);
        if !ended.is_empty() {
            if self.edges.is_empty() {
                self.edges = vec![0; text_len.div_ceil(64)];
            }
            for edge in [ended.start, ended.end] {
                self.edges[edge / 64] |= 1 << (edge % 64);
            }
        }
    }
}
