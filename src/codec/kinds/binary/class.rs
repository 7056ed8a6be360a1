//! Telling what a short stretch holds from its byte counts.

use super::format::Class;
use crate::codec::entropy::{histogram, noise};
use crate::codec::kinds::Content;

/// The bytes that are judged together. A tar archive's members start on such a boundary.
pub(super) const CELL: usize = 512;

impl Class {
    pub(super) fn content(self) -> Content {
        match self {
            Self::Text | Self::LinePrograms | Self::Abbreviations => Content::Text,
            Self::Compressed => Content::Compressed,
            _ => Content::Binary,
        }
    }

    /// The likeliest class of `cell`, or none if it is padding, which goes with anything. One cell is often wrong.
    pub(super) fn of(cell: &[u8; CELL]) -> Option<Self> {
        // Plain text is common, and this finds it without counting.
        if cell.iter().fold(true, |is_text, &byte| is_text & ((byte >= b' ') | (byte == b'\n') | (byte == b'\t'))) {
            return Some(Self::Text);
        }
        let counts = histogram(cell);
        let sum = |bytes: &[u8]| bytes.iter().map(|&byte| counts[usize::from(byte)]).sum::<u32>();
        let (zeros, high) = (counts[0], counts[128..].iter().sum::<u32>());
        let controls = counts[1..32].iter().sum::<u32>() - sum(b"\t\n\x0C\r\x1B");
        Some(if controls == 0 && zeros >= 384 && high < 8 {
            return None;
        } else if controls <= 4 && (zeros < 64 || high < 8) {
            Self::Text
        } else if noise::is_flat(&counts) {
            Self::Compressed
        } else if sum(&[0x89, 0x8B, 0x8D]) >= 10 && sum(&[0x0F, 0x48, 0x4C, 0x83, 0x89, 0x8B, 0xE8, 0xFF]) >= 56 {
            Self::X86
        } else if sum(&ARM64_OPCODES) >= 48 && ARM64_OPCODES.iter().filter(|&&byte| sum(&[byte]) > 0).count() >= 7 {
            Self::Arm64
        } else if counts[5] >= 40 && zeros < 64 {
            Self::LinePrograms
        } else if sum(&[0x03, 0x0B, 0x13, 0x3A, 0x3B, 0x49]) >= 96 && counts[0x3A].min(counts[0x3B]) >= 4 && high < 48 {
            Self::Abbreviations
        } else if counts[4] >= 24 && sum(&[0x01, 0x04, 0x9F]) >= 56 && high >= 64 {
            Self::Locations
        } else if counts[usize::from(b'a')..=usize::from(b'z')].iter().sum::<u32>() + sum(b" ") >= 80 {
            // Strings between short binary fields, as in bytecode, tend to be in the text nearby as well.
            Self::Text
        } else if zeros < 32 {
            Self::Dense
        } else {
            Self::Records
        })
    }
}

/// Whether `cell` has control characters that text does not, as the strings in a database have between them.
pub(super) fn has_binary_fields(cell: &[u8; CELL]) -> bool {
    cell.iter().filter(|byte| matches!(byte, 1..=6 | 0x0E..=0x1A)).count() >= 4
}

/// The top bytes of the most frequent AArch64 instructions.
pub(super) const ARM64_OPCODES: [u8; 12] = [0x2A, 0x52, 0x54, 0x91, 0x94, 0x97, 0xA9, 0xAA, 0xB9, 0xD2, 0xEB, 0xF9];

/// Where the first whole instruction of `code` seems to start, from 0 to 3.
pub(super) fn arm64_phase(code: &[u8]) -> usize {
    let sample = code.chunks(64).step_by((code.len() >> 14).max(1)).flat_map(|chunk| chunk.iter().enumerate());
    let mut hits = [0u32; 4];
    sample.for_each(|(at, byte)| hits[(at + 1) % 4] += u32::from(ARM64_OPCODES.contains(byte)));
    (0..4).max_by_key(|&phase| hits[phase]).unwrap_or(0)
}
