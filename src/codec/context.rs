//! What a kind or a method is told besides its own bytes.

use super::adaptive::TextModel;
use super::level::{DEFAULT_LEVEL, Level};
use super::meter::{Meter, Stage};
use super::reference::Reference;
use crate::wire::Fault;

/// The one argument through which anything from outside a block reaches its kind and its methods, in both directions.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    /// Only encoders read the level, and the length of a full block.
    pub level: &'static Level,
    pub block_size: usize,
    pub meter: Meter<'a>,
    /// The state at the end of a base, from which a small block of text may go on.
    pub text_model: Option<&'a TextModel>,
    pub reference: Option<&'a dyn Reference>,
}

impl Default for Context<'_> {
    fn default() -> Self {
        Self::at_level(DEFAULT_LEVEL)
    }
}

impl Context<'_> {
    pub(crate) fn at_level(number: u8) -> Self {
        let level = Level::of(number);
        Self { level, block_size: level.block_len, meter: Meter::OFF, text_model: None, reference: None }
    }

    /// The reference, for a decoder that can't do without one.
    pub(crate) fn required_reference(&self) -> Result<&dyn Reference, Fault> {
        self.reference.ok_or(Fault::Damaged("a block needs a reference, and names none"))
    }

    /// The same context for work whose costs are not counted, such as coding a sample.
    pub(crate) fn unmetered(self) -> Self {
        Self { meter: Meter::OFF, ..self }
    }

    /// Gives what `model` appends for a stream of `len` bytes, and counts it among the coders that skip the sort.
    pub(crate) fn modelled(self, len: usize, model: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
        let mut coded = Vec::new();
        self.meter.encoding(Stage::Models, || model(&mut coded));
        self.meter.bytes(Stage::Models, len, coded.len());
        coded
    }
}
