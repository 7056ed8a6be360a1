//! Where a read lies, and the models that code that in both directions.
//!
//! FROZEN: all of this is part of the format.

use std::ops::Range;

use crate::codec::entropy::numbers::Numbers;
use crate::codec::entropy::rans::Coder;
use crate::codec::kinds::sequences::substitutions::{ScoreClasses, Substitutions, Tokens};
use crate::codec::reference::Reference;
use crate::simd::Vector;
use crate::wire::bytes::{unzigzag, zigzag};
use crate::wire::{Fault, ensure};

/// A position on one strand of the genome. Each strand is counted in its own direction, from 0.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Locus {
    pub is_reverse: bool,
    pub position: i64,
}

impl Locus {
    pub(super) fn plus(self, distance: i64) -> Self {
        Self { position: self.position + distance, ..self }
    }

    /// The same base on the other strand of a genome of `len` bases.
    pub(super) fn opposite(self, len: i64) -> Self {
        Self { is_reverse: !self.is_reverse, position: len - 1 - self.position }
    }

    /// How far `other` is ahead, if it is on the same strand.
    pub(super) fn distance_to(self, other: Self) -> Option<i64> {
        (self.is_reverse == other.is_reverse).then_some(other.position - self.position)
    }
}

/// Both strands of a reference.
#[derive(Clone, Copy)]
pub(super) struct Strands<'a> {
    pub reference: &'a dyn Reference,
    pub len: i64,
}

impl<'a> Strands<'a> {
    pub(super) fn of(reference: &'a dyn Reference) -> Self {
        Self { reference, len: reference.end() as i64 }
    }

    /// Fills `letters` from `start` on. Those outside the genome are `A`.
    #[inline(always)]
    pub(super) fn spell(self, start: Locus, letters: &mut [u8]) {
        let [first, end] = [0, self.len].map(|edge| (edge - start.position).clamp(0, letters.len() as i64));
        if end - first < letters.len() as i64 {
            letters.fill(b'A');
        }
        let inside = &mut letters[first as usize..end as usize];
        if inside.is_empty() {
            return;
        }
        if start.is_reverse {
            self.reference.spell((self.len - start.position - end) as u64, inside);
            inside.reverse();
            // Of the four letters, only C and G have the bit 2.
            inside.iter_mut().for_each(|letter| *letter ^= if *letter & 2 == 0 { b'A' ^ b'T' } else { b'C' ^ b'G' });
        } else {
            self.reference.spell((start.position + first) as u64, inside);
        }
    }

    /// Starts to load the bases of a short read that lies at `start`.
    #[inline(always)]
    pub(super) fn prefetch(self, start: Locus) {
        for locus in [start, start.plus(150)] {
            self.reference.prefetch(if locus.is_reverse { locus.opposite(self.len) } else { locus }.position as u64);
        }
    }
}

/// What a read's locus is counted from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// The read is not in the reference.
    Unplaced,
    /// The locus is given in full, and becomes the next *landmark*.
    Absolute,
    /// The last read that was placed, as in a sorted file.
    Last,
    /// The other strand of that read, where its mate lies.
    Opposite,
    /// An earlier landmark, by its number. Reads of amplicons, exomes and transcripts return to the same places.
    Landmark(usize),
}

/// The model of the reads' loci.
pub(super) struct Loci {
    genome_len: i64,
    pub last: Locus,
    pub landmarks: Vec<Locus>,
    /// The last two forms, four bits each.
    history: usize,
    forms: Tokens,
    high_bits: Tokens,
    numbers: Numbers,
    distances: Numbers,
}

impl Loci {
    pub(super) fn new(genome_len: i64) -> Self {
        Self {
            genome_len,
            last: Locus::default(),
            landmarks: Vec::new(),
            history: 0,
            forms: Tokens::new(),
            high_bits: Tokens::new(),
            numbers: Numbers::new(),
            distances: Numbers::new(),
        }
    }

    /// The locus that `origin` stands for, if it stands for one.
    #[inline(always)]
    pub(super) fn resolve(&self, origin: Origin) -> Option<Locus> {
        match origin {
            Origin::Unplaced | Origin::Absolute => None,
            Origin::Last => Some(self.last),
            Origin::Opposite => Some(self.last.opposite(self.genome_len)),
            Origin::Landmark(number) => self.landmarks.get(number).copied(),
        }
    }

