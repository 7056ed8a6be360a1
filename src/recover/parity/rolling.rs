//! The CRC-32 of a window that slides a byte at a time.
//!
//! Less the checksum of as many zeros, a CRC is linear. So the byte that leaves is XORed out by a table, as the one
//! that enters is shifted in by another.

use std::array;

pub(super) struct Rolling {
    entering: [u32; 256],
    leaving: [u32; 256],
    of_zeros: u32,
}

impl Rolling {
    pub(super) fn new(window_len: usize) -> Self {
        let effects = |zeros_after: usize| {
            let mut bytes = vec![0; 1 + zeros_after];
            let of_zeros = crc32fast::hash(&bytes);
            array::from_fn(|byte| {
                bytes[0] = byte as u8;
                crc32fast::hash(&bytes) ^ of_zeros
            })
        };
        Self { entering: effects(0), leaving: effects(window_len), of_zeros: crc32fast::hash(&vec![0; window_len]) }
    }

    /// The checksum of the next window, from that of this one.
    pub(super) fn slide(&self, crc: u32, leaving: u8, entering: u8) -> u32 {
        let linear = crc ^ self.of_zeros;
        let shifted = linear >> 8 ^ self.entering[usize::from(linear as u8 ^ entering)];
        shifted ^ self.leaving[usize::from(leaving)] ^ self.of_zeros
    }
}
