//! Sorts the steps of a segment into lists of symbols, and codes each list.

use std::hint::select_unpredictable;

use super::format::{FIRST_NEW, LENGTHS, LITERALS, MIN_MATCH, OPEN_BITS, RECENT, Recent, Step, is_patch};
use super::parse::parse;
use crate::codec::entropy::classes::Classes;
use crate::codec::entropy::context_codes::{self, Cell};
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bits::BitWriter;
use crate::wire::bytes::put_size;

/// The coded form of `segment`.
pub(super) fn encode(segment: &[u8]) -> Vec<u8> {
    let (mut lists, mut out) = (Lists::new(segment.len()), Vec::new());
    parse(segment, &mut |steps| dispatch(Put { lists: &mut lists, text: segment, steps }));
    lists.put_literals(segment, lists.done, segment.len() - lists.done);
    put_size(&mut out, lists.sizes.len());
    for cells in [lists.sizes, lists.distances, lists.literals, lists.differences] {
        context_codes::encode(&cells, &mut out);
    }
    out.extend_from_slice(&lists.bits.finish());
    out
}

struct Put<'a> {
    lists: &'a mut Lists,
    text: &'a [u8],
    steps: &'a [Step],
}

impl Kernel for Put<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        for &step in self.steps {
            self.lists.put_step(self.text, self.lists.done, step);
            self.lists.done += step.literals + step.len;
        }
    }
}

struct Lists {
    sizes: Vec<Cell>,
    distances: Vec<Cell>,
    literals: Vec<Cell>,
    differences: Vec<Cell>,
    bits: BitWriter,
    recent: Recent,
    last_sizes: u8,
    /// The first difference of the last patch. Offsets that have moved have mostly moved alike.
    last_difference: u8,
    /// The bytes that the steps so far stand for.
    done: usize,
}

impl Lists {
    fn new(len: usize) -> Self {
        let [sizes, distances, literals, differences] = [8, 8, 4, 16].map(|share| Vec::with_capacity(len / share));
        let (bits, recent) = (BitWriter::default(), Recent::START);
        Self { sizes, distances, literals, differences, bits, recent, last_sizes: 0, last_difference: 0, done: 0 }
    }

    #[inline(always)]
    fn put_step(&mut self, text: &[u8], at: usize, Step { literals, len, distance }: Step) {
        let classes = [LITERALS.of(literals as u32), LENGTHS.of((len - MIN_MATCH) as u32)];
        let sizes = (classes[0] << 5 | classes[1]) as u8;
        self.sizes.push(Cell::new(std::mem::replace(&mut self.last_sizes, sizes), sizes));

        let place = self.recent.place_of(distance);
        self.recent.raise(distance, place);
        let eighths = distance / 8 + 1;
        let new = (FIRST_NEW + 8 * eighths.ilog2() as usize + distance % 8, eighths.ilog2());
        let (symbol, bits) = select_unpredictable(place < RECENT, (place, 0), new);
        self.distances.push(Cell::new(sizes, symbol as u8));
        let mut plain = (eighths as u64 % (1 << bits), bits);
        self.add_excess(&mut plain, &LITERALS, classes[0], literals);
        self.add_excess(&mut plain, &LENGTHS, classes[1], len - MIN_MATCH);
        self.bits.put(plain.0, plain.1);

        if is_patch(symbol as u8, literals) && at >= distance {
            let mut context = self.last_difference;
            for place in at..at + literals {
                let difference = text[place].wrapping_sub(text[place - distance]);
                self.differences.push(Cell::new(std::mem::replace(&mut context, difference), difference));
            }
            self.last_difference = text[at].wrapping_sub(text[at - distance]);
        } else {
            self.put_literals(text, at, literals);
        }
    }

    /// Adds the place of `number` in its class to `plain`, which is the bits that wait to be written, and their count.
    #[inline(always)]
    fn add_excess<const N: usize>(
        &mut self,
        plain: &mut (u64, u32),
        classes: &Classes<N>,
        class: usize,
        number: usize,
    ) {
        let excess = (number - classes.first[class] as usize) as u64;
        if class < N - 1 {
            *plain = (plain.0 | excess << plain.1, plain.1 + u32::from(classes.bits[class]));
        } else {
            self.bits.put(plain.0, plain.1);
            let raised = excess + (1 << OPEN_BITS);
            let (size, zeros) = (raised.ilog2(), raised.ilog2() - OPEN_BITS);
            *plain = (((raised - (1 << size)) << 1 | 1) << zeros, zeros + 1 + size);
        }
    }

    #[inline(always)]
    fn put_literals(&mut self, text: &[u8], at: usize, count: usize) {
        const FEW: usize = 16;
        if let Some(ahead) = text.get(at.wrapping_sub(1)..at + FEW).filter(|_| count <= FEW) {
            // A fixed number, cut back afterwards, as a loop over each would end in a mispredicted branch.
            let mut cells = [Cell::new(0, 0); FEW];
            for at in 0..FEW {
                cells[at] = Cell::new(ahead[at], ahead[at + 1]);
            }
            let end = self.literals.len() + count;
            self.literals.extend_from_slice(&cells);
            return self.literals.truncate(end);
        }
        let (first, bytes) = (at.checked_sub(1).map_or(0, |before| text[before]), &text[at..at + count]);
        let Some(later) = bytes.get(1..) else { return };
        self.literals.push(Cell::new(first, bytes[0]));
        self.literals.extend(bytes.iter().zip(later).map(|(&before, &byte)| Cell::new(before, byte)));
    }
}
