//! Long lines that have occurred before. Copying their values is far quicker than finding their fields again.

use std::ops::Range;

use super::builder::Builder;

const SLOTS: usize = 1 << 10;
/// A shorter line is as quick to scan.
const MIN_LEN: usize = 64;
/// After so many lines in a row that were new, as timestamps make them, so many more are not looked up.
const MAX_MISSES: u32 = 64;
const PAUSE: u32 = 1000;

/// A line that is one record: where it is in the text, and its items in the builder.
#[derive(Clone, Default)]
struct Line {
    text: Range<usize>,
    items: Range<usize>,
}

pub(super) struct LineCache {
    lines: Vec<Line>,
    /// The slot and the start of the line that is being scanned.
    pending: Option<(usize, Line)>,
    misses: u32,
}

impl LineCache {
    pub(super) fn new() -> Self {
        Self { lines: Vec::new(), pending: None, misses: 0 }
    }

    /// Called where a record has ended at `at`. Adds the known lines that start there, and gives where they end.
    #[inline]
    pub(super) fn skip(&mut self, builder: &mut Builder, text: &[u8], mut at: usize) -> usize {
        if let Some((slot, line)) = self.pending.take().filter(|(_, line)| line.text.end == at) {
            self.lines[slot] = Line { items: line.items.start..builder.items.len(), ..line };
        }
        while text[at - 1] == b'\n' && !builder.is_overgrown(text.len()) {
            self.misses = (self.misses + 1) % (MAX_MISSES + PAUSE);
            let len = if self.misses < MAX_MISSES { memchr::memchr(b'\n', &text[at..]) } else { None };
            let Some(line) = len.map(|len| &text[at..=at + len]).filter(|line| line.len() >= MIN_LEN) else { break };
            self.lines.resize(SLOTS, Line::default());
            let (slot, place) = (crc32fast::hash(line) as usize % SLOTS, at..at + line.len());
            let known = &mut self.lines[slot];
            if text[known.text.clone()] != *line {
                self.pending = Some((slot, Line { text: place, items: builder.items.len()..0 }));
                break;
            }
            builder.repeat_record(known.items.clone());
            (at, known.text, self.misses) = (place.end, place, 0);
        }
        at
    }
}
