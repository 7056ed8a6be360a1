//! Collects the templates, values and strings that a scanner finds.

use super::format::max_strings;
use super::interner::Interner;
use crate::codec::methods::records::template::{FIELD, LABEL};
use crate::codec::methods::records::{Items, Value, put_item};

/// What all the values of one field have in common.
#[derive(Clone, Copy)]
pub(super) struct Usage {
    pub first: Value,
    pub same_value: bool,
    pub same_format: bool,
}

pub(super) struct Template {
    /// Its fields among the usages.
    pub fields: std::ops::Range<usize>,
    pub uses: u32,
}

pub(super) struct Builder {
    /// The template and the values of the record being read.
    text: Vec<u8>,
    values: Vec<Value>,
    pub texts: Interner,
    pub templates: Vec<Template>,
    pub usages: Vec<Usage>,
    pub strings: Interner,
    pub items: Vec<u8>,
}

impl Builder {
    pub(super) fn new(text_len: usize) -> Self {
        let mut items = Vec::new();
        crate::os::memory::reserve_huge(&mut items, text_len);
        let (texts, strings) = (Interner::new(), Interner::new());
        Self { text: vec![], values: vec![], texts, templates: vec![], usages: vec![], strings, items }
    }

    /// `text` has no byte that the syntax of templates uses.
    #[inline(always)]
    pub(super) fn literal(&mut self, text: &[u8]) {
        self.text.extend_from_slice(text);
    }

    /// The same for the first `len` bytes of `window`, with one fixed-size copy.
    #[inline(always)]
    pub(super) fn literal_prefix(&mut self, window: &[u8; 32], len: usize) {
        let end = self.text.len() + len;
        self.text.extend_from_slice(window);
        self.text.truncate(end);
    }

    /// Takes back the last `len` literal bytes.
    #[inline(always)]
    pub(super) fn retract(&mut self, len: usize) {
        self.text.truncate(self.text.len() - len);
    }

    #[inline(always)]
    pub(super) fn label(&mut self, label: u8) {
        self.text.extend_from_slice(&[LABEL, label]);
    }

    #[inline(always)]
    pub(super) fn field(&mut self, value: Value) {
        self.text.push(FIELD);
        self.values.push(value);
    }

    /// `string` has no line end.
    #[inline(always)]
    pub(super) fn string(&mut self, string: &[u8]) {
        let number = self.strings.number(string);
        self.field(Value::new(Value::SYMBOL, number as u64));
    }

    /// Fields in the record being read.
    #[inline(always)]
    pub(super) fn field_count(&self) -> usize {
        self.values.len()
    }

    pub(super) fn end_record(&mut self) {
        if self.text.is_empty() {
            return;
        }
        let number = self.texts.number(&self.text);
        if number == self.templates.len() {
            self.templates.push(Template { fields: self.usages.len()..self.usages.len() + self.values.len(), uses: 0 });
            self.usages.extend(self.values.iter().map(|&first| Usage { first, same_value: true, same_format: true }));
        }
        let template = &mut self.templates[number];
        template.uses += 1;
        put_item(&mut self.items, Value::new(Value::SYMBOL, number as u64));
        for (usage, &value) in self.usages[template.fields.clone()].iter_mut().zip(&self.values) {
            usage.same_value &= value == usage.first;
            usage.same_format &= value.format() == usage.first.format();
            put_item(&mut self.items, value);
        }
        self.text.clear();
        self.values.clear();
    }

    /// Adds again the record whose items are at `items`.
    pub(super) fn repeat_record(&mut self, items: std::ops::Range<usize>) {
        self.templates[Items::new(&self.items[items.start..]).take().index()].uses += 1;
        self.items.extend_from_within(items);
    }

    /// Whether the text has shown so little structure that going on would only take memory.
    #[inline(always)]
    pub(super) fn is_overgrown(&self, text_len: usize) -> bool {
        self.usages.len() + self.templates.len() > (text_len / 16).max((text_len / 3 + 1024).min(1 << 17))
            || self.strings.len() > max_strings(text_len)
            || self.items.len() > text_len + text_len / 16 + 256
    }
}
