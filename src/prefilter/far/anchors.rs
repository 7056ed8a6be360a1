//! Places that depend on the bytes before them alone, so that a repeat has them where its first occurrence did.
//!
//! They come from a gear hash, as in FastCDC: a shift and an add for each byte, which forgets a byte after 64 more.

/// Closer anchors would tell little more, and would let odd data make the list long.
const LEAST_GAP: usize = 64;

const MIX: u64 = 0x9E37_79B9_7F4A_7C15;

/// A random number for each byte, from SplitMix64.
static GEAR: [u64; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < 256 {
        let mut number = MIX.wrapping_mul(byte as u64 + 1);
        number = (number ^ number >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        number = (number ^ number >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        table[byte] = number ^ number >> 31;
        byte += 1;
    }
    table
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Anchor {
    pub at: usize,
    /// Covers the anchor before this one too. Short repeats abound, and each would cost a read to rule out.
    pub key: u64,
}

/// The anchors of `bytes`, about one for each `spacing` of them.
pub(super) fn find(bytes: &[u8], spacing: u64) -> Vec<Anchor> {
    let threshold = u64::MAX / spacing;
    let mut anchors = Vec::with_capacity(bytes.len() / spacing as usize);
    let (mut hash, mut last_at, mut last_hash) = (0u64, 0, 0u64);
    // A loop of fixed length is unrolled.
    for (number, group) in bytes.as_chunks::<8>().0.iter().enumerate() {
        for (place, &byte) in group.iter().enumerate() {
            hash = (hash << 1).wrapping_add(GEAR[usize::from(byte)]);
            if hash < threshold {
                let at = number * 8 + place;
                if at - last_at >= LEAST_GAP && hash != last_hash {
                    let before = last_hash.wrapping_add((at - last_at) as u64).wrapping_mul(MIX);
                    anchors.push(Anchor { at, key: (before.rotate_left(32) ^ hash).wrapping_mul(MIX) });
                    (last_at, last_hash) = (at, hash);
                }
            }
        }
    }
    anchors
}