    /// Codes one read's locus, which is within the genome, and on the strand of its origin.
    #[inline(always)]
    pub(super) fn code<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        origin: Origin,
        locus: Locus,
    ) -> Result<Option<Locus>, Fault> {
        const OUTSIDE: &str = "a read is outside the reference";
        let distance = self.resolve(origin).map_or(0, |from| locus.position - from.position);
        let (form, number) = match origin {
            Origin::Unplaced => (0, 0),
            Origin::Absolute => (1, 0),
            Origin::Last => (2, 0),
            Origin::Opposite => (4, 0),
            Origin::Landmark(number) => (6, number),
        };
        let form = self.forms.code::<V>(coder, self.history, form + usize::from(distance < 0));
        self.history = (16 * self.history + form) % 256;
        let origin = match form {
            0 => return Ok(None),
            1 => Origin::Absolute,
            2 | 3 => Origin::Last,
            4 | 5 => Origin::Opposite,
            _ => Origin::Landmark(self.numbers.code::<V>(coder, [0, 0], number)),
        };
        self.last = if origin == Origin::Absolute {
            let low_bits = (self.genome_len as u64 | 15).ilog2() - 3;
            let high = self.high_bits.code::<V>(coder, 0, (locus.position >> low_bits) as usize) as i64;
            let position = high << low_bits | coder.bits(locus.position as u64, low_bits) as i64;
            let locus = Locus { is_reverse: coder.bits(locus.is_reverse.into(), 1) == 1, position };
            self.landmarks.push(locus);
            locus
        } else {
            let distance = self.distances.code::<V>(coder, [form, 0], distance.unsigned_abs() as usize) as i64;
            self.resolve(origin).ok_or(Fault::Damaged(OUTSIDE))?.plus(if form % 2 == 1 { -distance } else { distance })
        };
        ensure((0..self.genome_len).contains(&self.last.position), OUTSIDE)?;
        Ok(Some(self.last))
    }
}

/// Part of a read that is copied from the reference.
#[derive(Clone, Default)]
pub(super) struct Segment {
    pub read: Range<usize>,
    /// Where the read's first base would lie if the segment reached back to it.
    pub diagonal: Locus,
}

/// The model of how a placed read differs from the reference.
pub(super) struct Edits {
    /// One model for the count of segments and their three fields, which have different contexts.
    shapes: Numbers,
    substitutions: Substitutions,
}

impl Edits {
    pub(super) fn new() -> Self {
        Self { shapes: Numbers::new(), substitutions: Substitutions::new(ScoreClasses::TEXT) }
    }

    /// Codes the `segments` of a read of `len` bases, of which the first has the diagonal `locus`. A decoder passes
    /// none, and gets them there.
    #[inline(always)]
    pub(super) fn code_segments<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        mut locus: Locus,
        len: usize,
        segments: &mut Vec<Segment>,
    ) -> Result<(), Fault> {
        const OUTSIDE: &str = "a segment is outside its read";
        let is_whole = matches!(&segments[..], [only] if only.read == (0..len));
        let count = self.shapes.code::<V>(coder, [0, 0], if is_whole { 0 } else { segments.len() });
        ensure(count <= len.min(MAX_SEGMENTS), OUTSIDE)?;
        segments.resize(count.max(1), Segment { read: 0..len, diagonal: locus });
        let mut done = 0;
        for (index, segment) in segments.iter_mut().enumerate().take(count) {
            let (is_first, is_last) = (usize::from(index == 0), usize::from(index + 1 == count));
            let skipped = self.shapes.code::<V>(coder, [1 + is_first, 1], segment.read.start.saturating_sub(done));
            let after = self.shapes.code::<V>(coder, [3 + is_last, 2 + is_first], len - segment.read.end);
            ensure(skipped.saturating_add(after) < len - done, OUTSIDE)?;
            if index > 0 {
                // An insertion skips as many bases as it moves the diagonal back, which makes this 0.
                let jump = zigzag(segment.diagonal.position - locus.position + skipped as i64) as u32;
                let jump = self.shapes.code::<V>(coder, [5 + skipped.min(1), 4], jump as usize);
                locus = locus.plus(unzigzag(jump as u64) - skipped as i64);
            }
            *segment = Segment { read: done + skipped..len - after, diagonal: locus };
            done = segment.read.end;
        }
        Ok(())
    }

    /// Fills one segment of `read`. An encoder passes the whole read as `actual`, and a decoder passes nothing.
    #[inline(always)]
    pub(super) fn code_letters<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        strands: Strands,
        segment: &Segment,
        read: &mut [u8],
        (actual, scores): (&[u8], &[u8]),
    ) -> Result<(), Fault> {
        let (range, letters) = (segment.read.clone(), &mut read[segment.read.clone()]);
        strands.spell(segment.diagonal.plus(range.start as i64), letters);
        let actual = actual.get(range.clone()).unwrap_or_default();
        self.substitutions.code::<V>(coder, letters, actual, &scores[range]).map(drop)
    }
}

pub(super) const MAX_SEGMENTS: usize = 256;
