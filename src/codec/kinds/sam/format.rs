//! The steps of the layout, and how both directions read an alignment line.
//!
//! FROZEN: all of this is part of the format.

use super::overlap::Alignment;
use crate::codec::kinds::sequences::{content, first_tabs};

/// The layout has a step for each line, which tells what was taken out of it.
pub(super) const NOTHING: u8 = 0;
pub(super) const BASES_AND_SCORES: u8 = 1;
/// Followed by their number.
pub(super) const BASES: u8 = 2;

pub(super) const REVERSE_STRAND: u32 = 16;

/// The cells of an alignment line that the splitter reads.
pub(super) struct Record<'a> {
    /// All that is before SEQ.
    pub front: &'a [u8],
    pub is_reverse: bool,
    pub bases: &'a [u8],
    pub scores: &'a [u8],
    /// Its tags are all that is after QUAL.
    pub alignment: Alignment<'a>,
}

impl<'a> Record<'a> {
    /// Reads a whole line, with or without its SEQ and QUAL.
    #[inline(always)]
    pub(super) fn parse(line: &'a [u8]) -> Option<Self> {
        let tabs = first_tabs::<9>(line)?;
        let cell = |index: usize| &line[tabs[index - 1] + 1..tabs[index]];
        let (flag, position) = (number(cell(1))?, number(cell(3))?);
        let (front, rest) = line.split_at(tabs[8] + 1);
        let (bases, rest) = rest.split_at(memchr::memchr(b'\t', rest)?);
        let rest = &rest[1..];
        let (scores, tags) = rest.split_at(memchr::memchr(b'\t', rest).unwrap_or_else(|| content(rest).len()));
        let alignment = Alignment { reference: cell(2), position, cigar: cell(5), tags };
        Some(Self { front, is_reverse: flag & REVERSE_STRAND != 0, bases, scores, alignment })
    }
}

#[inline(always)]
fn number(cell: &[u8]) -> Option<u32> {
    let digit = |byte: u8| byte.is_ascii_digit().then(|| u32::from(byte - b'0'));
    let value = cell.iter().try_fold(0u32, |value, &byte| Some(value.wrapping_mul(10).wrapping_add(digit(byte)?)));
    value.filter(|_| !cell.is_empty())
}
