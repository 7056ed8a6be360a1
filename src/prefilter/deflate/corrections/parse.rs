//! Reading a deflate stream as tokens and headers. An ordinary inflater gives only the text.

use super::syntax::{
    Block, DISTANCE_SYMBOLS, END_OF_BLOCK, FIRST_LENGTH_SYMBOL, HEADER_ORDER, Header, Kind, LITERAL_SYMBOLS, MAX_MATCH,
    MIN_MATCH, Run, Token, bucket_start, canonical_codes, run_counts,
};
use crate::wire::bits::BitReader;

/// Gives the blocks of `stream` and its text, unless it is invalid or the text is longer than `max_text_len`.
pub(super) fn parse(stream: &[u8], max_text_len: usize) -> Option<(Vec<Block>, Vec<u8>)> {
    let (mut bits, mut blocks, mut text) = (BitReader::new(stream), Vec::new(), Vec::with_capacity(max_text_len));
    loop {
        let is_last = bits.take(1) == 1;
        // Past the end the reader gives zeros, which make an invalid stored block.
        let kind = match bits.take(2) {
            0 => Kind::Stored,
            1 => Kind::Fixed,
            2 => Kind::Dynamic(Box::new(read_header(&mut bits)?)),
            _ => return None,
        };
        let tokens = match kind {
            Kind::Stored => read_stored(&mut bits, &mut text, max_text_len)?,
            _ => read_tokens(&mut bits, &kind, &mut text, max_text_len)?,
        };
        blocks.push(Block { kind, tokens, is_last });
        if is_last {
            return Some((blocks, text));
        }
    }
}

fn read_stored(bits: &mut BitReader, text: &mut Vec<u8>, max_text_len: usize) -> Option<Vec<Token>> {
    bits.skip_to_byte();
    let len = bits.take(16) as usize;
    if bits.take(16) as usize != len ^ 0xFFFF || text.len() + len > max_text_len {
        return None;
    }
    text.extend((0..len).map(|_| bits.take(8) as u8));
    Some(vec![Token::LITERAL; len])
}

fn read_header(bits: &mut BitReader) -> Option<Header> {
    let literal_count = FIRST_LENGTH_SYMBOL + bits.take(5) as usize;
    let (distance_count, own_count) = (1 + bits.take(5) as usize, 4 + bits.take(4) as usize);
    let mut own_lengths = [0; 19];
    HEADER_ORDER[..own_count].iter().for_each(|&symbol| own_lengths[symbol] = bits.take(3) as u8);
    let (table, mut runs, mut left) = (DecodeTable::new(&own_lengths)?, Vec::new(), literal_count + distance_count);
    while left > 0 {
        let symbol = table.read(bits)? as u8;
        let (counts, extra_bits) = run_counts(symbol);
        let count = counts.start() + bits.take(extra_bits) as u8;
        left = left.checked_sub(count.into())?;
        runs.push(Run { symbol, count });
    }
    Some(Header { literal_count, distance_count, own_count, own_lengths, runs })
}

fn read_tokens(bits: &mut BitReader, kind: &Kind, text: &mut Vec<u8>, max_text_len: usize) -> Option<Vec<Token>> {
    let (literals, distances) = kind.code_lengths();
    let (literals, distances, mut tokens) = (DecodeTable::new(&literals)?, DecodeTable::new(&distances)?, Vec::new());
    while text.len() <= max_text_len {
        let len = match literals.read(bits)? {
            byte @ ..END_OF_BLOCK => {
                text.push(byte as u8);
                tokens.push(Token::LITERAL);
                continue;
            }
            END_OF_BLOCK => return Some(tokens),
            LITERAL_SYMBOLS.. => return None,
            symbol if symbol == LITERAL_SYMBOLS - 1 => MAX_MATCH,
            symbol => MIN_MATCH + read_in_bucket(bits, symbol - FIRST_LENGTH_SYMBOL, 2),
        };
        let symbol = distances.read(bits).filter(|&symbol| symbol < DISTANCE_SYMBOLS)?;
        let distance = 1 + read_in_bucket(bits, symbol, 1);
        let (start, end) = (text.len().checked_sub(distance)?, text.len() + len);
        while text.len() < end {
            text.extend_from_within(start..text.len().min(start + end - text.len()));
        }
        tokens.push(Token::new_match(len, distance));
    }
    None
}

fn read_in_bucket(bits: &mut BitReader, bucket: usize, precision: u32) -> usize {
    let (start, extra_bits) = bucket_start(bucket, precision);
    start + bits.take(extra_bits) as usize
}

/// Maps the next bits, as many as the longest code has, to `symbol << 4 | length`. An unused code has length 0.
struct DecodeTable(Vec<u16>);

impl DecodeTable {
    /// Gives nothing if the lengths call for more codes than there are.
    fn new(lengths: &[u8]) -> Option<Self> {
        let size = 1usize << lengths.iter().max()?;
        if lengths.iter().filter(|&&len| len > 0).map(|len| size >> len).sum::<usize>() > size {
            return None;
        }
        let mut entries = vec![0; size];
        for (symbol, (code, &len)) in canonical_codes(lengths).into_iter().zip(lengths).enumerate() {
            if len > 0 {
                (code.into()..size)
                    .step_by(1 << len)
                    .for_each(|at| entries[at] = (symbol as u16) << 4 | u16::from(len));
            }
        }
        Some(Self(entries))
    }

    fn read(&self, bits: &mut BitReader) -> Option<usize> {
        let entry = self.0[bits.peek() as usize & (self.0.len() - 1)];
        bits.skip(u32::from(entry & 15));
        (entry & 15 > 0).then_some(usize::from(entry >> 4))
    }
}
