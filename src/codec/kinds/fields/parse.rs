//! Text to records: a template each, and the values of its fields.

use super::field::{Content, Span, Text};
use super::format::{max_pieces, max_strings};
use super::parsed::{Parsed, Template, Variation};
use super::recall::Recall;
use super::repeats::{Repeat, RepeatFinder};
use super::scanner::Scanner;
use super::trie::Trie;
use crate::os::memory::reserve_huge;
use crate::simd::{Kernel, Vector};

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
        let mut recall = Recall::new(len);
        while at < len {
            if let Some((distance, len)) = finder.find(text.bytes, at) {
                parsed.repeats.push(Repeat { records: parsed.records.len(), distance, len });
                recall.abandon_line();
                at += len;
                continue;
            }
            if let Some(end) = recall.parse::<V>(&text, at, &mut parsed) {
                at = end;
            } else {
                let (first, first_span) = (parsed.values.len(), recall.spans.len());
                let template;
                (template, at) =
                    match trie.walk::<V>(&text, at, &mut parsed.strings, &mut parsed.values, &mut recall.spans) {
                        Some((template, end)) if end > at => (template, end),
                        _ => {
                            parsed.values.truncate(first);
                            recall.spans.truncate(first_span);
                            let end = scanner.scan::<V>(at);
                            let template =
                                parsed.add_scanned::<V>(&text, &mut trie, &scanner, end, &mut recall.spans)?;
                            let pieces = parsed.parts.len() + parsed.templates.len();
                            room =
                                limit.checked_sub(trie.memory() + 64 * pieces).filter(|_| pieces <= max_pieces(len))?;
                            (template, end)
                        }
                    };
                parsed.add_record(template, first);
                recall.end_record(at, &parsed);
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
    /// Adds a record of `template`, whose values are those from `first` on.
    #[inline(always)]
    fn add_record(&mut self, template: usize, first: usize) {
        self.records.push(template as u32);
        let template = &mut self.templates[template];
        template.uses += 1;
        for (variation, &value) in self.variations[template.parts.clone()].iter_mut().zip(&self.values[first..]) {
            variation.add(value);
        }
    }

    /// Adds the values and the spans of the record that `scanner` has just found, which stops at `end`, and gives its template.
    #[inline(always)]
    fn add_scanned<V: Vector>(
        &mut self,
        text: &Text,
        trie: &mut Trie,
        scanner: &Scanner,
        end: usize,
        spans: &mut Vec<Span>,
    ) -> Option<usize> {
        let first = self.values.len();
        for part in &scanner.parts {
            let (content, end) = text.read::<V>(part.field, part.literal.end)?;
            spans.push(Span { field: part.field, place: part.literal.end as u32..end as u32 });
            self.values.push(match content {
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
