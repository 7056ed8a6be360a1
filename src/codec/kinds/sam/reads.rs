//! The bases and scores of aligned reads, which SAM and BAM keep in the same streams.

use super::overlap::{Alignment, Predictor, Restorer};
use crate::codec::kinds::sequences::letters::{Packer, Unpacker};
use crate::codec::kinds::sequences::qualities::{Collector, Reads};
use crate::codec::kinds::{Content, Sources, Stream};
use crate::codec::methods::qualities;
use crate::wire::Fault;

pub(crate) struct ReadSplitter {
    predictor: Predictor,
    packer: Packer,
    qualities: Collector,
}

impl ReadSplitter {
    /// `bases` is about the most that it will be given.
    pub(crate) fn new(bases: usize) -> Self {
        Self { predictor: Predictor::new(), packer: Packer::new(bases), qualities: Collector::new(2 * bases) }
    }

    #[inline(always)]
    pub(crate) fn add_bases(&mut self, alignment: &Alignment, bases: &[u8]) {
        self.predictor.put(alignment, bases, &mut self.packer);
    }

    #[inline(always)]
    pub(crate) fn add_scores(&mut self, scores: &[u8], is_reverse: bool) {
        let scores = self.qualities.push(scores);
        if is_reverse {
            // Back in the order in which the machine read them.
            scores.reverse();
        }
    }

    pub(crate) fn finish(self, streams: &mut Vec<Stream>) {
        self.predictor.finish(streams);
        self.packer.finish(streams);
        streams.push(Stream::new(Content::For(qualities::METHOD), self.qualities.finish()));
    }
}

pub(crate) struct ReadJoiner<'a> {
    restorer: Restorer<'a>,
    bases: Unpacker<'a>,
    pub scores: Reads<'a>,
}

impl<'a> ReadJoiner<'a> {
    pub(crate) fn new(sources: &mut Sources<'a>) -> Result<Self, Fault> {
        let (restorer, bases) = (Restorer::new(sources)?, Unpacker::new(sources)?);
        Ok(Self { restorer, bases, scores: Reads::new(sources.take()?)? })
    }

    #[inline(always)]
    pub(crate) fn fill_bases(&mut self, alignment: &Alignment, read: &mut [u8]) -> Result<(), Fault> {
        self.restorer.fill(alignment, read, &mut self.bases)
    }
}
