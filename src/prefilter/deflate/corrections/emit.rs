//! FROZEN: writing blocks of tokens as a deflate stream.

use super::syntax::{
    Block, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, HEADER_ORDER, Header, Kind, MIN_MATCH, canonical_codes, run_counts,
};
use crate::wire::bits::BitWriter;

#[derive(Default)]
pub(super) struct Emitter {
    bits: BitWriter,
    bit_count: u64,
}

/// The code and its length for each symbol. A symbol that the header leaves out takes no bits.
struct EncodeTable([(u16, u8); 288]);

impl EncodeTable {
    fn new(lengths: &[u8]) -> Self {
        let mut entries = [(0, 0); 288];
        let codes = canonical_codes(lengths).into_iter().zip(lengths.iter().copied());
        entries.iter_mut().zip(codes).for_each(|(entry, code)| *entry = code);
        Self(entries)
    }
}

impl Emitter {
    pub(super) fn whole_bytes(&self) -> usize {
        (self.bit_count / 8) as usize
    }

    pub(super) fn finish(self) -> Vec<u8> {
        self.bits.finish()
    }

    /// Appends `block`, whose tokens cover the start of `text`.
    pub(super) fn block(&mut self, block: &Block, text: &[u8]) {
        self.put(block.is_last.into(), 1);
        match &block.kind {
            Kind::Stored => {
                let len = block.tokens.len();
                self.put(0, 2);
                self.pad();
                self.put(len, 16);
                self.put(!len, 16);
                text[..len].iter().for_each(|&byte| self.put(byte.into(), 8));
            }
            Kind::Fixed => {
                self.put(1, 2);
                self.tokens(block, text);
            }
            Kind::Dynamic(header) => {
                self.put(2, 2);
                self.header(header);
                self.tokens(block, text);
            }
        }
        if block.is_last {
            self.pad();
        }
    }

    fn header(&mut self, header: &Header) {
        self.put(header.literal_count - FIRST_LENGTH_SYMBOL, 5);
        self.put(header.distance_count - 1, 5);
        self.put(header.own_count - 4, 4);
        HEADER_ORDER[..header.own_count].iter().for_each(|&symbol| self.put(header.own_lengths[symbol].into(), 3));
        let table = EncodeTable::new(&header.own_lengths);
        for run in &header.runs {
            let (counts, extra_bits) = run_counts(run.symbol);
            self.symbol(&table, (run.symbol.into(), extra_bits), (run.count - counts.start()).into());
        }
    }

    fn tokens(&mut self, block: &Block, text: &[u8]) {
        let (literals, distances) = block.kind.code_lengths();
        let (literals, distances, mut at) = (EncodeTable::new(&literals), EncodeTable::new(&distances), 0);
        for token in &block.tokens {
            if token.is_match() {
                self.symbol(&literals, token.length_symbol(), token.len() - MIN_MATCH);
                self.symbol(&distances, token.distance_symbol(), token.distance() - 1);
            } else {
                self.symbol(&literals, (text[at].into(), 0), 0);
            }
            at += token.len();
        }
        self.symbol(&literals, (END_OF_BLOCK, 0), 0);
    }

    /// Appends the code of a symbol, and then the low `extra_bits` of `extra`.
    #[inline(always)]
    fn symbol(&mut self, table: &EncodeTable, (symbol, extra_bits): (usize, u32), extra: usize) {
        let (code, len) = table.0[symbol];
        self.put(usize::from(code) | extra << len, u32::from(len) + extra_bits);
    }

    fn pad(&mut self) {
        self.put(0, (self.bit_count.wrapping_neg() % 8) as u32);
    }

    #[inline(always)]
    fn put(&mut self, value: usize, count: u32) {
        self.bits.put(value as u64, count);
        self.bit_count += u64::from(count);
    }
}
