//! The tags in the list of pieces, and how each class is converted.
//!
//! FROZEN: all of this is part of the format.

use super::branches;
use super::branches::Direction;

/// What a piece holds. The number is in the list of pieces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Class {
    /// Text and tables of strings.
    Text,
    /// Data with many zeros: structures, symbols, debugging entries.
    Records,
    /// Data with few zeros: samples, pixels, packed tables.
    Dense,
    X86,
    Arm64,
    /// DWARF line programs.
    LinePrograms,
    /// DWARF location and range lists.
    Locations,
    /// DWARF abbreviations.
    Abbreviations,
    /// The headers between the members of a zip archive.
    ZipHeaders,
    Compressed,
}

impl Class {
    pub(super) const ALL: [Self; 10] = [
        Self::Text,
        Self::Records,
        Self::Dense,
        Self::X86,
        Self::Arm64,
        Self::LinePrograms,
        Self::Locations,
        Self::Abbreviations,
        Self::ZipHeaders,
        Self::Compressed,
    ];
}

/// The tag of a piece that repeats earlier bytes of the block.
pub(super) const COPY: u8 = 15;
/// Converts the branch targets of a piece that is at `start` in its block.
pub(super) fn convert(class: Class, piece: &mut [u8], start: usize, phase: usize, direction: Direction) {
    match class {
        Class::X86 => branches::x86(piece, start, direction),
        Class::Arm64 => branches::arm64(piece.get_mut(phase..).unwrap_or_default(), start + phase, direction),
        _ => {}
    }
}
