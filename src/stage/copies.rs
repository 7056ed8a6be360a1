//! Removal of far copies from compressed data, such as one archive that is in a tree twice.
//!
//! Such data has every byte value about as often, so looking only where one value occurs still finds every long copy.

use super::bytes::{Cursor, common_prefix, put_size, put_sized, word_at};
use super::noise::ANCHOR;
use super::repeats::copy_forward;
use super::{Fault, ensure};

const MIN_LEN: usize = 16;

/// Appends `bytes` to `out` as literals and copies in turn, ending with literals.
pub(crate) fn remove(bytes: &[u8], out: &mut Vec<u8>) {
    let bits = (bytes.len() / 128).max(16).ilog2().min(19);
    let mut seen = vec![0u32; 1 << bits];
    let (mut copied, mut next) = (0, 1);
    while let Some(at) = bytes.get(next..).and_then(|rest| memchr::memchr(ANCHOR, rest)).map(|at| next + at) {
        let slot = (word_at(bytes, at).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - bits)) as usize;
        let source = std::mem::replace(&mut seen[slot], at as u32) as usize;
        let after = common_prefix(&bytes[source..], &bytes[at..]);
        let earlier = bytes[copied..at].iter().rev().zip(bytes[..source].iter().rev());
        let before = earlier.take_while(|(a, b)| a == b).count();
        if before + after >= MIN_LEN {
            put_sized(out, &bytes[copied..at - before]);
            put_size(out, before + after);
            put_size(out, at - source);
            copied = at + after;
        }
        next = copied.max(at + 1);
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
