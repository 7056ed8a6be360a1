//! The contexts of the fixed tables: classes of the last score, the level of those before it, and the hint.

use crate::codec::entropy::context_tables::{MAX_CELLS, Model};
use crate::wire::bytes::{Cursor, put_sized};
use crate::wire::{Fault, ensure};

/// The values at which the classes of each of the three parts begin, after the first class.
type Cuts<T> = [T; 3];
const LAST: usize = 0;
const LEVEL: usize = 1;
const HINT: usize = 2;

pub(super) struct Classes {
    /// For each part and each value of it, what it adds to the context.
    offsets: [[u16; 256]; 3],
    contexts: usize,
    alphabet: usize,
    scores: [u8; 256],
    /// What each symbol adds to the history.
    steps: [u32; 256],
}

/// A base, and whether the bases on either side of it are the same, from the four bases of a hint.
fn neighbourhood(hint: u8) -> u8 {
    let [before, own, next, after] = [0, 2, 4, 6].map(|shift| hint >> shift & 3);
    u8::from(own == next) << 4 | u8::from(own == before) << 3 | own << 1 | u8::from(next == after)
}

/// Cuts that give at most `classes` classes of about equal weight.
fn even_cuts(counts: &[u32; 256], classes: usize) -> Vec<u8> {
    let mut left: usize = counts.iter().map(|&count| count as usize).sum();
    let mut values = counts.iter().filter(|&&count| count > 0).count();
    let (mut cuts, mut held) = (Vec::new(), 0);
    for (value, count) in (0..=255).zip(counts.map(|count| count as usize)).filter(|&(_, count)| count > 0) {
        let open = classes - cuts.len();
        if held > 0 && open > 1 && (values < open || (held + count / 2) * open > left) {
            cuts.push(value);
            (left, held) = (left - held, 0);
        }
        held += count;
        values -= 1;
    }
    cuts
}

impl Classes {
    fn new(alphabet: &[u8], by_bases: bool, cuts: Cuts<&[u8]>) -> Self {
        let (mut offsets, mut contexts) = ([[0; 256]; 3], 1);
        // Neighbouring tables differ in the level, and so are most alike.
        for part in [LEVEL, HINT, LAST] {
            for (value, offset) in (0..=255).zip(&mut offsets[part]) {
                let value = if part == HINT && by_bases { neighbourhood(value) } else { value };
                *offset = (contexts * cuts[part].iter().filter(|&&cut| cut <= value).count()) as u16;
            }
            contexts *= cuts[part].len() + 1;
        }
        let scores = std::array::from_fn(|symbol| alphabet.get(symbol).copied().unwrap_or(0));
        // The level is a moving average of the symbols, scaled to fill 16 bits.
        let unit = (0xFFFF / 4) / alphabet.len() as u32;
        let steps = std::array::from_fn(|symbol| if symbol < alphabet.len() { symbol as u32 * unit } else { 0 });
        Self { offsets, contexts, alphabet: alphabet.len(), scores, steps }
    }

    /// Chooses classes that suit `items`, and appends their description.
    pub(super) fn design(alphabet: &[u8], by_bases: bool, items: &[u16], out: &mut Vec<u8>) -> Self {
        const STRETCH: usize = 1000;
        let blank = Self::new(alphabet, by_bases, [&[]; 3]);
        let (mut counts, mut history) = ([[0; 256]; 3], 0);
        for &item in items.chunks(STRETCH).step_by(1 + items.len() / (40 * STRETCH)).flatten() {
            let [symbol, hint] = item.to_le_bytes();
            let values = parts(history, if by_bases { neighbourhood(hint) } else { hint });
            counts.iter_mut().zip(values).for_each(|(counts, value)| counts[usize::from(value)] += 1);
            history = blank.remember(history, symbol);
        }

        let mut classes = match (by_bases, alphabet.len()) {
            (true, _) => [10, 6, 32],
            (false, ..=8) => [8, 5, 100],
            (false, _) => [16, 6, 15],
        };
        // A table must serve enough scores to pay for itself.
        let budget = ((items.len() / 40).min(MAX_CELLS) / alphabet.len()).max(1);
        let cuts = loop {
            let mut cuts: Cuts<Vec<u8>> = std::array::from_fn(|part| even_cuts(&counts[part], classes[part]));
            if !by_bases && classes[HINT] > 2 && cuts[HINT].first() != Some(&1) {
                // The scores before the first of a read belong to another.
                cuts[HINT].insert(0, 1);
            }
            if cuts.iter().map(|cuts| cuts.len() + 1).product::<usize>() <= budget {
                break cuts;
            }
            let excess = |&part: &usize| (classes[part] - 1) * [3, 8, 2][part];
            let part = (0..3).max_by_key(excess).expect("there are parts");
            classes[part] -= classes[part].div_ceil(8);
        };
        cuts.iter().for_each(|cuts| put_sized(out, cuts));
        Self::new(alphabet, by_bases, cuts.each_ref().map(Vec::as_slice))
    }

    pub(super) fn read(alphabet: &[u8], by_bases: bool, coded: &mut Cursor) -> Result<Self, Fault> {
        let cuts = [coded.sized()?, coded.sized()?, coded.sized()?];
        let contexts = cuts.iter().fold(1usize, |contexts, cuts| contexts.saturating_mul(cuts.len() + 1));
        ensure(contexts <= MAX_CELLS, "a model has too many contexts")?;
        Ok(Self::new(alphabet, by_bases, cuts))
    }
}

/// A history holds the last symbol in its low byte, and above it the level of the rest.
#[inline(always)]
fn parts(history: u32, hint: u8) -> [u8; 3] {
    [history as u8, (history >> 24) as u8, hint]
}

// FROZEN
impl Model for Classes {
    #[inline(always)]
    fn alphabet(&self) -> usize {
        self.alphabet
    }

    fn contexts(&self) -> usize {
        self.contexts
    }

    #[inline(always)]
    fn context(&self, history: u32, hint: u8) -> usize {
        let values = parts(history, hint);
        let offset = |part: usize| usize::from(self.offsets[part][usize::from(values[part])]);
        offset(0) + offset(1) + offset(2)
    }

    #[inline(always)]
    fn remember(&self, history: u32, symbol: u8) -> u32 {
        let level = (history >> 16) - (history >> 16) / 4 + self.steps[usize::from(history as u8)];
        level << 16 | u32::from(symbol)
    }

    #[inline(always)]
    fn byte(&self, symbol: u8) -> u8 {
        self.scores[usize::from(symbol)]
    }
}
