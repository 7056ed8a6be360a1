//! Bases at two bits each, low bits first.

use crate::codec::reference::{LETTERS, code_of};

/// Packs one sequence, which comes in parts of any length.
#[derive(Default)]
pub(super) struct SequencePacker {
    pub bytes: Vec<u8>,
    pub len: u64,
}

impl SequencePacker {
    pub(super) fn push(&mut self, letters: &[u8]) {
        let (head, rest) = letters.split_at(letters.len().min(self.len.wrapping_neg() as usize % 4));
        let (fours, tail) = rest.as_chunks::<4>();
        head.iter().for_each(|&letter| self.push_one(letter));
        // The product gathers the four codes in its top byte.
        let pack = |&four| ((u32::from_le_bytes(four) >> 1 & 0x0303_0303).wrapping_mul(0x0104_1040) >> 24) as u8;
        self.bytes.extend(fours.iter().map(pack));
        self.len += 4 * fours.len() as u64;
        tail.iter().for_each(|&letter| self.push_one(letter));
    }

    fn push_one(&mut self, letter: u8) {
        self.bytes.resize((self.len / 4) as usize + 1, 0);
        self.bytes[(self.len / 4) as usize] |= code_of(letter) << (self.len % 4 * 2);
        self.len += 1;
    }
}

static FOURS: [[u8; 4]; 256] = {
    let (mut fours, mut index) = ([[0; 4]; 256], 0);
    while index < 4 * 256 {
        fours[index / 4][index % 4] = LETTERS[(index / 4) >> (index % 4 * 2) & 3];
        index += 1;
    }
    fours
};

/// The bytes that hold `len` bases from `place` on.
pub(super) fn byte_range(place: u64, len: usize) -> std::ops::Range<usize> {
    (place / 4) as usize..(place + len as u64).div_ceil(4) as usize
}

/// Fills `letters` from `place` on, given the bytes of its [`byte_range`].
pub(super) fn unpack(mut bytes: &[u8], place: u64, letters: &mut [u8]) {
    let skipped = place as usize % 4;
    let (head, rest) = letters.split_at_mut(letters.len().min((4 - skipped) % 4));
    for (index, letter) in head.iter_mut().enumerate() {
        *letter = FOURS[usize::from(bytes[0])][skipped + index];
    }
    bytes = &bytes[usize::from(!head.is_empty())..];
    let (fours, tail) = rest.as_chunks_mut::<4>();
    for (index, letter) in tail.iter_mut().enumerate() {
        *letter = FOURS[usize::from(bytes[fours.len()])][index];
    }
    for (four, &byte) in fours.iter_mut().zip(bytes) {
        *four = FOURS[usize::from(byte)];
    }
}
