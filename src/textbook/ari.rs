//! Adaptive order-0 arithmetic coding, as a range coder.
//!
//! Each block of up to 1 MiB is written as its length and its coded length, both little-endian 32-bit numbers, and the
//! code. The counts start afresh in each block.

use std::io::{self, Read, Write};

use super::{blocks, damaged};

const BLOCK_SIZE: usize = 1 << 20;
/// A range under this has lost its top byte, which is then shifted out.
const MIN_RANGE: u32 = 1 << 24;

/// How often each byte has come, with the recent ones weighing most.
struct Counts {
    of: [u32; 256],
    total: u32,
}

impl Counts {
    const STEP: u32 = 32;
    const MAX_TOTAL: u32 = 1 << 16;

    fn new() -> Self {
        Self { of: [1; 256], total: 256 }
    }

    fn add(&mut self, byte: usize) {
        self.of[byte] += Self::STEP;
        self.total += Self::STEP;
        if self.total > Self::MAX_TOTAL {
            self.of = self.of.map(|count| count.div_ceil(2));
            self.total = self.of.iter().sum();
        }
    }

    /// The byte whose share of the total holds `point`, and where that share starts.
    fn find(&self, point: u32) -> Option<(usize, u32)> {
        let mut end = 0;
        let byte = self.of.iter().position(|count| {
            end += count;
            point < end
        })?;
        Some((byte, end - self.of[byte]))
    }
}

/// Codes each byte of `input` in as many bits as its frequency so far warrants.
pub fn encode(input: impl Read, output: impl Write) -> io::Result<()> {
    blocks::map(input, output, BLOCK_SIZE, |block, frame| {
        let code = encode_block(block);
        blocks::put_frame(block.len(), code.len(), &code, frame);
        Ok(())
    })
}

/// Undoes [`encode`].
pub fn decode(input: impl Read, output: impl Write) -> io::Result<()> {
    let body_len = |len, code_len| (len <= BLOCK_SIZE && code_len <= 3 * len + 4).then_some(code_len);
    blocks::map_frames(input, output, body_len, |len, _, code| {
        decode_block(code, len).ok_or_else(|| damaged("a block is not an arithmetic code of its length"))
    })
}

fn encode_block(block: &[u8]) -> Vec<u8> {
    let (mut code, mut counts) = (Vec::new(), Counts::new());
    let (mut low, mut range) = (0u32, u32::MAX);
    for byte in block.iter().map(|&byte| usize::from(byte)) {
        let unit = range / counts.total;
        let mut carry;
        (low, carry) = low.overflowing_add(unit * counts.of[..byte].iter().sum::<u32>());
        let mut written = code.iter_mut().rev();
        while carry && let Some(digit) = written.next() {
            (*digit, carry) = u8::overflowing_add(*digit, 1);
        }
        range = unit * counts.of[byte];
        while range < MIN_RANGE {
            code.push((low >> 24) as u8);
            (low, range) = (low << 8, range << 8);
        }
        counts.add(byte);
    }
    code.extend(low.to_be_bytes());
    code
}

fn decode_block(code: &[u8], len: usize) -> Option<Vec<u8>> {
    let (mut block, mut counts) = (Vec::with_capacity(len), Counts::new());
    let (&first, rest) = code.split_first_chunk()?;
    let mut rest = rest.iter();
    let (mut above_low, mut range) = (u32::from_be_bytes(first), u32::MAX);
    for _ in 0..len {
        let unit = range / counts.total;
        let (byte, start) = counts.find(above_low / unit)?;
        above_low -= unit * start;
        range = unit * counts.of[byte];
        while range < MIN_RANGE {
            (above_low, range) = (above_low << 8 | u32::from(*rest.next()?), range << 8);
        }
        counts.add(byte);
        block.push(byte as u8);
    }
    // The code is exactly the low end of the last range, which catches most damage.
    (above_low == 0 && rest.next().is_none()).then_some(block)
}
