//! What the two models of shapes and numbers have in common.
//!
//! FROZEN: all of this is part of the format.

use std::ops::Range;

use super::shapes::Columns;
use crate::codec::entropy::mixer::LearningRate;
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;
use crate::wire::GOLDEN_32;

pub(super) const PASS: usize = 15;
/// The shapes that one token names, after the token for a repeated cell.
pub(super) const COMMON_SHAPES: u32 = 14;
/// The first number of each class, and its bits. The last class is open, and a second token gives the bit length.
pub(super) const CLASS_STARTS: [u32; 16] = [0, 16, 32, 48, 64, 80, 96, 112, 128, 256, 512, 768, 1024, 2048, 4096, 8192];
pub(super) const CLASS_BITS: [u32; 16] = [4, 4, 4, 4, 4, 4, 4, 4, 7, 8, 8, 8, 10, 11, 12, 0];
/// They stay high, as one site's numbers say more about its next cell than all the other sites do.
pub(super) const FIRST_RATE: LearningRate = LearningRate::new(6000, 450);
pub(super) const OTHER_RATE: LearningRate = LearningRate::new(1800, 450);
/// Not the hash's own factor, with which each node would share its row with the next context's node before it.
pub(super) const NODE_STEP: u32 = 0x85EB_CA77;

#[inline(always)]
pub(super) fn hash(hash: u32, value: u32) -> u32 {
    (hash.rotate_left(15) ^ value).wrapping_add(1).wrapping_mul(GOLDEN_32)
}

#[inline(always)]
pub(super) fn class_of(number: u32) -> usize {
    (match number {
        ..128 => number / 16,
        128..1024 => 8 + number / 256,
        _ => (number.ilog2() + 2).min(15),
    }) as usize
}

/// What is known of a sample, mostly from its last cell.
#[derive(Clone, Default)]
pub(super) struct Cell {
    pub shape: u32,
    /// Where its numbers are in the stream.
    pub numbers: Range<u32>,
    pub genotype: u8,
    /// The first number of the last cell that had any: most often a depth.
    pub first: u32,
    /// A hash of the sample's last 16 genotypes.
    pub ancestry: u32,
}

/// Both directions run the same model. Each method takes the value to encode, and gives the value coded.
pub(super) trait Model {
    /// `len` is that of the stream.
    fn new(len: usize) -> Self;

    /// This row's cells so far, and the rest of the last row's.
    fn cells(&mut self) -> &mut Vec<Cell>;

    /// Codes a row's count of samples. The caller must then give `cells` that length.
    fn width<V: Vector>(&mut self, coder: &mut impl Coder, width: usize) -> usize;

    /// Codes the shape of a sample's cell, or nothing for a cell that repeats the one above it.
    fn shape<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        columns: &Columns,
        sample: usize,
        shape: Option<u32>,
    ) -> Option<u32>;

    /// Codes the next number of the cell. The high byte of `column` is its digits after the point.
    fn number<V: Vector>(&mut self, coder: &mut impl Coder, sample: usize, column: u16, wanted: u32) -> u32;
}
