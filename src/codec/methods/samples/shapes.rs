//! The syntax of shapes. A shape is a cell with its numbers taken out.
//!
//! FROZEN: all of this is part of the format.

use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

pub(crate) const END: u8 = 0;
/// The next of the numbers. Its column follows, and how many of its digits are after the point.
pub(crate) const NUMBER: u8 = 1;
/// The sum of the numbers between the last two colons.
pub(crate) const SUM: u8 = 2;
/// The cell's last `NUMBER`, and the one before that.
pub(crate) const LAST: u8 = 3;
pub(crate) const SECOND_LAST: u8 = 4;
/// Bytes below this never stand for themselves.
pub(crate) const FIRST_LITERAL: u8 = 5;

/// Numbers have at most this many digits, and at most one fewer after the point.
pub(crate) const MAX_DIGITS: usize = 8;
/// The most bytes that the shapes of a block may take.
pub(crate) const MAX_LEN: usize = 1 << 21;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Literal(u8),
    Number { column: u8, fraction: u8 },
    Sum,
    Last,
    SecondLast,
    End,
}

/// Gives `visit` the parts of all `shapes`.
pub(crate) fn for_each_part(shapes: &[u8], mut visit: impl FnMut(Part)) -> Result<(), Fault> {
    ensure(shapes.len() <= MAX_LEN, "the shapes of cells are too long")?;
    let mut shapes = Cursor(shapes);
    while let Ok(byte) = shapes.byte() {
        visit(match byte {
            END => Part::End,
            NUMBER => Part::Number { column: shapes.byte()?, fraction: shapes.size(MAX_DIGITS - 1)? as u8 },
            SUM => Part::Sum,
            LAST => Part::Last,
            SECOND_LAST => Part::SecondLast,
            literal => Part::Literal(literal),
        });
    }
    Ok(())
}

/// The columns of each shape's numbers.
pub(super) struct Columns {
    /// Each with 256 times its digits after the point.
    columns: Vec<u16>,
    /// Where each shape starts in `columns`, and where the last one ends.
    bounds: Vec<u32>,
    /// For each shape, a hash of its first three literal bytes.
    genotypes: Vec<u8>,
}

impl Columns {
    pub(super) fn parse(shapes: &[u8]) -> Result<Self, Fault> {
        let (mut columns, mut bounds, mut genotypes, mut literals) = (Vec::new(), vec![0], Vec::new(), Vec::new());
        for_each_part(shapes, |part| match part {
            Part::Literal(byte) => literals.push(byte),
            Part::Number { column, fraction } => columns.push(u16::from_le_bytes([column, fraction])),
            Part::End => {
                bounds.push(columns.len() as u32);
                genotypes
                    .push(literals.drain(..).take(3).fold(0u8, |hash, byte| hash.wrapping_mul(5).wrapping_add(byte)));
            }
            Part::Sum | Part::Last | Part::SecondLast => {}
        })?;
        Ok(Self { columns, bounds, genotypes })
    }

    #[inline(always)]
    pub(super) fn genotype(&self, shape: u32) -> u8 {
        self.genotypes.get(shape as usize).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub(super) fn of(&self, shape: u32) -> Result<&[u16], Fault> {
        match self.bounds.get(shape as usize..) {
            Some(&[start, end, ..]) => Ok(&self.columns[start as usize..end as usize]),
            _ => Err(Fault::Damaged("a cell has no shape")),
        }
    }
}
