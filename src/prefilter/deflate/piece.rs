//! One piece of a deflate stream, through preflate and back.

use std::cell::Cell;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};

use preflate_rs::{PreflateConfig, preflate_whole_deflate_stream, recreate_whole_deflate_stream};

/// As far back as deflate can copy from.
pub(super) const DICTIONARY_LEN: usize = 32 << 10;

/// A block with fixed codes that has only its end. Its lowest bit would mark it as the last.
const EMPTY: u128 = 0b010;
const EMPTY_BITS: usize = 10;

/// The same with an odd length, for which it takes codes of its own: two for literals and two for distances, of a bit each.
const ODD_EMPTY: u128 = 0x46AF_F810_0000_0000_0081_E104;
const ODD_EMPTY_BITS: usize = 95;

/// Preflate takes a stream for a fast level's unless it sees a copy from inside a longest match, which short lines never
/// have, and then mispredicts every lazy match. This block shows it one: a zero, and three such matches.
const PRIMER: [u8; 12] = [0x62, 0x18, 0x05, 0xA3, 0x70, 0x14, 0x00, 0x00, 0x00, 0x00, 0xFF, 0xFF];
// FROZEN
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

/// What makes a piece again.
pub(super) struct Analysis {
    /// The dictionary, and then the piece's own text.
    pub text: Vec<u8>,
    pub corrections: Vec<u8>,
    /// Whether the rebuilt stream starts with the primer.
    pub is_primed: bool,
    /// How many bytes of the rebuilt stream come before [`Piece::bytes`].
    pub skip: usize,
}

impl Piece {
    /// The bytes that it has to itself. One that it shares is left among the gaps.
    pub(crate) fn bytes(&self) -> Range<usize> {
        self.bits.start.div_ceil(8)..self.bits.end / 8
    }

    /// Nothing if preflate refuses the piece, if it does not come back exactly, or if it can't pay.
    pub(super) fn analyse(&self, block: &[u8]) -> Option<Analysis> {
        let deflated = block.get(self.bytes()).filter(|bytes| !bytes.is_empty())?;
        // Few streams are from a fast level, so the other guess is tried only where this one does badly.
        let analysis = match self.predict(block, true) {
            Some(primed) if primed.corrections.len() <= deflated.len() / 64 + 128 => primed,
            primed => primed.into_iter().chain(self.predict(block, false)).min_by_key(|it| it.corrections.len())?,
        };
        let Analysis { text, corrections, is_primed, skip } = &analysis;
        let pays = corrections.len() <= max_corrections(deflated.len())
            && deflated.len() + corrections.len() <= self.text_len + 64;
        let is_whole = text.len() == self.dictionary.len() + self.text_len && text.starts_with(&self.dictionary);
        let comes_back = |stream: Vec<u8>| stream.get(*skip..).is_some_and(|rest| rest.starts_with(deflated));
        (pays && is_whole && recreate(text, corrections, *is_primed).is_some_and(comes_back)).then_some(analysis)
    }

    fn predict(&self, block: &[u8], is_primed: bool) -> Option<Analysis> {
        let ((stream, skip), zeros) = (self.as_stream(block, is_primed), if is_primed { PRIMER_ZEROS } else { 0 });
        let plain_text_limit = zeros + self.dictionary.len() + self.text_len;
        let config = PreflateConfig { plain_text_limit, verify_compression: false, ..Default::default() };
        guarded(|| {
            let (result, text) = preflate_whole_deflate_stream(&stream, &config).ok()?;
            Some(Analysis {
                text: text.text().get(zeros..)?.to_vec(),
                corrections: result.corrections,
                is_primed,
                skip,
            })
        })
    }

    /// A whole stream around the piece, and where the piece's own bytes start in it.
    fn as_stream(&self, block: &[u8], is_primed: bool) -> (Vec<u8>, usize) {
        let mut stream = if is_primed { PRIMER.to_vec() } else { Vec::new() };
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

/// The stream that deflates `text` as `corrections` say, which may be damaged.
pub(super) fn recreate(text: &[u8], corrections: &[u8], is_primed: bool) -> Option<Vec<u8>> {
    let primed = is_primed.then(|| [&[0; PRIMER_ZEROS], text].concat());
    guarded(|| recreate_whole_deflate_stream(primed.as_deref().unwrap_or(text), corrections).ok())
}

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Preflate panics on some input, where it might have refused it.
fn guarded<T>(work: impl FnOnce() -> Option<T>) -> Option<T> {
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(false);
    outcome.ok().flatten()
}

/// From now on those panics print nothing. This is for a program that owns its process.
pub(crate) fn hush_caught_panics() {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !IS_GUARDED.get() {
            report(panic);
        }
    }));
}
