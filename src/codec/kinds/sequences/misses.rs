//! The letters that a prediction gets wrong: for each, how many it got right since the last, and the letter.
//!
//! FROZEN: all of this is part of the format.

use super::letters::relative;
use crate::codec::kinds::{Content, Sources, Stream};
use crate::wire::Fault;
use crate::wire::bytes::{Cursor, common_prefix, put_size};

#[derive(Default)]
pub(crate) struct MissWriter {
    gaps: Vec<u8>,
    misses: Vec<u8>,
    right: usize,
}

impl MissWriter {
    /// Turns `predicted` into `letters`, which are as many.
    #[inline(always)]
    pub(crate) fn mend(&mut self, predicted: &mut [u8], letters: &[u8]) {
        let mut at = 0;
        loop {
            let shared = common_prefix(&letters[at..], &predicted[at..]);
            (at, self.right) = (at + shared, self.right + shared);
            let Some(&letter) = letters.get(at) else { break };
            put_size(&mut self.gaps, std::mem::take(&mut self.right));
            self.misses.push(relative(letter, std::mem::replace(&mut predicted[at], letter)));
            at += 1;
        }
    }

    pub(crate) fn finish(mut self, streams: &mut Vec<Stream>) {
        put_size(&mut self.gaps, self.right);
        streams.extend([self.gaps, self.misses].map(|bytes| Stream::new(Content::Text, bytes)));
    }
}

#[derive(Default)]
pub(crate) struct MissReader<'a> {
    gaps: Cursor<'a>,
    misses: Cursor<'a>,
    right: usize,
}

impl<'a> MissReader<'a> {
    pub(crate) fn new(sources: &mut Sources<'a>) -> Result<Self, Fault> {
        let (mut gaps, misses) = (sources.take()?, sources.take()?);
        Ok(Self { right: gaps.size(usize::MAX)?, gaps, misses })
    }

    #[inline(always)]
    pub(crate) fn mend(&mut self, predicted: &mut [u8]) -> Result<(), Fault> {
        let mut at = 0;
        while self.right < predicted.len() - at {
            at += self.right;
            predicted[at] = relative(self.misses.byte()?, predicted[at]);
            (at, self.right) = (at + 1, self.gaps.size(usize::MAX)?);
        }
        self.right -= predicted.len() - at;
        Ok(())
    }
}
