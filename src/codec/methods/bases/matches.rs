//! The coded form of matches: where each starts, its source, and its exact runs with a substitution between each two.
//!
//! FROZEN: all of this is part of the format.

use super::finder::{MAX_SHIFT, Match};
use super::packed::{Diagonal, STEP, Writer, ahead, nonzero};
use crate::codec::entropy::mixer;
use crate::codec::entropy::mixer::{LearningRate, Table};
use crate::codec::entropy::numbers::{Numbers, half_octave};
use crate::codec::entropy::rans::{Coder, Decoder, Encoder};
use crate::simd::{Kernel, Vector};
use crate::wire::bytes::{unzigzag, zigzag};
use crate::wire::{Fault, ensure};

/// How a source is given: by its distance, on either strand, or by a small shift of the last diagonal.
const FORWARD: usize = 0;
const REVERSE: usize = 1;
const SHIFTED: usize = 2;
/// What follows a run is this, or else the bits to flip in the next base.
const END: usize = 0;
const LEARNING_RATE: LearningRate = LearningRate::new(1200, 30);
const STRAY: &str = "a match of bases is out of range";

struct Model {
    literals: Numbers,
    forms: Numbers,
    sources: Numbers,
    runs: Numbers,
    stops: Table<256>,
    diagonal: Diagonal,
    /// The classes of the last count of literals, distance and run, and the last form.
    last_literals: usize,
    last_distance: usize,
    last_run: usize,
    last_form: usize,
    /// Eight times a moving average of the runs' classes.
    trend: usize,
    runs_in_match: usize,
}

impl Model {
    fn new() -> Self {
        Self {
            literals: Numbers::new(),
            forms: Numbers::new(),
            sources: Numbers::new(),
            runs: Numbers::new(),
            stops: Table::new(LEARNING_RATE.falling()),
            diagonal: Diagonal::default(),
            last_literals: 0,
            last_distance: 0,
            last_run: 0,
            last_form: 0,
            trend: 0,
            runs_in_match: 0,
        }
    }

    #[inline(always)]
    fn literals<V: Vector>(&mut self, coder: &mut impl Coder, count: usize) -> usize {
        let count = self.literals.code::<V>(coder, [self.last_literals, self.trend / 8], count);
        self.last_literals = half_octave(count);
        count
    }

    /// Codes the diagonal of a match that starts at `at`. Gives nothing unless that base has a source.
    #[inline(always)]
    fn diagonal<V: Vector>(&mut self, coder: &mut impl Coder, at: usize, wanted: Diagonal) -> Option<Diagonal> {
        let last = self.diagonal;
        let is_near = wanted.reverse == last.reverse && wanted.offset.abs_diff(last.offset) <= MAX_SHIFT;
        let form = if is_near { SHIFTED } else { [FORWARD, REVERSE][usize::from(wanted.reverse)] };
        self.last_form = self.forms.code::<V>(coder, [self.last_literals, self.last_form], form);
        let (contexts, value) = if self.last_form == SHIFTED {
            ([0, self.last_literals.min(15)], zigzag(wanted.offset as i64 - last.offset as i64) as usize)
        } else {
            ([1 + self.last_form, 16 + self.last_distance / 4], at - wanted.source(at).unwrap_or(0))
        };
        let value = self.sources.code::<V>(coder, contexts, value);
        self.diagonal = if self.last_form == SHIFTED {
            Diagonal { offset: last.offset.checked_add_signed(unzigzag(value as u64) as isize)?, ..last }
        } else {
            self.last_distance = half_octave(value);
            Diagonal::through(at, at.checked_sub(value)?, self.last_form == REVERSE)
        };
        self.runs_in_match = 0;
        self.diagonal.source(at).map(|_| self.diagonal)
    }

    #[inline(always)]
    fn run<V: Vector>(&mut self, coder: &mut impl Coder, len: usize) -> usize {
        let recent = if self.runs_in_match == 0 { 28 + self.last_form } else { self.last_run.min(27) };
        let len = self.runs.code::<V>(coder, [recent, self.trend / 6], len);
        self.last_run = half_octave(len);
        len
    }

