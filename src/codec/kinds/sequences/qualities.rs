//! The stream of quality scores: the reads' lengths, and then all their scores.

use crate::wire::Fault;
use crate::wire::bytes::{Cursor, put_size, put_sized};

pub(crate) struct Collector {
    lengths: Vec<u8>,
    scores: Vec<u8>,
}

impl Collector {
    pub(crate) fn new(block_len: usize) -> Self {
        Self { lengths: Vec::new(), scores: super::buffer(block_len / 2 + 16) }
    }

    /// Adds a read's scores, and gives them for the caller to rearrange.
    #[inline(always)]
    pub(crate) fn push(&mut self, scores: &[u8]) -> &mut [u8] {
        put_size(&mut self.lengths, scores.len());
        let start = self.scores.len();
        self.scores.extend_from_slice(scores);
        &mut self.scores[start..]
    }

    pub(crate) fn finish(mut self) -> Vec<u8> {
        let mut head = Vec::new();
        put_sized(&mut head, &self.lengths);
        self.scores.splice(..0, head);
        self.scores
    }
}

pub(crate) struct Reads<'a> {
    lengths: Cursor<'a>,
    scores: Cursor<'a>,
}

impl<'a> Reads<'a> {
    pub(crate) fn new(mut stream: Cursor<'a>) -> Result<Self, Fault> {
        Ok(Self { lengths: Cursor(stream.sized()?), scores: stream })
    }

    #[inline(always)]
    pub(crate) fn next_scores(&mut self) -> Result<&'a [u8], Fault> {
        self.scores.take(self.lengths.size(usize::MAX)?)
    }
}
