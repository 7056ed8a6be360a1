//! Reads a batch of steps and starts fetching their sources, and then carries them out.

use std::hint::select_unpredictable;

use super::format::{FIRST_NEW, LENGTHS, LITERALS, MIN_MATCH, OPEN_BITS, RECENT, Recent, Step, is_patch};
use crate::codec::entropy::classes::Classes;
use crate::codec::entropy::context_codes::Decoder;
use crate::codec::transform::repeats::copy_forward;
use crate::simd::{Kernel, Vector, dispatch, prefetch};
use crate::wire::bits::BitReader;
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

const BATCH: usize = 32;
/// A match up to this long takes one copy of a fixed size.
const SHORT: usize = 32;

/// Fills `segment` from what `encode` gave.
pub(super) fn decode(coded: &[u8], segment: &mut [u8]) -> Result<(), Fault> {
    dispatch(Decode { coded: Cursor(coded), text: segment })
}

struct Decode<'a> {
    coded: Cursor<'a>,
    text: &'a mut [u8],
}

impl Kernel for Decode<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self { mut coded, text } = self;
        let mut left = coded.size(text.len() / MIN_MATCH)?;
        let (sizes, distances) = (Decoder::new(&mut coded)?, Decoder::new(&mut coded)?);
        let (mut literals, mut differences) = (Decoder::new(&mut coded)?, Decoder::new(&mut coded)?);
        let mut steps = Steps { sizes, distances, bits: BitReader::new(coded.0), recent: Recent::START, last_sizes: 0 };
        let (mut batch, mut at, mut last_difference) = ([(Step::default(), false); BATCH], 0, 0);
        while left > 0 {
            let (batch, mut ahead) = (&mut batch[..left.min(BATCH)], at);
            left -= batch.len();
            for entry in batch.iter_mut() {
                *entry = steps.read();
                prefetch(text, (ahead + entry.0.literals).wrapping_sub(entry.0.distance));
                ahead += entry.0.literals + entry.0.len;
            }
            ensure(ahead <= text.len(), "matches do not add up to their stream")?;
            for &mut (Step { literals: count, len, distance }, is_patch) in batch {
                if is_patch && at >= distance {
                    let mut difference = last_difference;
                    for place in at..at + count {
                        difference = differences.read(difference);
                        text[place] = text[place - distance].wrapping_add(difference);
                    }
                    last_difference = if count > 0 { text[at].wrapping_sub(text[at - distance]) } else { 0 };
                } else if count > 0 {
                    read_literals(&mut literals, &mut text[..at + count], at);
                }
                copy(text, at + count, len, distance)?;
                at += count + len;
            }
        }
        read_literals(&mut literals, text, at);
        steps.sizes.finish().and(steps.distances.finish()).and(literals.finish()).and(differences.finish())?;
        ensure(steps.bits.is_exhausted(), "plain bits do not end where they should")
    }
}

/// Fills `text` from `at` on.
#[inline(always)]
fn read_literals(literals: &mut Decoder, text: &mut [u8], at: usize) {
    let (before, rest) = text.split_at_mut(at);
    let mut last = before.last().copied().unwrap_or(0);
    for byte in rest {
        last = literals.read(last);
        *byte = last;
    }
}

#[inline(always)]
fn copy(text: &mut [u8], at: usize, len: usize, distance: usize) -> Result<(), Fault> {
    let source = at.checked_sub(distance).ok_or(Fault::Damaged("a repeat has no source"))?;
    if len <= SHORT.min(distance) && at + SHORT <= text.len() {
        text.copy_within(source..source + SHORT, at);
        return Ok(());
    }
    copy_forward(text, source, at, len)
}

struct Steps<'a> {
    sizes: Decoder<'a>,
    distances: Decoder<'a>,
    bits: BitReader<'a>,
    recent: Recent,
    last_sizes: u8,
}

impl Steps<'_> {
    /// The next step, whose numbers are below 2^26, and whether it is a patch.
    #[inline(always)]
    fn read(&mut self) -> (Step, bool) {
        let sizes = self.sizes.read(self.last_sizes);
        self.last_sizes = sizes;
        let symbol = self.distances.read(sizes);
        let place = usize::from(symbol);
        let bits = (place.saturating_sub(FIRST_NEW) / 8).min(21) as u32;
        let new = ((1 << bits | self.bits.take(bits) as usize) - 1) * 8 + place % 8;
        let distance = select_unpredictable(place < FIRST_NEW, self.recent.0[place % RECENT], new);
        self.recent.raise(distance, place);
        let literals = self.read_in_class(&LITERALS, sizes >> 5);
        let len = MIN_MATCH + self.read_in_class(&LENGTHS, sizes);
        (Step { literals, len, distance }, is_patch(symbol, literals))
    }

    #[inline(always)]
    fn read_in_class<const N: usize>(&mut self, classes: &Classes<N>, class: u8) -> usize {
        let class = usize::from(class) % N;
        let excess = if class < N - 1 {
            self.bits.take(classes.bits[class].into())
        } else {
            let zeros = self.bits.peek().trailing_zeros().min(20);
            self.bits.skip(zeros + 1);
            (1 << (zeros + OPEN_BITS) | self.bits.take(zeros + OPEN_BITS)) - (1 << OPEN_BITS)
        };
        classes.first[class] as usize + excess as usize
    }
}
