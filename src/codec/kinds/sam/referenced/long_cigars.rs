//! CIGARs of many operations, as pairs of bytes: a run of matches, and the operation after it.
//!
//! A long read has thousands. Both bytes depend on the recent rate of errors, as quality scores do, so they take the
//! method for those, whose fixed tables are several times faster than an adaptive model.
//!
//! FROZEN: all of this is part of the format.

use super::cigar::{MAX_COUNT, Operation};
use crate::codec::kinds::sequences::qualities::{Collector, Reads};
use crate::codec::kinds::{Content, Sources, Stream};
use crate::codec::methods::qualities;
use crate::wire::bam::OPERATIONS;
use crate::wire::bytes::{Cursor, put_size};
use crate::wire::{Fault, ensure};

/// A run of this length or more has its length among the counts.
const LONG_RUN: u8 = 63;

/// The operations that have a byte of their own. The last stands for none.
const COMMON: [Operation; 12] = {
    let (mut common, mut index) = ([Operation { count: 1, letter: b'X' }; 12], 0);
    while index < 10 {
        common[index] = Operation { count: index as u32 / 2 + 1, letter: b"ID"[index % 2] };
        index += 1;
    }
    common[NONE as usize].count = 0;
    common
};
const NONE: u8 = 11;
/// This plus the index of its letter stands for any other operation, whose count is among the counts.
const OTHER: u8 = COMMON.len() as u8;

/// The most operations that a long CIGAR may have for a read of `len` bases.
pub(super) fn max_operations(len: usize) -> usize {
    2 * len + 16
}

pub(super) struct CigarWriter {
    runs: Collector,
    operations: Collector,
    counts: Vec<u8>,
    /// The runs and the operations of one CIGAR.
    pairs: [Vec<u8>; 2],
}

impl CigarWriter {
    pub(super) fn new() -> Self {
        Self { runs: Collector::new(0), operations: Collector::new(0), counts: Vec::new(), pairs: Default::default() }
    }

    pub(super) fn put(&mut self, mut cigar: &[Operation]) {
        let matching = if cigar.iter().take(8).any(|operation| operation.letter == b'=') { b'=' } else { b'M' };
        self.counts.push(matching);
        let [runs, operations] = &mut self.pairs;
        while let Some(first) = cigar.first() {
            let run = if first.letter == matching { first.count } else { 0 };
            cigar = &cigar[usize::from(run > 0)..];
            runs.push(run.min(LONG_RUN.into()) as u8);
            if run >= LONG_RUN.into() {
                put_size(&mut self.counts, run as usize);
            }
            operations.push(match cigar.split_off_first() {
                None => NONE,
                Some(&Operation { count: count @ 1..=5, letter }) if (letter == b'I') | (letter == b'D') => {
                    2 * (count as u8 - 1) + u8::from(letter == b'D')
                }
                Some(Operation { count: 1, letter: b'X' }) => NONE - 1,
                Some(&Operation { count, letter }) => {
                    put_size(&mut self.counts, count as usize);
                    OTHER + OPERATIONS.iter().take_while(|&&other| other != letter).count() as u8
                }
            });
        }
        self.runs.push(runs);
        self.operations.push(operations);
        self.pairs.iter_mut().for_each(Vec::clear);
    }

    pub(super) fn finish(self) -> [Stream<'static>; 3] {
        let [runs, operations] =
            [self.runs, self.operations].map(|bytes| Stream::new(Content::For(qualities::METHOD), bytes.finish()));
        [runs, operations, Stream::new(Content::Text, self.counts)]
    }
}

pub(super) struct CigarReader<'a> {
    runs: Reads<'a>,
    operations: Reads<'a>,
    counts: Cursor<'a>,
}

impl<'a> CigarReader<'a> {
    pub(super) fn new(sources: &mut Sources<'a>) -> Result<Self, Fault> {
        let (runs, operations) = (Reads::new(sources.take()?)?, Reads::new(sources.take()?)?);
        Ok(Self { runs, operations, counts: sources.take()? })
    }

    /// Makes `cigar` the next one, which is for a read of `len` bases.
    pub(super) fn take(&mut self, len: usize, cigar: &mut Vec<Operation>) -> Result<(), Fault> {
        const MALFORMED: &str = "a CIGAR is malformed";
        let (runs, operations, matching) =
            (self.runs.next_scores()?, self.operations.next_scores()?, self.counts.byte()?);
        let is_sound = runs.len() == operations.len() && runs.len() <= max_operations(len);
        ensure(is_sound && matches!(matching, b'M' | b'='), MALFORMED)?;
        cigar.clear();
        for (&run, &operation) in runs.iter().zip(operations) {
            let count = if run < LONG_RUN { run.into() } else { self.counts.size(MAX_COUNT)? as u32 };
            let operation = match COMMON.get(usize::from(operation)) {
                Some(&common) => common,
                None => Operation {
                    letter: *OPERATIONS.get(usize::from(operation - OTHER)).ok_or(Fault::Damaged(MALFORMED))?,
                    count: self.counts.size(MAX_COUNT)? as u32,
                },
            };
            for operation in [Operation { count, letter: matching }, operation] {
                if operation.count > 0 {
                    cigar.push(operation);
                }
            }
        }
        Ok(())
    }
}
