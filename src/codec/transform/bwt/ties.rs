//! Ordering the seeds of some buckets, as far as the last column depends on it.
//!
//! A seed induces the suffixes back to the seed before it, and no others. Seeds that tie, and have the same bytes back
//! to there, give the same column in any order, and are left as they are. A long repeat is so compared once, from its
//! start, and not from each of its seeds.

use std::hint::select_unpredictable;

use crate::simd::{Kernel, Vector, dispatch, prefetch};
use crate::wire::bytes::window;

/// The next bits of a suffix, above its position.
pub(super) type Item = u64;

pub(super) const KEY_BITS: u32 = 40;
const POSITION: Item = (1 << (64 - KEY_BITS)) - 1;

const WINDOW: usize = 32;
/// Tied items whose text is asked for together, so that their cache misses overlap.
const AHEAD: usize = 48;
/// Visits to the text for each item, past which libsais is faster.
const PATIENCE: usize = 24;
/// A tie of more than this part of the text, a window deep, would use all of that up.
const LARGEST_DEEP_TIE: usize = 128;

#[inline(always)]
pub(super) fn item(key: u64, position: usize) -> Item {
    key & !POSITION | position as Item
}

#[inline(always)]
pub(super) fn position(item: Item) -> usize {
    (item & POSITION) as usize
}

/// The bytes at `at`, as a number that sorts as they do. The zeros past the end make no two seeds equal: only a text of
/// zeros could, and it has none.
#[inline(always)]
pub(super) fn key_at(text: &[u8], at: usize) -> u64 {
    u64::from_be_bytes(window(text, at))
}

/// One bit for each byte that the next is above, and one for each that the next is below.
pub(super) struct Steps {
    pub rises: u32,
    pub falls: u32,
}

#[inline(always)]
pub(super) fn steps<V: Vector>(bytes: &[u8; WINDOW], next: &[u8; WINDOW]) -> Steps {
    let mut lower = *bytes;
    for at in 0..WINDOW {
        lower[at] = lower[at].min(next[at]);
    }
    Steps { rises: !V::equal_mask(&lower, next), falls: !V::equal_mask(&lower, bytes) }
}

/// Sorts each bucket of `items`, whose keys end `depth` bytes into their suffixes. Gives up on too many ties.
pub(super) fn sort(text: &[u8], items: &mut [Item], bounds: &[u32], depth: u32) -> Option<()> {
    let patience = PATIENCE * items.len() + text.len() / 16;
    dispatch(Sorter { text, items, bounds, depth, ties: Vec::new(), patience })
}

/// Items whose suffixes share `depth` bytes.
#[derive(Clone, Copy, Default)]
struct Tie {
    start: u32,
    end: u32,
    depth: u32,
}

struct Sorter<'a> {
    text: &'a [u8],
    items: &'a mut [Item],
    bounds: &'a [u32],
    depth: u32,
    ties: Vec<Tie>,
    patience: usize,
}

impl Kernel for Sorter<'_> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<V: Vector>(mut self) -> Option<()> {
        for bucket in self.bounds.windows(2).filter(|bucket| bucket[1] - bucket[0] > 1) {
            self.split(Tie { start: bucket[0] - self.bounds[0], end: bucket[1] - self.bounds[0], depth: self.depth });
        }
        let mut round = Vec::new();
        while !self.ties.is_empty() {
            std::mem::swap(&mut round, &mut self.ties);
            self.ties.clear();
            let (mut later, mut ahead) = (round.iter(), 0);
            for &tie in &round {
                while let Some(later) = (ahead < AHEAD).then(|| later.next()).flatten() {
                    for &item in self.items[later.start as usize..later.end as usize].iter().take(AHEAD) {
                        prefetch(self.text, position(item).wrapping_sub(WINDOW));
                        prefetch(self.text, position(item) + later.depth as usize + WINDOW - 1);
                    }
                    ahead += (later.end - later.start) as usize;
                }
                ahead -= (tie.end - tie.start) as usize;
                self.refine::<V>(tie)?;
            }
        }
        Some(())
    }
}

impl Sorter<'_> {
    /// Sorts items by keys that end at `depth`, and notes the ties that are left.
    #[inline(always)]
    fn split(&mut self, Tie { start, end, depth }: Tie) {
        let items = &mut self.items[start as usize..end as usize];
        items.sort_unstable();
        let (mut count, mut first) = (self.ties.len(), start);
        self.ties.resize(count + items.len() / 2 + 1, Tie::default());
        for (end, pair) in (start + 1..).zip(items.windows(2)) {
            let differs = pair[0] ^ pair[1] > POSITION;
            self.ties[count] = Tie { start: first, end, depth };
            count += usize::from(differs & (end - first > 1));
            first = select_unpredictable(differs, end, first);
        }
        self.ties[count] = Tie { start: first, end, depth };
        self.ties.truncate(count + usize::from(end - first > 1));
    }

    #[inline(always)]
    fn refine<V: Vector>(&mut self, tie: Tie) -> Option<()> {
        let (text, items) = (self.text, &mut self.items[tie.start as usize..tie.end as usize]);
        if induce_alike::<V>(text, items) {
            return Some(());
        }
        let mut depth = tie.depth as usize;
        if depth > WINDOW && items.len() > text.len() / LARGEST_DEEP_TIE {
            return None;
        }
        loop {
            self.patience = self.patience.checked_sub(items.len())?;
            let first = window(text, position(items[0]) + depth);
            let mut same = u32::MAX;
            for &item in &items[1..] {
                same &= V::equal_mask(&first, &window(text, position(item) + depth));
                if items.len() > AHEAD && same & 1 == 0 {
                    break;
                }
            }
            depth += same.trailing_ones() as usize;
            if same != u32::MAX {
                break;
            }
        }
        // Most ties are of two, and the byte at which they part settles those.
        if let [first, second] = items {
            let byte = |item: Item| text.get(position(item) + depth).copied().unwrap_or(0);
            (*first, *second) =
                select_unpredictable(byte(*first) < byte(*second), (*first, *second), (*second, *first));
            return Some(());
        }
        for index in 0..items.len() {
            if let Some(&later) = items.get(index + AHEAD) {
                prefetch(text, position(later) + depth);
            }
            items[index] = item(key_at(text, position(items[index]) + depth), position(items[index]));
        }
        self.split(Tie { depth: depth as u32 + KEY_BITS / 8, ..tie });
        Some(())
    }
}

/// Whether the seeds have the same bytes back to the one before the last seed, and no start among those.
#[inline(always)]
fn induce_alike<V: Vector>(text: &[u8], items: &[Item]) -> bool {
    let is_near_start = |item: Item| position(item) % super::MIN_CHAIN_LEN < WINDOW;
    let before = |item: Item| window::<WINDOW>(text, position(item).saturating_sub(WINDOW));
    if is_near_start(items[0]) {
        return false;
    }
    let first = before(items[0]);
    // Going back from a seed, the text has falls, then rises, and then the fall that leads to the last seed.
    let Steps { rises, falls } = steps::<V>(&first, &window(text, position(items[0]) + 1 - WINDOW));
    let earlier_falls = falls & (u32::MAX >> (rises | 1).leading_zeros() >> 1);
    let Some(needed) = earlier_falls.checked_ilog2().map(|fall| u32::MAX << fall) else { return false };
    for &item in &items[1..] {
        if (!V::equal_mask(&first, &before(item)) & needed != 0) | is_near_start(item) {
            return false;
        }
    }
    true
}
