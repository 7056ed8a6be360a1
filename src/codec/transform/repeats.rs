//! Removal of long repeats before the sort (LZP).
//!
//! The bytes before a position predict where its repeat is: wherever those bytes were last seen. A repeat so needs no
//! offset, only a marker and its length, and what is left still reads as text to the sort.

use crate::codec::entropy::histogram;
use crate::wire::bytes::{Cursor, common_prefix, put_size, word_at};
use crate::wire::{Fault, GOLDEN_64, ensure};

// FROZEN
/// Bytes read before a position, of which the last six predict its repeat. This many are literal at the start.
const CONTEXT: usize = 8;
/// The range of the shortest repeat that is removed.
pub(crate) const MIN_LENS: std::ops::RangeInclusive<usize> = 8..=4096;

// FROZEN
fn table_bits(len: usize) -> u32 {
    (len / 8).max(1).ilog2().clamp(8, 16)
}

// FROZEN
#[inline(always)]
fn slot(context: u64, bits: u32) -> usize {
    ((context >> 16).wrapping_mul(GOLDEN_64) >> (64 - bits)) as usize
}

/// The byte values, from the rarest in a sample of `text` up, each with how often it is there in 2^16 bytes.
fn by_rarity(text: &[u8]) -> [(u32, u8); 256] {
    let sample: Vec<u8> = text.iter().step_by((text.len() >> 15) | 1).copied().collect();
    let counts = histogram(&sample);
    let share = |count: u32| ((u64::from(count) << 16) / sample.len().max(1) as u64) as u32;
    let mut bytes = std::array::from_fn(|byte| (share(counts[byte]), byte as u8));
    bytes.sort_unstable();
    bytes
}

/// Whether `remove` is likely to take out enough to pay for its time. It looks only after a few middling byte values.
pub(crate) fn is_worthwhile(text: &[u8], min_len: usize) -> bool {
    let bytes = by_rarity(text);
    let first = bytes.partition_point(|&(share, _)| share < 100).min(253);
    let [a, b, c] = [first, first + 1, first + 2].map(|place| bytes[place].1);
    let mut seen = vec![0u32; 1 << 14];
    let (mut looks, mut repeats) = (0, 0);
    for at in memchr::memchr3_iter(a, b, c, text).take(text.len() / 64) {
        let words = [0, min_len / 2, min_len - 8].map(|offset| word_at(text, at + offset));
        let hash = words.into_iter().fold(0u64, |hash, word| (hash.rotate_left(29) ^ word).wrapping_mul(GOLDEN_64));
        repeats += usize::from(
            std::mem::replace(&mut seen[(hash >> 50) as usize], (hash >> 16) as u32) == (hash >> 16) as u32,
        );
        looks += 1;
    }
    40 * repeats >= looks
}

/// Appends `text` to `out` without its repeats of `min_len` bytes or more.
pub(crate) fn remove(text: &[u8], min_len: usize, out: &mut Vec<u8>) {
    let (_, marker) = by_rarity(text)[0];
    out.push(marker);
    put_size(out, min_len);
    let bits = table_bits(text.len());
    // Beside each position is a print of the bytes that end its shortest repeat, which spares most visits to the text.
    let mut table = vec![[0u32; 2]; 1 << bits];
    let (mut copied, mut at) = (0, CONTEXT);
    while let Some(window) = text.get(at - CONTEXT..at + min_len) {
        let print = (word_at(window, min_len).wrapping_mul(GOLDEN_64) >> 32) as u32;
        let [source, old_print] = std::mem::replace(&mut table[slot(word_at(window, 0), bits)], [at as u32, print]);
        let len = if old_print == print { common_prefix(&text[source as usize..], &text[at..]) } else { 0 };
        if len >= min_len {
            put_literals(&text[copied..at], marker, out);
            out.push(marker);
            put_size(out, len - min_len + 1);
            (copied, at) = (at + len, at + len);
        } else {
            at += 1;
        }
    }
    put_literals(&text[copied..], marker, out);
}

fn put_literals(mut literals: &[u8], marker: u8, out: &mut Vec<u8>) {
    while let Some(at) = memchr::memchr(marker, literals) {
        out.extend_from_slice(&literals[..=at]);
        out.push(0);
        literals = &literals[at + 1..];
    }
    out.extend_from_slice(literals);
}

/// Fills `text` from what `remove` wrote.
pub(crate) fn restore(reduced: &[u8], text: &mut [u8]) -> Result<(), Fault> {
    const OVERRUN: &str = "repeats do not add up to their stream";
    let mut reduced = Cursor(reduced);
    let marker = reduced.byte()?;
    let min_len = reduced.size(*MIN_LENS.end())?;
    let bits = table_bits(text.len());
    let mut table = vec![0u32; 1 << bits];
    let (mut hashed, mut at) = (CONTEXT, 0);
    while !reduced.is_empty() {
        let found = memchr::memchr(marker, reduced.0);
        let literals = reduced.take(found.map_or(reduced.0.len(), |at| at + 1))?;
        let extra = if found.is_some() { reduced.size(text.len())? } else { 0 };
        let literals = &literals[..literals.len() - usize::from(extra > 0)];
        text.get_mut(at..at + literals.len()).ok_or(Fault::Damaged(OVERRUN))?.copy_from_slice(literals);
        at += literals.len();
        if extra == 0 {
            continue;
        }
        let len = min_len + extra - 1;
        ensure(at >= hashed && len <= text.len() - at, OVERRUN)?;
        let mut source = 0;
        for (position, context) in (hashed as u32..).zip(text[hashed - CONTEXT..at].windows(CONTEXT)) {
            source = std::mem::replace(&mut table[slot(word_at(context, 0), bits)], position) as usize;
        }
        copy_forward(text, source, at, len)?;
        (hashed, at) = (at + len, at + len);
    }
    ensure(at == text.len(), OVERRUN)
}

/// Copies as if byte by byte, so that a source which overlaps its copy repeats.
pub(crate) fn copy_forward(text: &mut [u8], source: usize, mut at: usize, len: usize) -> Result<(), Fault> {
    ensure(source < at, "a repeat has no source")?;
    let end = at + len;
    while at < end {
        let step = (at - source).min(end - at);
        text.copy_within(source..source + step, at);
        at += step;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Rng, seeded};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn pieces_in_any_order_come_back(seed: u64, pieces in 0usize..60, min_len in 8usize..70) {
            let mut rng = Rng(seed);
            let stock = [rng.bytes(300), rng.prose(90), vec![0xFF; 40], rng.bytes(7)];
            let text: Vec<u8> = (0..pieces).flat_map(|_| stock[rng.below(4)].clone()).collect();
            let (mut reduced, mut restored) = (Vec::new(), vec![0; text.len()]);
            remove(&text, min_len, &mut reduced);
            prop_assert_eq!(restore(&reduced, &mut restored), Ok(()));
            prop_assert_eq!(&restored, &text);

            let place = rng.below(reduced.len());
            reduced[place] = rng.next() as u8;
            let _ = restore(&reduced, &mut restored);
        }
    }

    #[test]
    fn a_short_period_shrinks_to_a_few_bytes() {
        let mut reduced = Vec::new();
        remove(&b"abc".repeat(100_000), 32, &mut reduced);
        assert!(reduced.len() < 20, "{}", reduced.len());
    }
}
