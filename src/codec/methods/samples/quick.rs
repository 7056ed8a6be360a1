//! The model of method 37. It has two contexts where the thorough one has four, and tables that stay in the cache. A
//! number's two tokens do not depend on each other, so the processor works on both at once.
//!
//! FROZEN: all of this is part of the format.

use super::model::{
    CLASS_BITS, CLASS_STARTS, COMMON_SHAPES, Cell, FIRST_RATE, Model, NODE_STEP, OTHER_RATE, PASS, class_of, hash,
};
use super::shapes::Columns;
use crate::codec::entropy::mixer;
use crate::codec::entropy::mixer::{Contexts, HashedTable};
use crate::codec::entropy::numbers::Numbers;
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;

struct Tables([HashedTable; 2]);

impl Tables {
    fn new(bits: u32) -> Self {
        Self([HashedTable::new(FIRST_RATE.even(), bits), HashedTable::new(OTHER_RATE.blank(), bits)])
    }

    #[inline(always)]
    fn rows(&mut self, contexts: [u32; 2], node: u32) -> Contexts<'_, 2> {
        let ([first, other], step) = (&mut self.0, node.wrapping_mul(NODE_STEP));
        [
            (first.row(contexts[0].wrapping_add(step)), FIRST_RATE),
            (other.row(contexts[1].wrapping_add(step)), OTHER_RATE),
        ]
    }

    #[inline(always)]
    fn code<V: Vector>(&mut self, coder: &mut impl Coder, contexts: [u32; 2], node: u32, token: usize) -> usize {
        mixer::code::<V, 2>(coder, self.rows(contexts, node), token) % 16
    }
}

pub(super) struct Quick {
    /// The tables of a number's second token, and those of every other token.
    places: Tables,
    tables: Tables,
    widths: Numbers,
    rare_shapes: Numbers,
    cells: Vec<Cell>,
    /// The tokens of the last two cells in this row, the latest lowest.
    recent: u8,
    /// The current cell's first number, once it has one.
    first: Option<u32>,
}

impl Model for Quick {
    fn new(len: usize) -> Self {
        let bits = (len | 1).ilog2().clamp(15, 18) - 5;
        let (places, tables, widths, rare_shapes) =
            (Tables::new(bits), Tables::new(bits), Numbers::new(), Numbers::new());
        Self { places, tables, widths, rare_shapes, cells: Vec::new(), recent: 0, first: None }
    }

    #[inline(always)]
    fn cells(&mut self) -> &mut Vec<Cell> {
        &mut self.cells
    }

    #[inline(always)]
    fn width<V: Vector>(&mut self, coder: &mut impl Coder, width: usize) -> usize {
        self.recent = u8::MAX;
        self.cells.len() ^ self.widths.code::<V>(coder, [0, 0], width ^ self.cells.len())
    }

    #[inline(always)]
    fn shape<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        _: &Columns,
        sample: usize,
        shape: Option<u32>,
    ) -> Option<u32> {
        const SHAPES: u32 = 1 << 20;
        let cell = &mut self.cells[sample];
        let contexts = [hash(SHAPES, cell.shape.min(255)), hash(SHAPES, self.recent.into())];
        let wanted = shape.map_or(0, |shape| 1 + shape.min(COMMON_SHAPES) as usize);
        let token = self.tables.code::<V>(coder, contexts, 0, wanted);
        if token == PASS {
            let wanted = shape.unwrap_or(0).saturating_sub(COMMON_SHAPES) as usize;
            let more = self.rare_shapes.code::<V>(coder, [0, cell.shape as usize / 16], wanted);
            cell.shape = COMMON_SHAPES.saturating_add(more as u32);
        } else if token > 0 {
            cell.shape = token as u32 - 1;
        }
        (self.recent, self.first) = (self.recent << 4 | token as u8, None);
        (token > 0).then_some(cell.shape)
    }

    #[inline(always)]
    fn number<V: Vector>(&mut self, coder: &mut impl Coder, sample: usize, column: u16, wanted: u32) -> u32 {
        let field = hash(0, column.into());
        let contexts = [field, hash(hash(field, self.cells[sample].shape.min(63)), self.first.unwrap_or(0))];
        let class = class_of(wanted);
        let place = wanted.wrapping_sub(CLASS_STARTS[class]);
        let top = if class == PASS { (wanted | 1 << 13).ilog2() - 13 } else { place >> (CLASS_BITS[class] - 4) };
        let rows = [self.tables.rows(contexts, 0), self.places.rows(contexts, 0)];
        let [class, top] = mixer::code_pair::<V, 2>(coder, rows, [class, top as usize % 16]);
        let (class, top) = (class % 16, top as u32 % 16);
        let value = match class {
            ..8 => 16 * class as u32 + top,
            PASS => 1 << (13 + top) | coder.bits(wanted.into(), 13 + top) as u32,
            _ => {
                let count = (CLASS_BITS[class] - 4).min(4);
                let (plain, mask) = (CLASS_BITS[class] - 4 - count, (1 << count) - 1);
                let next =
                    self.tables.code::<V>(coder, contexts, 64 * class as u32 + top, (place >> plain & mask) as usize);
                CLASS_STARTS[class]
                    + ((top << count | next as u32 & mask) << plain | coder.bits(place.into(), plain) as u32)
            }
        };
        self.first = self.first.or(Some(value));
        value
    }
}
