//! The sample of a block that its kinds race on.

use super::cut::cut_point;

const MIN_SAMPLE: usize = 24 << 10;
const PIECES: usize = 4;

/// A part of `block` in a few pieces from all over it, cut at line ends where there are any.
pub(super) fn sample(block: &[u8], share: usize) -> Vec<u8> {
    let piece_len = (block.len() / share).max(MIN_SAMPLE) / PIECES;
    let pieces = (0..PIECES).map(|piece| {
        let piece = &block[(2 * piece + 1) * (block.len() / (2 * PIECES)) - piece_len / 2..][..piece_len];
        let line_end = |byte: u8| memchr::memchr(byte, &piece[..piece_len / 4]);
        let start = line_end(b'\n').or_else(|| line_end(b'\r')).map_or(0, |at| at + 1);
        &piece[start..cut_point(piece)]
    });
    pieces.collect::<Vec<_>>().concat()
}
