//! The alleles' bytes, the order of the haplotypes, and the model of runs.
//!
//! FROZEN: all of this is part of the format.

use std::mem;
use std::ops::Range;

use crate::codec::entropy::mixer;
use crate::codec::entropy::mixer::{LearningRate, Table};
use crate::codec::entropy::numbers::{Numbers, half_octave};
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;

pub(crate) const MAX_SAMPLES: usize = 1 << 20;
/// An allele that was not called. Those below it are their own numbers.
pub(crate) const MISSING: u8 = 126;
/// The second allele of a haploid call.
pub(crate) const ABSENT: u8 = 127;
/// Added to the second allele of a call that is phased in a row that is not, or the other way round.
pub(crate) const OTHER_PHASE: u8 = 128;

/// The alleles that a token names. Any other is spelled in plain bits.
const COMMON: [u8; 7] = [0, 1, MISSING, 2, ABSENT, OTHER_PHASE, OTHER_PHASE + 1];
const LEARNING_RATE: LearningRate = LearningRate::new(1200, 25);

/// The haplotypes, sorted by their alleles in the rows so far.
#[derive(Default)]
pub(super) struct Order {
    pub haplotypes: Vec<u32>,
    /// The next order starts with this many of `haplotypes`, which have moved up in place, and ends with the `others`.
    references: usize,
    others: Vec<u32>,
}

impl Order {
    /// A row of another length than the last starts the order anew.
    pub(super) fn start_row(&mut self, len: usize) {
        if self.haplotypes.len() != len {
            self.haplotypes.clear();
            self.haplotypes.extend(0..len as u32);
        }
    }

    #[inline(always)]
    pub(super) fn add_run(&mut self, allele: u8, run: Range<usize>) {
        if !matches!(allele % OTHER_PHASE, 0 | MISSING) {
            return self.others.extend_from_slice(&self.haplotypes[run]);
        }
        if !self.others.is_empty() {
            self.haplotypes.copy_within(run.clone(), self.references);
        }
        self.references += run.len();
    }

    pub(super) fn end_row(&mut self) {
        self.haplotypes.truncate(mem::take(&mut self.references));
        self.haplotypes.append(&mut self.others);
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Run {
    pub allele: u8,
    pub len: usize,
}

pub(super) struct Model {
    heads: Numbers,
    head: usize,
    by_count: Table<1024>,
    by_room: Table<2048>,
    by_lengths: Table<1024>,
    /// The lengths of runs of the reference allele, and of the rest.
    lengths: [Numbers; 2],
    /// In this row: the runs so far, the last one's token, and the class of the last length of either sort.
    runs: usize,
    last: usize,
    classes: [usize; 2],
}

impl Model {
    pub(super) fn new() -> Self {
        Self {
            heads: Numbers::new(),
            head: 0,
            by_count: Table::new(LEARNING_RATE.falling()),
            by_room: Table::new(LEARNING_RATE.blank()),
            by_lengths: Table::new(LEARNING_RATE.blank()),
            lengths: [Numbers::new(), Numbers::new()],
            runs: 0,
            last: 0,
            classes: [0; 2],
        }
    }

    /// Codes the varint that a row starts with.
    #[inline(always)]
    pub(super) fn head<V: Vector>(&mut self, coder: &mut impl Coder, head: usize) -> usize {
        self.head ^= self.heads.code::<V>(coder, [0, 0], head ^ self.head);
        (self.runs, self.last, self.classes) = (0, COMMON.len(), [0; 2]);
        self.head
    }

    /// Codes a run where `room` haplotypes are left. A damaged one may be longer than that.
    #[inline(always)]
    pub(super) fn run<V: Vector>(&mut self, coder: &mut impl Coder, room: usize, run: Run) -> Run {
        let sort = COMMON.iter().position(|&allele| allele == run.allele).unwrap_or(COMMON.len());
        let contexts = [
            (self.by_count.row(8 * half_octave(self.runs) + self.last), LEARNING_RATE),
            (self.by_room.row(8 * half_octave(room) + self.last), LEARNING_RATE),
            (self.by_lengths.row((self.classes[0] / 2 * 8 + self.classes[1].min(7)) * 8 + self.last), LEARNING_RATE),
        ];
        let token = mixer::code::<V, 3>(coder, contexts, 2 * sort + usize::from(run.len == room));
        let allele = match COMMON.get(token / 2) {
            Some(&allele) => allele,
            None => coder.bits(run.allele.into(), 8) as u8,
        };
        (self.runs, self.last) = (self.runs + 1, token / 2);
        if token % 2 == 1 {
            return Run { allele, len: room };
        }
        let which = usize::from(allele != 0);
        let recent = if self.runs <= 2 { 31 } else { self.classes[which].min(30) };
        let other = if allele == 0 { half_octave(room) } else { self.classes[0].min(23) + self.last.min(2) / 2 * 8 };
        let len = self.lengths[which].code::<V>(coder, [recent, other], run.len.saturating_sub(1));
        self.classes[which] = half_octave(len);
        Run { allele, len: len.saturating_add(1) }
    }
}
