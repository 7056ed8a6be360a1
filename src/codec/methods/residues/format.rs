//! The models of matches and of the literals between them.
//!
//! FROZEN: all of this is part of the format.

use crate::codec::entropy::mixer::{LearningRate, Table};
use crate::codec::entropy::numbers::{Numbers, half_octave};
use crate::codec::entropy::rans::Coder;
use crate::codec::entropy::{context_tables, mixer};
use crate::simd::Vector;
use crate::wire::bytes::{unzigzag, zigzag};

/// A distance this near the last is given as a shift of it.
const MAX_SHIFT: usize = 255;
const PASS: usize = 15;
const LEARNING_RATE: LearningRate = LearningRate::new(1200, 20);

/// The residues of a stream, the commonest first. A *symbol* is a place among them.
pub(super) struct Alphabet {
    pub len: usize,
    pub residues: [u8; 256],
    pub symbols: [u8; 256],
}

impl Alphabet {
    /// There are from 1 to 256 `residues`.
    pub(super) fn new(residues: &[u8]) -> Self {
        let mut alphabet = Self { len: residues.len(), residues: [0; 256], symbols: [0; 256] };
        for (symbol, &residue) in (0..=255).zip(residues) {
            (alphabet.residues[usize::from(symbol)], alphabet.symbols[usize::from(residue)]) = (residue, symbol);
        }
        alphabet
    }
}

/// A literal's context is the literal before it.
impl context_tables::Model for Alphabet {
    #[inline(always)]
    fn alphabet(&self) -> usize {
        self.len
    }

    fn contexts(&self) -> usize {
        self.len
    }

    #[inline(always)]
    fn context(&self, history: u32, _hint: u8) -> usize {
        history as usize
    }

    #[inline(always)]
    fn remember(&self, _history: u32, symbol: u8) -> u32 {
        symbol.into()
    }

    #[inline(always)]
    fn byte(&self, symbol: u8) -> u8 {
        self.residues[usize::from(symbol)]
    }
}

pub(super) struct Model {
    literals: Numbers,
    distances: Numbers,
    lengths: Numbers,
    runs: Table<1024>,
    long_runs: Numbers,
    substitutes: Table<1024>,
    distance: usize,
    /// The class of the last count of literals.
    last_literals: usize,
    /// The last run's token, and eight times a moving average of those.
    last_run: usize,
    trend: usize,
}

impl Model {
    pub(super) fn new() -> Self {
        Self {
            literals: Numbers::new(),
            distances: Numbers::new(),
            lengths: Numbers::new(),
            runs: Table::new(LEARNING_RATE.even()),
            long_runs: Numbers::new(),
            substitutes: Table::new(LEARNING_RATE.even()),
            distance: 0,
            last_literals: 0,
            last_run: 0,
            trend: 0,
        }
    }

    #[inline(always)]
    pub(super) fn literals<V: Vector>(&mut self, coder: &mut impl Coder, count: usize) -> usize {
        let count = self.literals.code::<V>(coder, [self.last_literals, self.trend / 8], count);
        self.last_literals = half_octave(count);
        count
    }

    /// Codes a match's distance and length.
    #[inline(always)]
    pub(super) fn start<V: Vector>(&mut self, coder: &mut impl Coder, distance: usize, len: usize) -> (usize, usize) {
        let is_near = distance.abs_diff(self.distance) <= MAX_SHIFT;
        let shift = if is_near { 1 + zigzag(distance as i64 - self.distance as i64) as usize } else { 0 };
        let shift = self.distances.code::<V>(coder, [self.last_literals.min(30), 0], shift);
        if shift == 0 {
            (self.distance, self.trend) = (self.distances.code::<V>(coder, [31, 1], distance), 56);
        } else {
            self.distance = self.distance.wrapping_add_signed(unzigzag(shift as u64 - 1) as isize);
        }
        self.last_run = 16;
        (self.distance, self.lengths.code::<V>(coder, [usize::from(shift == 0), self.trend / 8], len))
    }

    /// Codes how many of the `room` residues left in a match are copied before the next substitution.
    #[inline(always)]
    pub(super) fn run<V: Vector>(&mut self, coder: &mut impl Coder, room: usize, len: usize) -> usize {
        const TO_END: usize = 15;
        const LONG: usize = 14;
        let wanted = if len == room { TO_END } else { half_octave(len).min(LONG) };
        let context = if self.last_run == 16 { 16 } else { self.trend / 8 };
        let row = self.runs.row(32 * half_octave(room).min(31) + context);
        let token = mixer::code::<V, 1>(coder, [(row, LEARNING_RATE)], wanted);
        (self.last_run, self.trend) = (token, self.trend - self.trend / 8 + token);
        match token {
            TO_END => room,
            LONG => {
                self.long_runs.code::<V>(coder, [0, half_octave(room)], len.saturating_sub(128)).saturating_add(128)
            }
            _ => {
                let bits = (token / 2).max(1) - 1;
                (token - 2 * bits) << bits | coder.bits(len as u64, bits as u32) as usize
            }
        }
    }

    /// Codes the symbol that takes the place of `copied`.
    #[inline(always)]
    pub(super) fn substitute<V: Vector>(&mut self, coder: &mut impl Coder, copied: u8, wanted: u8) -> u8 {
        let mut symbol = 0;
        loop {
            let row = self.substitutes.row(256 * (symbol / PASS).min(3) + usize::from(copied));
            let token = usize::from(wanted).saturating_sub(symbol).min(PASS);
            let token = mixer::code::<V, 1>(coder, [(row, LEARNING_RATE)], token);
            symbol += token;
            if token < PASS || symbol > 255 {
                return symbol as u8;
            }
        }
    }
}
