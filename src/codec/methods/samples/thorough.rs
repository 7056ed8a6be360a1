//! The model of method 11, which mixes four contexts for each token.
//!
//! FROZEN: all of this is part of the format.

use super::model::{
    CLASS_BITS, CLASS_STARTS, COMMON_SHAPES, Cell, FIRST_RATE, Model, NODE_STEP, OTHER_RATE, PASS, class_of, hash,
};
use super::shapes::Columns;
use crate::codec::entropy::mixer;
use crate::codec::entropy::mixer::HashedTable;
use crate::codec::entropy::numbers::Numbers;
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;

const MEMO_BITS: u32 = 12;

/// About four times the binary logarithm of one more than `value`, plus four.
#[inline(always)]
fn level(value: u32) -> u32 {
    let value = u64::from(value) + 1;
    4 * value.ilog2() + (value << 2 >> value.ilog2()) as u32
}

struct Mixer([HashedTable; 4]);

impl Mixer {
    #[inline(always)]
    fn code<V: Vector>(&mut self, coder: &mut impl Coder, contexts: [u32; 4], node: u32, token: usize) -> usize {
        let ([a, b, c, d], step) = (&mut self.0, node.wrapping_mul(NODE_STEP));
        let rows = [
            (a.row(contexts[0].wrapping_add(step)), FIRST_RATE),
            (b.row(contexts[1].wrapping_add(step)), OTHER_RATE),
            (c.row(contexts[2].wrapping_add(step)), OTHER_RATE),
            (d.row(contexts[3].wrapping_add(step)), OTHER_RATE),
        ];
        mixer::code::<V, 4>(coder, rows, token) % 16
    }

    /// Codes a number as its class and its place in that, of which twelve bits are modelled.
    #[inline(always)]
    fn number<V: Vector>(&mut self, coder: &mut impl Coder, contexts: [u32; 4], wanted: u32) -> u32 {
        let class = self.code::<V>(coder, contexts, 0, class_of(wanted));
        let (mut start, mut bits, mut node) = (CLASS_STARTS[class], CLASS_BITS[class], 1 + class as u32);
        if class == PASS {
            bits = 13 + self.code::<V>(coder, contexts, node, (wanted | start).ilog2() as usize - 13) as u32;
            (start, node) = (1 << bits, 4 + bits);
        }
        let (place, mut found) = (wanted.wrapping_sub(start), 0);
        for _ in 0..3 {
            let count = bits.min(4);
            bits -= count;
            let mask = (1 << count) - 1;
            let token = self.code::<V>(coder, contexts, node, (place >> bits & mask) as usize) as u32 & mask;
            (found, node) = (found << count | token, 64 * node + token);
            if bits == 0 {
                return start + found;
            }
        }
        start + (found << bits | coder.bits(place.into(), bits) as u32)
    }
}

pub(super) struct Thorough {
    mixer: Mixer,
    widths: Numbers,
    rare_shapes: Numbers,
    cells: Vec<Cell>,
    row: u8,
    /// By ancestry: the row in which it was last seen, and the genotype that came with it.
    relatives: Box<[[u8; 2]; 1 << MEMO_BITS]>,
    /// By a column and the level of the second last number: the level of the number that last came with those.
    sequels: Box<[u8; 1 << MEMO_BITS]>,
    /// The tokens of the last cells in this row, the latest lowest, and 256 times the share of them that repeated.
    recent: u32,
    repeating: u32,
    /// The cell's count of numbers so far, and the last two, the latest first.
    count: usize,
    last: [u32; 2],
    /// The first number of this cell, or else of the last one that had any.
    first: u32,
}

impl Model for Thorough {
    fn new(len: usize) -> Self {
        let bits = (len | 1).ilog2().clamp(12, 18) - 2;
        let start = |index| if index == 0 { FIRST_RATE.even() } else { OTHER_RATE.blank() };
        Self {
            mixer: Mixer(std::array::from_fn(|index| HashedTable::new(start(index), bits))),
            widths: Numbers::new(),
            rare_shapes: Numbers::new(),
            cells: Vec::new(),
            row: 0,
            relatives: bytemuck::zeroed_box(),
            sequels: bytemuck::zeroed_box(),
            recent: 0,
            repeating: 0,
            count: 0,
            last: [0; 2],
            first: 0,
        }
    }