    /// Codes what follows a run. Its contexts leave out that run, so that the two are decoded side by side.
    #[inline(always)]
    fn stop<V: Vector>(&mut self, coder: &mut impl Coder, stop: usize) -> usize {
        let row = self.stops.row(self.trend / 8 * 4 + self.runs_in_match.min(3));
        self.runs_in_match += 1;
        self.trend = self.trend - self.trend / 4 + 2 * self.last_run;
        mixer::code::<V, 1>(coder, [(row, LEARNING_RATE)], stop) % 4
    }
}

/// Codes `matches`, and writes the bases between them to `literals`.
pub(super) struct Encode<'a, 'b> {
    pub packed: &'a [u8],
    pub matches: &'a [Match],
    pub literals: &'a mut Writer<'b>,
}

impl Kernel for Encode<'_, '_> {
    type Output = Vec<u8>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Vec<u8> {
        let Self { packed, matches, literals } = self;
        let (mut model, mut encoder, mut done) = (Model::new(), Encoder::new(), 0);
        for &Match { start, end, diagonal } in matches {
            literals.copy(packed, done, model.literals::<V>(&mut encoder, start - done));
            model.diagonal::<V>(&mut encoder, start, diagonal).expect("a match has a source");
            done = start;
            for step in (start..end).step_by(STEP) {
                let difference = ahead(packed, step) ^ diagonal.ahead(packed, step);
                let mut substitutions = nonzero(difference, STEP.min(end - step));
                while substitutions != 0 {
                    let bit = substitutions.trailing_zeros();
                    substitutions &= substitutions - 1;
                    done += model.run::<V>(&mut encoder, step + bit as usize / 2 - done) + 1;
                    model.stop::<V>(&mut encoder, (difference >> bit) as usize % 4);
                }
            }
            done += model.run::<V>(&mut encoder, end - done);
            model.stop::<V>(&mut encoder, END);
        }
        literals.copy(packed, done, model.literals::<V>(&mut encoder, 4 * packed.len() - done));
        let mut coded = Vec::new();
        encoder.finish(&mut coded);
        coded
    }
}

/// Fills `packed` from coded matches and the bases between them.
pub(super) struct Decode<'a> {
    pub coded: &'a [u8],
    pub literals: &'a [u8],
    pub packed: &'a mut [u8],
}

impl Kernel for Decode<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (mut model, mut decoder) = (Model::new(), Decoder::new(self.coded)?);
        let (len, mut out, mut taken) = (4 * self.packed.len(), Writer::new(self.packed), 0);
        loop {
            let count = model.literals::<V>(&mut decoder, 0);
            ensure(count <= len - out.len, STRAY)?;
            out.copy(self.literals, taken, count);
            taken += count;
            if out.len == len {
                ensure(taken.div_ceil(4) == self.literals.len(), "the literal bases do not add up")?;
                return decoder.finish();
            }
            let start = out.len;
            let diagonal = model.diagonal::<V>(&mut decoder, start, Diagonal::default());
            let diagonal = diagonal.ok_or(Fault::Damaged(STRAY))?;
            // A match may overlap its source, and must not read what it has yet to write.
            let (limit, stride) = (diagonal.end(len), if diagonal.reverse { STEP } else { STEP.min(diagonal.offset) });
            loop {
                let (run, stop) = (model.run::<V>(&mut decoder, 0), model.stop::<V>(&mut decoder, 0));
                let mut left = run + usize::from(stop != END);
                ensure(left <= limit - out.len, STRAY)?;
                while left > stride {
                    out.put(diagonal.ahead(out.packed, out.len), stride);
                    left -= stride;
                }
                if left > 0 {
                    out.put(diagonal.ahead(out.packed, out.len) ^ (stop as u64) << (2 * left - 2), left);
                }
                if stop == END {
                    break;
                }
            }
            ensure(out.len > start, STRAY)?;
        }
    }
}
