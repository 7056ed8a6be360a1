//! FROZEN: the hash functions of common deflate compressors, and the positions that they enter in their tables.

use crate::wire::bytes::window;

/// Three tables of 256 little-endian `u16`s. They are arbitrary numbers of the format, as preflate-rs defines it.
static TABULATION: &[u8; 3 * 256 * 2] = include_bytes!("tabulation.bin");

/// The CRC-32C of each byte, with no inversions.
static CRC32C: [u32; 256] = {
    let (mut table, mut step) = ([0u32; 256], 0);
    while step < 256 * 8 {
        let crc = if step % 8 == 0 { step as u32 / 8 } else { table[step / 8] };
        table[step / 8] = (crc >> 1) ^ ((crc & 1) * 0x82F6_3B78);
        step += 1;
    }
    table
};

const LIBDEFLATE_FACTOR: u32 = 0x1E35_A7BD;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hash {
    /// The stream has no matches.
    None,
    Zlib {
        mask: u16,
        shift: u8,
    },
    Miniz,
    LibdeflateFast,
    /// The chains of `LibdeflateFast`, after the latest position with the same [`short_hash`].
    Libdeflate,
    ZlibNg,
    Tabulation,
    Crc32c,
}

impl Hash {
    /// How many bytes it reads.
    pub(super) fn width(self) -> usize {
        if matches!(self, Self::Zlib { .. } | Self::Miniz | Self::Tabulation) { 3 } else { 4 }
    }

    /// How many values it has.
    pub(super) fn table_len(self) -> usize {
        match self {
            Self::None => 1,
            Self::Zlib { mask, .. } => usize::from(mask) + 1,
            Self::Miniz => 1 << 12,
            _ => 1 << 16,
        }
    }

    #[inline(always)]
    pub(super) fn at(self, text: &[u8], position: usize) -> usize {
        let bytes: [u8; 4] = window(text, position);
        let (word, [a, b, c, _]) = (u32::from_le_bytes(bytes), bytes.map(u32::from));
        (match self {
            Self::None => 0,
            Self::Zlib { mask, shift } => ((a << shift ^ b) << shift ^ c) & u32::from(mask),
            Self::Miniz => (word ^ c >> 1) & 0xFFF,
            Self::LibdeflateFast | Self::Libdeflate => word.wrapping_mul(LIBDEFLATE_FACTOR) >> 16,
            Self::ZlibNg => word.wrapping_mul(0x9E37_79B1) >> 16,
            Self::Tabulation => {
                let entry = |index: u32| u32::from(u16::from_le_bytes(TABULATION.as_chunks().0[index as usize]));
                entry(a) ^ entry(256 + b) ^ entry(512 + c)
            }
            Self::Crc32c => bytes.iter().fold(0, |crc, byte| crc >> 8 ^ CRC32C[usize::from(crc as u8 ^ byte)]) & 0xFFFF,
        }) as usize
    }
}

pub(super) const SHORT_TABLE_LEN: usize = 1 << 15;

/// The hash of three bytes that libdeflate keeps beside its hash of four.
#[inline(always)]
pub(super) fn short_hash(text: &[u8], position: usize) -> usize {
    ((u32::from_le_bytes(window(text, position)) & 0xFF_FFFF).wrapping_mul(LIBDEFLATE_FACTOR) >> 17) as usize
}

/// Which positions of a token a compressor enters in its table. Fast levels skip the inside of long matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Insertion {
    All,
    /// All of a match up to this length, and only the first of a longer one.
    First(u16),
    /// The same, but with the last of a longer one too.
    FirstAndLast(u16),
    /// The first, unless it is [`near_page_end`], as in miniz.
    FirstWithinPages,
    /// The first, and the last of a match that [`slides_window`], as in zlib-ng.
    FirstAndAtSlides,
}

impl Insertion {
    /// Calls `insert` with each position that is entered for the token of `len` bytes at `position`.
    #[inline(always)]
    pub(super) fn for_each(self, position: usize, len: usize, mut insert: impl FnMut(usize)) {
        let (leading, has_last) = match self {
            Self::All => (len, false),
            Self::First(limit) | Self::FirstAndLast(limit) if len <= limit.into() => (len, false),
            Self::First(_) => (1, false),
            Self::FirstAndLast(_) => (1, len > 1),
            Self::FirstWithinPages => (usize::from(!near_page_end(position)), false),
            Self::FirstAndAtSlides => (1, len > 1 && slides_window(position, len)),
        };
        for at in position..position + leading {
            insert(at);
        }
        if has_last {
            insert(position + len - 1);
        }
    }
}

pub(super) fn near_page_end(position: usize) -> bool {
    position % 4096 >= 4093
}

pub(super) fn slides_window(position: usize, len: usize) -> bool {
    position % 32768 <= 32506 && (position + len) % 32768 >= 32506
}
