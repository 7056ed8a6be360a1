//! What the splitters and coders of one block are told.

use super::meter::{Meter, Stage};

/// How much time the encoder trades for size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effort {
    /// LZ77 in place of the sort.
    Fast,
    /// The default's models, with less searching.
    Light,
    Normal,
    /// The default's models, with more.
    Careful,
    /// The slowest models.
    Strong,
    /// The same, with the longest searches.
    Best,
}

/// What every coder of one block's streams is told.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub effort: Effort,
    pub meter: Meter<'a>,
}

impl Job<'_> {
    /// A job whose costs are not counted, such as coding a sample.
    pub(crate) fn unmetered(effort: Effort) -> Self {
        Self { effort, meter: Meter::OFF }
    }

    /// Gives what `model` appends for a stream of `len` bytes, and counts it among the coders that skip the sort.
    pub(crate) fn modelled(self, len: usize, model: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
        let mut coded = Vec::new();
        self.meter.encoding(Stage::Models, || model(&mut coded));
        self.meter.bytes(Stage::Models, len, coded.len());
        coded
    }
}
