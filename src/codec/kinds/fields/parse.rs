//! Text to records: a template each, and the values of its fields.

use std::ops::Range;

use super::field::{Content, Part, Text};
use super::format::{max_pieces, max_strings};
use super::interner::Interner;
use super::repeats::{Repeat, RepeatFinder};
use super::scanner::Scanner;
use super::trie::Trie;
use crate::codec::methods::columns::value::Value;
use crate::os::memory::reserve_huge;
use crate::simd::{Kernel, Vector};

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

/// The most bytes that the values, records, strings and templates of `len` bytes may take, from here to their coder.
pub(super) fn memory_limit(len: usize) -> usize {
    5 * len + (1 << 20)
}

/// Gives nothing if the text shows so little structure that going on would take more memory than the limit given.
pub(super) struct Parse<'a>(pub Text<'a>, pub usize);

impl Kernel for Parse<'_> {
    type Output = Option<Parsed>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Option<Parsed> {
        let (text, len, limit) = (self.0, self.0.bytes.len(), self.1);
        let (mut parsed, mut trie, mut scanner) = (Parsed::default(), Trie::new(), Scanner::new::<V>(text));
        reserve_huge(&mut parsed.values, limit / 16 + 256);
        let (mut at, mut finder, mut room) = (0, RepeatFinder::new(len), limit);
        while at < len {
            if let Some((distance, len)) = finder.find(text.bytes, at) {
                parsed.repeats.push(Repeat { records: parsed.records.len(), distance, len });
                at += len;
                continue;
            }
            let first = parsed.values.len();
            let template;
            (template, at) = match trie.walk::<V>(&text, at, &mut parsed.strings, &mut parsed.values) {
                Some((template, end)) if end > at => (template, end),
                _ => {
                    parsed.values.truncate(first);
                    let end = scanner.scan::<V>(at);
                    let template = parsed.add_scanned::<V>(&text, &mut trie, &scanner, end)?;
                    let pieces = parsed.parts.len() + parsed.templates.len();
                    room = limit.checked_sub(trie.memory() + 64 * pieces).filter(|_| pieces <= max_pieces(len))?;
                    (template, end)
                }
            };
            parsed.records.push(template as u32);
            let template = &mut parsed.templates[template];
            template.uses += 1;
            for (variation, value) in parsed.variations[template.parts.clone()].iter_mut().zip(&parsed.values[first..])
            {
                variation.differences |= variation.first.bits() ^ value.bits();
            }
            let memory = 16 * parsed.values.len() + 24 * parsed.records.len() + 32 * parsed.strings.len();
            if memory > room || parsed.strings.len() > max_strings(len) {
                return None;
            }
        }
        Some(parsed)
    }
}

impl Parsed {
    /// Adds the values of the record that `scanner` has just found, which stops at `end`, and gives its template.
    #[inline(always)]
    fn add_scanned<V: Vector>(&mut self, text: &Text, trie: &mut Trie, scanner: &Scanner, end: usize) -> Option<usize> {
        let first = self.values.len();
        for part in &scanner.parts {
            self.values.push(match text.read::<V>(part.field, part.literal.end)?.0 {
                Content::Number(value) => value,
                Content::String(range) => self.strings.intern(text.bytes, range),
            });
        }
        let template = trie.insert(text.bytes, &scanner.parts, scanner.tail..end, self.templates.len());
        if template == self.templates.len() {
            let parts = self.parts.len()..self.parts.len() + scanner.parts.len();
            self.templates.push(Template { parts, tail: scanner.tail..end, uses: 0 });
            self.parts.extend_from_slice(&scanner.parts);
            self.variations.extend(self.values[first..].iter().map(|&first| Variation { first, differences: 0 }));
        }
        Some(template)
    }
}
