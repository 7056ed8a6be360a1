//! CIGAR strings, and what follows from one and the reference.
//!
//! FROZEN: all of this is part of the format.

use std::ops::Range;

use super::line::put_integer;
use crate::codec::reference::Reference;
use crate::wire::bam::OPERATIONS;
use crate::wire::bytes::common_prefix;

/// A count has 28 bits, as in BAM.
pub(super) const MAX_COUNT: usize = (1 << 28) - 1;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Operation {
    pub count: u32,
    /// One of `MIDNSHP=X`.
    pub letter: u8,
}

impl Operation {
    /// How many bases of the read it takes.
    #[inline(always)]
    pub(super) fn read_len(self) -> usize {
        self.count_if(const { set_of(b"MIS=X") })
    }

    /// How many bases of the reference it takes, unless it is an intron.
    #[inline(always)]
    pub(super) fn covered_len(self) -> usize {
        self.count_if(const { set_of(b"MD=X") })
    }

    /// How far it moves along the reference.
    #[inline(always)]
    pub(super) fn span(self) -> usize {
        self.count_if(const { set_of(b"MDN=X") })
    }

    /// Long reads have insertions and deletions in no order, so this avoids a branch.
    #[inline(always)]
    fn count_if(self, letters: u64) -> usize {
        self.count as usize * (letters >> (self.letter % 64) & 1) as usize
    }
}

const fn set_of(letters: &[u8]) -> u64 {
    match letters {
        [] => 0,
        [first, rest @ ..] => 1 << (*first % 64) | set_of(rest),
    }
}

#[derive(Default)]
pub(super) struct Cigar {
    pub operations: Vec<Operation>,
}

/// The sums of a CIGAR's operations.
#[derive(Clone, Copy, Default)]
pub(super) struct Lengths {
    pub read: u64,
    pub covered: u64,
    pub span: u64,
}

impl Lengths {
    /// The places of an alignment that starts at `position`, from 0, in `sequence`. It has none unless it lies within
    /// the sequence, and fits a read of `read_len` bases.
    pub(super) fn place(self, read_len: usize, sequence: &Range<u64>, position: i64) -> Option<u64> {
        let start = sequence.start + u64::try_from(position).ok()?;
        // Deletions are spelled out, so their length is kept in proportion to the read's.
        let fits = self.read == read_len as u64 && self.covered <= 4 * self.read + 256;
        (fits && start + self.span <= sequence.end).then_some(start)
    }
}

impl Cigar {
    /// Reads `text`, unless `print` would not give it again. `*` has no operations.
    pub(super) fn parse(&mut self, text: &[u8]) -> Option<()> {
        self.operations.clear();
        let mut count = 0;
        for &byte in text.strip_prefix(b"*").filter(|rest| rest.is_empty()).unwrap_or(text) {
            if byte.is_ascii_digit() {
                count = 10 * count + usize::from(byte - b'0');
                (1..=MAX_COUNT).contains(&count).then_some(())?;
            } else {
                let is_operation =
                    (b'='..=b'X').contains(&byte) && const { set_of(OPERATIONS) } >> (byte % 64) & 1 == 1;
                (is_operation && count > 0).then_some(())?;
                self.operations.push(Operation { count: std::mem::take(&mut count) as u32, letter: byte });
            }
        }
        (count == 0).then_some(())
    }

    pub(super) fn print(&self, text: &mut Vec<u8>) {
        for &Operation { count, letter } in &self.operations {
            if count < 100 {
                let digits = u32::from_le_bytes([b'0' + count as u8 / 10, b'0' + count as u8 % 10, letter, 0]);
                let (is_short, start) = (usize::from(count < 10), text.len());
                text.extend_from_slice(&(digits >> (8 * is_short)).to_le_bytes());
                text.truncate(start + 3 - is_short);
            } else {
                put_integer(text, count.into());
                text.push(letter);
            }
        }
    }

    pub(super) fn lengths(&self) -> Lengths {
        self.operations.iter().fold(Lengths::default(), |sums, operation| Lengths {
            read: sums.read + operation.read_len() as u64,
            covered: sums.covered + operation.covered_len() as u64,
            span: sums.span + operation.span() as u64,
        })
    }

    /// Makes `covered` the reference's letters from `place` on that the operations take, without those of introns.
    pub(super) fn spell(&self, reference: &dyn Reference, mut place: u64, covered: &mut Vec<u8>) {
        covered.clear();
        for exon in self.operations.split_inclusive(|operation| operation.letter == b'N') {
            let start = covered.len();
            covered.resize(start + exon.iter().map(|operation| operation.covered_len()).sum::<usize>(), 0);
            reference.spell(place, &mut covered[start..]);
            let intron = exon.last().filter(|last| last.letter == b'N').map_or(0, |last| last.count);
            place += (covered.len() - start) as u64 + u64::from(intron);
        }
    }

    /// Appends the value of the `MD` tag of `read`, as the SAM specification defines it.
    pub(super) fn print_md(&self, mut read: &[u8], mut covered: &[u8], text: &mut Vec<u8>) {
        let mut matched = 0;
        for operation in &self.operations {
            let (mut bases, mut expected);
            (bases, read) = read.split_at(operation.read_len());
            (expected, covered) = covered.split_at(operation.covered_len());
            if operation.letter == b'D' {
                put_integer(text, std::mem::take(&mut matched));
                text.push(b'^');
                text.extend_from_slice(expected);
                continue;
            }
            loop {
                let same = common_prefix(bases, expected);
                matched += same as i64;
                let Some(&letter) = expected.get(same) else { break };
                put_integer(text, std::mem::take(&mut matched));
                text.push(letter);
                (bases, expected) = (&bases[same + 1..], &expected[same + 1..]);
            }
        }
        put_integer(text, matched);
    }
}
