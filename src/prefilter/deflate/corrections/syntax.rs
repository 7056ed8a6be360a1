//! FROZEN: the parts of a deflate stream, and the constants of RFC 1951.

use std::ops::RangeInclusive;

pub(super) const MIN_MATCH: usize = 3;
pub(super) const MAX_MATCH: usize = 258;
pub(super) const WINDOW_LEN: usize = 32 << 10;

pub(super) const END_OF_BLOCK: usize = 256;
pub(super) const FIRST_LENGTH_SYMBOL: usize = 257;
pub(super) const LITERAL_SYMBOLS: usize = 286;
pub(super) const DISTANCE_SYMBOLS: usize = 30;

/// The symbols of a header that repeat the last code length, and that stand for a few zeros and for many.
pub(super) const REPEAT: u8 = 16;
pub(super) const FEW_ZEROS: u8 = 17;
pub(super) const MANY_ZEROS: u8 = 18;

/// The order in which a header gives the code lengths of its own symbols.
pub(super) const HEADER_ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// A match, or a literal if the distance is 0. A literal's byte is in the text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Token {
    len: u16,
    distance: u16,
}

impl Token {
    pub(super) const LITERAL: Self = Self { len: 1, distance: 0 };

    pub(super) fn new_match(len: usize, distance: usize) -> Self {
        Self { len: len as u16, distance: distance as u16 }
    }

    pub(super) fn is_match(self) -> bool {
        self.distance > 0
    }

    pub(super) fn len(self) -> usize {
        self.len.into()
    }

    pub(super) fn distance(self) -> usize {
        self.distance.into()
    }

    /// The symbol for a match's length, and how many extra bits follow it. They are the low bits of `len - 3`.
    pub(super) fn length_symbol(self) -> (usize, u32) {
        let (bucket, bits) = if self.len() == MAX_MATCH { (28, 0) } else { bucket(self.len() - MIN_MATCH, 2) };
        (FIRST_LENGTH_SYMBOL + bucket, bits)
    }

    /// The symbol for a match's distance, and how many extra bits follow it. They are the low bits of `distance - 1`.
    pub(super) fn distance_symbol(self) -> (usize, u32) {
        bucket(self.distance() - 1, 1)
    }
}

/// Deflate codes a number like a float: a symbol has its exponent and `precision` bits, and the other bits are extra.
fn bucket(value: usize, precision: u32) -> (usize, u32) {
    let extra_bits = (value | 1).ilog2().saturating_sub(precision);
    (((extra_bits as usize) << precision) + (value >> extra_bits), extra_bits)
}

/// The least number in a [`bucket`], and its extra bits.
pub(super) fn bucket_start(bucket: usize, precision: u32) -> (usize, u32) {
    let extra_bits = (bucket >> precision).saturating_sub(1);
    ((bucket - (extra_bits << precision)) << extra_bits, extra_bits as u32)
}

pub(super) struct Block {
    pub kind: Kind,
    /// A stored block has a literal for each byte.
    pub tokens: Vec<Token>,
    pub is_last: bool,
}

pub(super) enum Kind {
    Stored,
    Fixed,
    Dynamic(Box<Header>),
}

/// A dynamic block's Huffman codes, exactly as the stream spells them.
pub(super) struct Header {
    pub literal_count: usize,
    pub distance_count: usize,
    /// How many of `own_lengths` are given, in [`HEADER_ORDER`].
    pub own_count: usize,
    /// The code lengths of the header's own symbols.
    pub own_lengths: [u8; 19],
    pub runs: Vec<Run>,
}

/// One symbol of a header, and the number of code lengths that it stands for.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub symbol: u8,
    pub count: u8,
}

/// The counts that a header's symbol can have, and the extra bits that choose among them.
pub(super) fn run_counts(symbol: u8) -> (RangeInclusive<u8>, u32) {
    match symbol {
        REPEAT => (3..=6, 2),
        FEW_ZEROS => (3..=10, 3),
        MANY_ZEROS => (11..=138, 7),
        _ => (1..=1, 0),
    }
}

impl Kind {
    /// The code lengths for literals and lengths, and those for distances.
    pub(super) fn code_lengths(&self) -> (Vec<u8>, Vec<u8>) {
        let Self::Dynamic(header) = self else {
            return ([&[8; 144][..], &[9; 112], &[7; 24], &[8; 8]].concat(), vec![5; 32]);
        };
        // Unlike RFC 1951, the format repeats the last explicit length even after a run of zeros.
        let (mut lengths, mut explicit) = (Vec::new(), 0);
        for run in &header.runs {
            explicit = if run.symbol < REPEAT { run.symbol } else { explicit };
            lengths.resize(lengths.len() + usize::from(run.count), if run.symbol <= REPEAT { explicit } else { 0 });
        }
        let distances = lengths.split_off(header.literal_count);
        (lengths, distances)
    }
}

/// The canonical Huffman code of each symbol, reversed so that its first bit is the lowest. No length is over 15.
pub(super) fn canonical_codes(lengths: &[u8]) -> Vec<u16> {
    let mut next = [0u32; 17];
    lengths.iter().filter(|&&len| len > 0).for_each(|&len| next[usize::from(len) + 1] += 2);
    (2..next.len()).for_each(|len| next[len] += 2 * next[len - 1]);
    let code = |&len: &u8| {
        next[usize::from(len)] += 1;
        (next[usize::from(len)] - 1).reverse_bits().checked_shr(32 - u32::from(len)).unwrap_or(0) as u16
    };
    lengths.iter().map(code).collect()
}
