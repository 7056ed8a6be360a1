//! The letters in which a read differs from the reference.
//!
//! Most differences are errors of sequencing, which fall on bases of low quality. So a read's bases are sorted into
//! classes by their scores, and the distance to each substitution counts only the bases of its own class.
//!
//! FROZEN: all of this is part of the format.

use crate::codec::entropy::mixer::{self, LearningRate, Table};
use crate::codec::entropy::numbers::{Numbers, half_octave};
use crate::codec::entropy::rans::Coder;
use crate::codec::reference::code_of;
use crate::simd::{AsciiSet, Vector};
use crate::wire::bytes::window;
use crate::wire::{Fault, ensure};

const CLASSES: usize = 3;
const RATE: LearningRate = LearningRate::new(1200, 30);
/// The letters that have a token of their own. Any other byte follows the next token as plain bits.
const COMMON: &[u8; 5] = b"ACTGN";

/// The scores of the two lower classes. Every other byte is in the third.
pub(crate) struct ScoreClasses([AsciiSet; CLASSES - 1]);

impl ScoreClasses {
    pub(crate) const TEXT: Self = Self::from(b'!');
    pub(crate) const BINARY: Self = Self::from(0);

    /// `zero` is the byte for a Phred score of 0.
    const fn from(zero: u8) -> Self {
        Self([AsciiSet::EMPTY.with_range(zero, zero + 7), AsciiSet::EMPTY.with_range(zero + 8, zero + 19)])
    }

    #[inline(always)]
    pub(crate) fn of(&self, score: u8) -> usize {
        self.0.iter().position(|class| class.contains(score)).unwrap_or(CLASSES - 1)
    }
}

/// A model of single tokens in one context.
pub(crate) struct Tokens(Table<256>);

impl Tokens {
    pub(crate) fn new() -> Self {
        Self(Table::new(RATE.even()))
    }

    #[inline(always)]
    pub(crate) fn code<V: Vector>(&mut self, coder: &mut impl Coder, context: usize, token: usize) -> usize {
        mixer::code::<V, 1>(coder, [(self.0.row(context), RATE)], token)
    }

    #[inline(always)]
    pub(crate) fn code_letter<V: Vector>(&mut self, coder: &mut impl Coder, context: usize, letter: u8) -> u8 {
        let code = usize::from(code_of(letter));
        let token = if COMMON[code] == letter { code } else { COMMON.len() - usize::from(letter == b'N') };
        match COMMON.get(self.code::<V>(coder, context, token)) {
            Some(&letter) => letter,
            None => coder.bits(letter.into(), 8) as u8,
        }
    }
}

pub(crate) struct Substitutions {
    classes: ScoreClasses,
    gaps: [Numbers; CLASSES],
    letters: Tokens,
    /// For each 32 bases, a bit for those in each class.
    members: Vec<[u32; CLASSES]>,
    /// The same for the bases that differ. Only an encoder knows them.
    differences: Vec<u32>,
}

impl Substitutions {
    pub(crate) fn new(classes: ScoreClasses) -> Self {
        let gaps = std::array::from_fn(|_| Numbers::new());
        Self { classes, gaps, letters: Tokens::new(), members: Vec::new(), differences: Vec::new() }
    }

    /// Turns `predicted` into the read's letters, and gives the number of substitutions. An encoder passes those letters
    /// as `actual`, and a decoder passes none. Missing `scores` count as bytes of 0.
    #[inline(always)]
    pub(crate) fn code<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        predicted: &mut [u8],
        actual: &[u8],
        scores: &[u8],
    ) -> Result<usize, Fault> {
        let sizes = self.classify::<V>(predicted, actual, scores);
        let mut found = 0;
        for (class, mut left) in sizes.into_iter().enumerate() {
            // `unseen` has the bits of `word` that are in the class and after the last substitution.
            let (mut word, mut unseen, mut last_gap) = (0, self.members.first().map_or(0, |first| first[class]), 0);
            while left > 0 {
                let contexts = [half_octave(left), 8 * found.min(3) + half_octave(last_gap).div_ceil(2).min(7)];
                let wanted = self.next_gap(class, word, unseen);
                last_gap = self.gaps[class].code::<V>(coder, contexts, wanted);
                if last_gap == 0 {
                    break;
                }
                ensure(last_gap <= left, "a substitution is outside its read")?;
                let mut skipped = last_gap as u32 - 1;
                while skipped >= unseen.count_ones() {
                    (skipped, word) = (skipped - unseen.count_ones(), word + 1);
                    unseen = self.members[word][class];
                }
                (0..skipped).for_each(|_| unseen &= unseen - 1);
                let at = 32 * word + unseen.trailing_zeros() as usize;
                let [before, own] = [at.saturating_sub(1), at].map(|at| usize::from(code_of(predicted[at])));
                let letter = actual.get(at).copied().unwrap_or(0);
                predicted[at] = self.letters.code_letter::<V>(coder, 16 * class + 4 * before + own, letter);
                (unseen, left, found) = (unseen & (unseen - 1), left - last_gap, found + 1);
            }
        }
        Ok(found)
    }

    /// Fills the masks, and gives the number of bases in each class.
    #[inline(always)]
    fn classify<V: Vector>(&mut self, predicted: &[u8], actual: &[u8], scores: &[u8]) -> [usize; CLASSES] {
        let mut sizes = [0; CLASSES];
        self.members.clear();
        self.differences.clear();
        for at in (0..predicted.len()).step_by(32) {
            let within = u32::MAX >> (at + 32).saturating_sub(predicted.len());
            let (scores, shift) = last_window(scores, at);
            let low = V::member_mask(&scores, &self.classes.0[0]) >> shift & within;
            let middle = V::member_mask(&scores, &self.classes.0[1]) >> shift & within;
            let members = [low, middle, within & !(low | middle)];
            (0..CLASSES).for_each(|class| sizes[class] += members[class].count_ones() as usize);
            self.members.push(members);
            if !actual.is_empty() {
                self.differences.push(differences::<V>(predicted, actual, at));
            }
        }
        sizes
    }

    /// The number of bases of `class` up to and including the next that differs, or 0 if none does.
    #[inline(always)]
    fn next_gap(&self, class: usize, mut word: usize, mut unseen: u32) -> usize {
        let mut gap = 0;
        while let Some(differences) = self.differences.get(word) {
            let wrong = differences & unseen;
            if wrong != 0 {
                return gap + (unseen & (wrong ^ (wrong - 1))).count_ones() as usize;
            }
            (gap, word) = (gap + unseen.count_ones() as usize, word + 1);
            unseen = self.members.get(word).map_or(0, |members| members[class]);
        }
        0
    }
}

/// The 32 bytes at `at`, or else the last 32 and how many of those are before `at`. This is faster than padding.
#[inline(always)]
pub(crate) fn last_window(bytes: &[u8], at: usize) -> ([u8; 32], usize) {
    let start = at.min(bytes.len().saturating_sub(32));
    (window(bytes, start), (at - start) % 32)
}

/// One bit for each of the 32 places from `at` where `a` and `b` differ. They have one length, which is over `at`.
#[inline(always)]
pub(crate) fn differences<V: Vector>(a: &[u8], b: &[u8], at: usize) -> u32 {
    let ((a, shift), (b, _)) = (last_window(a, at), last_window(b, at));
    !V::equal_mask(&a, &b) >> shift
}
