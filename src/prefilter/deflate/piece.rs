//! Turning one piece of a deflate stream into its text and its corrections, and back.

use std::ops::Range;

use super::corrections;

/// As far back as deflate can copy from.
pub(super) const DICTIONARY_LEN: usize = 32 << 10;

/// A block with fixed codes that has only its end. Its lowest bit would mark it as the last.
const EMPTY: u128 = 0b010;
const EMPTY_BITS: usize = 10;

/// The same with an odd length, for which it takes codes of its own: two for literals and two for distances, of a bit each.
const ODD_EMPTY: u128 = 0x46AF_F810_0000_0000_0081_E104;
const ODD_EMPTY_BITS: usize = 95;

// FROZEN
/// The text of a *primed* piece follows this many zeros. Only release 1.1.0 writes such pieces.
const PRIMER_ZEROS: usize = 1 + 3 * 258;

/// Whole deflate blocks, in a row.
pub(crate) struct Piece {
    /// Where they are in the block.
    pub(super) bits: Range<usize>,
    /// The end of the text before them.
    pub(super) dictionary: Vec<u8>,
    pub(super) text_len: usize,
    /// Whether the stream ends with them.
    pub(super) is_last: bool,
}

/// All that is needed to rebuild a piece.
pub(super) struct Analysis {
    /// The dictionary, and then the piece's own text.
    pub text: Vec<u8>,
    pub corrections: Vec<u8>,
    /// How many bytes of the rebuilt stream come before [`Piece::bytes`].
    pub skip: usize,
}

impl Piece {
    /// The bytes that hold only this piece's bits. A byte that it shares is left among the gaps.
    pub(super) fn bytes(&self) -> Range<usize> {
        self.bits.start.div_ceil(8)..self.bits.end / 8
    }

    /// Gives nothing if the piece can't be rebuilt exactly, or if it would not pay.
    pub(super) fn analyse(&self, block: &[u8]) -> Option<Analysis> {
        let deflated = block.get(self.bytes()).filter(|bytes| !bytes.is_empty())?;
        let (stream, skip) = self.as_stream(block);
        let (text, corrections) = corrections::analyse(&stream, self.dictionary.len() + self.text_len)?;
        let pays = corrections.len() <= max_corrections(deflated.len())
            && deflated.len() + corrections.len() <= self.text_len + 64;
        let is_whole = text.len() == self.dictionary.len() + self.text_len && text.starts_with(&self.dictionary);
        let rebuilt = || rebuild(&text, &corrections, false, skip..skip + deflated.len());
        (pays && is_whole && rebuilt()? == deflated).then_some(Analysis { text, corrections, skip })
    }

    /// A whole stream around the piece, and where the piece's own bytes start in it.
    fn as_stream(&self, block: &[u8]) -> (Vec<u8>, usize) {
        let mut stream = Vec::new();
        if !self.dictionary.is_empty() {
            let len = self.dictionary.len() as u16;
            stream.extend([&[0][..], &len.to_le_bytes(), &(!len).to_le_bytes(), &self.dictionary].concat());
        }
        let phase = self.bits.start % 8;
        let (filler, filler_bits) = empty_blocks(phase);
        stream.extend(&filler[..filler_bits / 8]);
        let first = stream.len();
        stream.extend(&block[self.bits.start / 8..self.bits.end.div_ceil(8)]);
        stream[first] = stream[first] >> phase << phase | filler[filler_bits / 8];
        if !self.is_last {
            let phase = self.bits.end % 8;
            let shared = if phase > 0 { stream.pop().unwrap_or(0) & ((1 << phase) - 1) } else { 0 };
            let ending = u128::from(shared) | (EMPTY | 1) << phase;
            stream.extend(&ending.to_le_bytes()[..(phase + EMPTY_BITS).div_ceil(8)]);
        }
        (stream, first + usize::from(phase > 0))
    }
}

/// Empty blocks that end `phase` bits into a byte, and their length. A piece has to keep its place within a byte, since
/// a stored block in it is aligned to one.
fn empty_blocks(phase: usize) -> ([u8; 16], usize) {
    let (mut blocks, mut bits) = if phase.is_multiple_of(2) { (0, 0) } else { (ODD_EMPTY, ODD_EMPTY_BITS) };
    while bits % 8 != phase {
        (blocks, bits) = (blocks | EMPTY << bits, bits + EMPTY_BITS);
    }
    (blocks.to_le_bytes(), bits)
}

// FROZEN
/// The most corrections that a piece of `len` deflated bytes may have.
pub(super) fn max_corrections(len: usize) -> usize {
    len / 2 + 32
}

/// Gives the bytes in `range` of the stream that deflates `text` as `corrections` say, unless those are damaged.
pub(super) fn rebuild(text: &[u8], corrections: &[u8], is_primed: bool, range: Range<usize>) -> Option<Vec<u8>> {
    let primed = is_primed.then(|| [&[0; PRIMER_ZEROS], text].concat());
    let mut stream = corrections::deflate(primed.as_deref().unwrap_or(text), corrections, range.end)?;
    stream.truncate(range.end);
    stream.drain(..range.start);
    Some(stream)
}
