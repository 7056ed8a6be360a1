//! Branch targets from relative to absolute and back, so that all calls to one function look alike.

use crate::simd::{Kernel, Vector, dispatch};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    ToAbsolute,
    ToRelative,
}

// FROZEN
impl Direction {
    /// Converts a field whose bits are `mask`. Zero stays zero, as every target is in code that is not yet linked, and
    /// the target that would have become zero takes the value that zero leaves free.
    #[inline(always)]
    fn convert(self, field: u32, place: u32, mask: u32) -> u32 {
        let shift = if self == Self::ToAbsolute { place } else { place.wrapping_neg() };
        match (field & mask, field.wrapping_add(shift) & mask) {
            (0, _) => 0,
            (_, 0) => shift & mask,
            (_, moved) => moved,
        }
    }
}

/// Converts the calls and the RIP-relative operands of `code`, which is at `start` in its block.
pub(super) fn x86(code: &mut [u8], start: usize, direction: Direction) {
    dispatch(X86 { code, start, direction });
}

struct X86<'a> {
    code: &'a mut [u8],
    start: usize,
    direction: Direction,
}

// FROZEN
const CALL: u8 = 0xE8;
const STEP: usize = 32;
/// An instruction that starts within a step ends within this many bytes of the step's start.
const REACH: usize = STEP + 5;

// FROZEN
/// Whether an instruction that starts with these two bytes goes on with a relative target.
#[inline(always)]
fn has_target(opcode: u8, next: u8) -> bool {
    let moves = (opcode | 2 == 0x8B) | (opcode == 0x8D) | (opcode == 0xFF);
    (opcode == CALL) | (moves & (next & 0xC7 == 5))
}

// FROZEN
impl Kernel for X86<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (mut base, mut free) = (0, 0usize);
        while let Some(window) = self.code[base..].first_chunk_mut::<REACH>() {
            let flags: [u8; STEP] = std::array::from_fn(|at| u8::from(has_target(window[at], window[at + 1])));
            // Operands are skipped whether they are converted or not, so both ways find the same instructions.
            let mut found = u64::from(!V::equal_mask(&flags, &[0; STEP])) & u64::MAX << free;
            while found != 0 {
                let at = found.trailing_zeros() as usize % STEP;
                let operand = at + if window[at] == CALL { 1 } else { 2 };
                free = operand + 4;
                found &= u64::MAX << free;
                let bytes = window[operand..].first_chunk_mut().expect("within reach");
                let target = u32::from_le_bytes(*bytes);
                // Only targets within 16 MiB, whose top byte is 00 or FF, and stays one of the two.
                let moved = self.direction.convert(target, (self.start + base + free) as u32, (1 << 25) - 1);
                let is_near = target.wrapping_add(1 << 24) < 1 << 25;
                *bytes = if is_near { ((moved << 7) as i32 >> 7) as u32 } else { target }.to_le_bytes();
            }
            (base, free) = (base + STEP, free.saturating_sub(STEP));
        }
    }
}

// FROZEN
/// Converts the BL and ADRP instructions of `code`, which is at `start` in its block.
pub(super) fn arm64(code: &mut [u8], start: usize, direction: Direction) {
    const BL_TARGET: u32 = (1 << 26) - 1;
    const ADRP_PAGE: u32 = 3 << 29 | 0x7FFFF << 5;
    for (index, bytes) in code.as_chunks_mut::<4>().0.iter_mut().enumerate() {
        let (word, place) = (u32::from_le_bytes(*bytes), (start + 4 * index) as u32);
        if word >> 26 == 0x25 {
            *bytes = (word & !BL_TARGET | direction.convert(word, place >> 2, BL_TARGET)).to_le_bytes();
        } else if word >> 24 & 0x9F == 0x90 {
            let page = direction.convert(word >> 29 & 3 | (word >> 5) << 2, place >> 12, (1 << 21) - 1);
            *bytes = (word & !ADRP_PAGE | (page & 3) << 29 | (page >> 2) << 5).to_le_bytes();
        }
    }
}
