//! Bloom filters: sets that may claim a member that they lack, and never deny one that they have.

use crate::wire::bytes::word_at;

/// More bits than this for each member would spare too few blocks to pay for themselves.
const ENOUGH_BITS: usize = 16;

/// 2^64 divided by the golden ratio.
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// The hash of `bytes`, whatever the case of its letters.
#[inline(always)]
pub(super) fn hash(bytes: &[u8]) -> u64 {
    hash_within(bytes, 0, bytes.len())
}

/// The hash of `text[start..end]`. Whole words are loaded from `text`, which is quicker than padding a short slice.
#[inline(always)]
pub(super) fn hash_within(text: &[u8], start: usize, end: usize) -> u64 {
    const LOWER_CASE: u64 = u64::from_le_bytes([0x20; 8]);
    let mix = |value: u64| {
        let product = u128::from(value) * u128::from(MULTIPLIER);
        product as u64 ^ (product >> 64) as u64
    };
    let mut state = (end - start) as u64;
    for at in (start..end).step_by(8) {
        let kept = u64::MAX >> (64 - 8 * (end - at).min(8));
        state = mix(mix(state) ^ (word_at(text, at) | LOWER_CASE) & kept);
    }
    mix(state)
}

/// The most bytes that a filter of `members` has a use for.
pub(super) fn ample_len(members: usize) -> usize {
    1 + (members * ENOUGH_BITS).div_ceil(8)
}

/// A filter of at most `room` bytes: the number of probes, then the bits. With no room it is empty, and claims anything.
pub(super) fn build(hashes: impl ExactSizeIterator<Item = u64>, room: usize) -> Vec<u8> {
    let members = hashes.len();
    let mut filter = vec![0; room.min(ample_len(members.max(1)))];
    let [probes, bits @ ..] = &mut filter[..] else { return filter };
    // The best number of probes is ln 2 times the bits for each member.
    *probes = ((bits.len() * 8 * 7 / members.max(1) + 5) / 10).min(ENOUGH_BITS) as u8;
    if *probes == 0 {
        return Vec::new();
    }
    for hash in hashes {
        places(hash, *probes, bits.len()).for_each(|(byte, bit)| bits[byte] |= bit);
    }
    filter
}

pub(super) fn may_hold(filter: &[u8], hash: u64) -> bool {
    match filter {
        [] | [_] => true,
        [probes, bits @ ..] => places(hash, *probes, bits.len()).all(|(byte, bit)| bits[byte] & bit != 0),
    }
}

fn places(hash: u64, probes: u8, len: usize) -> impl Iterator<Item = (usize, u8)> {
    std::iter::successors(Some(hash), |last| Some(last.wrapping_mul(MULTIPLIER))).take(probes.into()).map(
        move |probe| {
            let place = ((u128::from(probe) * (8 * len as u128)) >> 64) as usize;
            (place / 8, 1 << (place % 8))
        },
    )
}
