//! Places that depend on the bytes before them alone, so that a repeat has them where its first occurrence did.
//!
//! They come from a gear hash, as in FastCDC: a shift and an add for each byte, which forgets a byte after 32 more.

/// The hash covers this many bytes.
const WINDOW: usize = 32;
/// Closer anchors would tell little more, and would let odd data make the list long.
const LEAST_GAP: usize = 24;

const MIX: u64 = 0x9E37_79B9_7F4A_7C15;

/// A random number for each byte, from SplitMix64.
static GEAR: [u32; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < 256 {
        let mut number = MIX.wrapping_mul(byte as u64 + 1);
        number = (number ^ number >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        number = (number ^ number >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        table[byte] = (number >> 32) as u32;
        byte += 1;
    }
    table
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Anchor {
    /// The middle of the bytes that the key covers.
    pub at: u32,
    /// The two halves of a hash of those bytes.
    pub slot: u32,
    pub check: u32,
}

/// The anchors of `bytes`, about one for each `spacing` of them.
pub(super) fn find(bytes: &[u8], spacing: u32) -> Vec<Anchor> {
    let threshold = u32::MAX / spacing;
    let mut anchors = Vec::with_capacity(bytes.len() / spacing as usize);
    let (mut hash, mut next_end, mut last_hash) = (0u32, WINDOW, 0);
    // A loop of fixed length is unrolled.
    for (number, group) in bytes.as_chunks::<8>().0.iter().enumerate() {
        for (place, &byte) in group.iter().enumerate() {
            hash = (hash << 1).wrapping_add(GEAR[usize::from(byte)]);
            if hash < threshold {
                let end = number * 8 + place + 1;
                if end >= next_end && hash != last_hash {
                    let mix = |key: u64, word| (key.rotate_left(29) ^ u64::from_le_bytes(word)).wrapping_mul(MIX);
                    let key = bytes[end - WINDOW..end].as_chunks().0.iter().copied().fold(0, mix);
                    anchors.push(Anchor { at: (end - WINDOW / 2) as u32, slot: (key >> 32) as u32, check: key as u32 });
                    (next_end, last_hash) = (end + LEAST_GAP, hash);
                }
            }
        }
    }
    anchors
}