    #[inline(always)]
    fn cells(&mut self) -> &mut Vec<Cell> {
        &mut self.cells
    }

    #[inline(always)]
    fn width<V: Vector>(&mut self, coder: &mut impl Coder, width: usize) -> usize {
        (self.row, self.recent, self.repeating) = (self.row.wrapping_add(1), u32::MAX, 64);
        self.cells.len() ^ self.widths.code::<V>(coder, [0, 0], width ^ self.cells.len())
    }

    #[inline(always)]
    fn shape<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        columns: &Columns,
        sample: usize,
        shape: Option<u32>,
    ) -> Option<u32> {
        const SHAPES: u32 = 1 << 20;
        let cell = &mut self.cells[sample];
        // Samples that have agreed so far mostly agree again, as in the positional BWT.
        let relative = &mut self.relatives[(hash(0, cell.ancestry) >> (32 - MEMO_BITS)) as usize];
        let kin = if relative[0] == self.row { u32::from(relative[1]) } else { 256 };
        let above = columns.genotype(cell.shape);
        let contexts = [
            hash(SHAPES, 2 * kin + u32::from(kin == u32::from(above))),
            hash(SHAPES, cell.shape.min(255)),
            hash(SHAPES, self.recent % 256),
            hash(hash(SHAPES, self.repeating / 64), sample as u32),
        ];
        let wanted = shape.map_or(0, |shape| 1 + shape.min(COMMON_SHAPES) as usize);
        let token = self.mixer.code::<V>(coder, contexts, 0, wanted);
        if token == PASS {
            let wanted = shape.unwrap_or(0).saturating_sub(COMMON_SHAPES) as usize;
            let mut more = self.mixer.code::<V>(coder, contexts, 1, wanted.min(PASS));
            if more == PASS {
                more += self.mixer.code::<V>(coder, contexts, 2, wanted.saturating_sub(PASS).min(PASS));
            }
            if more == 2 * PASS {
                let contexts = [kin as usize % 31, cell.shape as usize / 16];
                more = more.saturating_add(self.rare_shapes.code::<V>(coder, contexts, wanted.saturating_sub(more)));
            }
            cell.shape = COMMON_SHAPES.saturating_add(more as u32);
        } else if token > 0 {
            cell.shape = token as u32 - 1;
        }
        cell.genotype = columns.genotype(cell.shape);
        *relative = [self.row, cell.genotype];
        cell.ancestry = (cell.ancestry << 2).wrapping_add(hash(0, cell.genotype.into()));
        self.recent = self.recent << 4 | token as u32;
        self.repeating = self.repeating - self.repeating / 4 + if token == 0 { 63 } else { 0 };
        (self.count, self.last) = (0, [self.first, cell.first]);
        (token > 0).then_some(cell.shape)
    }

    #[inline(always)]
    fn number<V: Vector>(&mut self, coder: &mut impl Coder, sample: usize, column: u16, wanted: u32) -> u32 {
        let (cell, field, [last, second]) = (&mut self.cells[sample], hash(0, column.into()), self.last);
        let (near, far, first) = (level(last), level(second), if self.count == 0 { 0 } else { self.first });
        let sequel = &mut self.sequels[(hash(field, far) >> (32 - MEMO_BITS)) as usize];
        let contexts = [
            field,
            hash(hash(field, near), second),
            hash(hash(field, cell.shape.min(63)), first),
            hash(hash(field, u32::from(*sequel) << 8 | (far / 2)), cell.genotype.into()),
        ];
        let value = self.mixer.number::<V>(coder, contexts, wanted);
        *sequel = level(value) as u8;
        self.last = [value, if self.count == 0 { 0 } else { last }];
        if self.count == 0 {
            (self.first, cell.first) = (value, value);
        }
        self.count += 1;
        value
    }
}
