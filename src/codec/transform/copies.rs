//! Far copies in binary data, such as one archive or library that is in a tree twice.
//!
//! Looking only where one byte value occurs costs next to nothing, and still finds long copies, as they grow both ways.

use super::repeats::copy_forward;
use crate::codec::entropy::noise::ANCHOR;
use crate::wire::bytes::{Cursor, common_prefix, put_size, put_sized, word_at};
use crate::wire::{Fault, GOLDEN_64, ensure};

/// The shortest copy that pays in compressed data.
const MIN_LEN: usize = 16;

/// The `len` bytes from `start` are the same as those `distance` before them.
#[derive(Clone, Copy)]
pub(crate) struct Repeat {
    pub start: usize,
    pub len: usize,
    pub distance: usize,
}

/// Copies of `min_len` bytes or more, in order and without overlap.
pub(crate) fn find(bytes: &[u8], min_len: usize) -> Vec<Repeat> {
    let bits = (bytes.len() / 128).max(16).ilog2().min(19);
    // Beside each place is a print of its bytes, which spares most visits to it.
    let (mut seen, mut found) = (vec![[0u32; 2]; 1 << bits], Vec::new());
    let (mut copied, mut next) = (0, 1);
    while let Some(at) = bytes.get(next..).and_then(|rest| memchr::memchr(ANCHOR, rest)).map(|at| next + at) {
        let hash = (word_at(bytes, at) ^ word_at(bytes, at + 8).rotate_left(29)).wrapping_mul(GOLDEN_64);
        let print = (hash >> 16) as u32;
        let [source, old_print] = std::mem::replace(&mut seen[(hash >> (64 - bits)) as usize], [at as u32, print]);
        next = at + 1;
        if old_print == print {
            let source = source as usize;
            let after = common_prefix(&bytes[source..], &bytes[at..]);
            let earlier = bytes[copied..at].iter().rev().zip(bytes[..source].iter().rev());
            let before = earlier.take_while(|(a, b)| a == b).count();
            next = next.max(at + after);
            if before + after >= min_len {
                found.push(Repeat { start: at - before, len: before + after, distance: at - source });
                copied = at + after;
            }
        }
    }
    found
}

/// Appends `bytes` to `out` as literals and copies in turn, ending with literals.
pub(crate) fn remove(bytes: &[u8], out: &mut Vec<u8>) {
    let mut copied = 0;
    for repeat in find(bytes, MIN_LEN) {
        put_sized(out, &bytes[copied..repeat.start]);
        put_size(out, repeat.len);
        put_size(out, repeat.distance);
        copied = repeat.start + repeat.len;
    }
    put_sized(out, &bytes[copied..]);
}

/// Fills `bytes` from what `remove` wrote.
pub(crate) fn restore(reduced: &[u8], bytes: &mut [u8]) -> Result<(), Fault> {
    const OVERRUN: &str = "copies do not add up to their stream";
    let (mut reduced, mut at) = (Cursor(reduced), 0);
    loop {
        let literals = reduced.sized()?;
        bytes[at..].get_mut(..literals.len()).ok_or(Fault::Damaged(OVERRUN))?.copy_from_slice(literals);
        at += literals.len();
        if reduced.is_empty() {
            return ensure(at == bytes.len(), OVERRUN);
        }
        let len = reduced.size(bytes.len() - at)?;
        copy_forward(bytes, at - reduced.size(at)?, at, len)?;
        at += len;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Rng;

    #[test]
    fn far_copies_cost_a_few_bytes_and_damage_is_survived() {
        let mut rng = Rng(1);
        let file = rng.bytes(50_000);
        let bytes = [&file[..], &rng.bytes(900_000), &file[7..], &[ANCHOR; 500], &file].concat();
        let (mut reduced, mut restored) = (Vec::new(), vec![0; bytes.len()]);
        remove(&bytes, &mut reduced);
        assert!(reduced.len() < 950_050, "{}", reduced.len());
        assert!(restore(&reduced, &mut restored).is_ok() && restored == bytes);
        for _ in 0..30 {
            let mut damaged = reduced.clone();
            rng.damage(&mut damaged);
            let _ = restore(&damaged, &mut restored);
        }
    }
}
