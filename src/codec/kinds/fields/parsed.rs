//! What the parser makes of a text: its templates, its records and their values.

use std::ops::Range;

use super::field::Part;
use super::interner::Interner;
use super::repeats::Repeat;
use crate::codec::methods::columns::value::Value;

pub(super) struct Template {
    /// Its fields among all the templates' parts.
    pub parts: Range<usize>,
    /// The literal text after the last.
    pub tail: Range<usize>,
    pub uses: usize,
}

/// A field's first value, and the bits in which any other has differed from it.
#[derive(Clone, Copy)]
pub(super) struct Variation {
    pub first: Value,
    pub differences: u64,
}

impl Variation {
    #[inline(always)]
    pub(super) fn add(&mut self, value: Value) {
        self.differences |= self.first.bits() ^ value.bits();
    }
}

#[derive(Default)]
pub(super) struct Parsed {
    pub templates: Vec<Template>,
    pub parts: Vec<Part>,
    /// One for each part.
    pub variations: Vec<Variation>,
    /// The template of each record, and the values of all records in the order of the text.
    pub records: Vec<u32>,
    pub values: Vec<Value>,
    pub strings: Interner,
    pub repeats: Vec<Repeat>,
}
