//! What a kind is: its row in the registry.

use std::fmt;

use super::stream::{MAX_STREAMS, Sources, Stream, max_total};
use crate::codec::context::Context;
use crate::wire::{Fault, ensure};

/// A way to split a block into streams, and to join them again.
#[derive(Clone, Copy)]
pub(crate) struct Kind {
    /// The first byte of the payload. It never changes and is never used again.
    pub number: u8,
    /// What `bwz -l` shows.
    pub name: &'static str,
    /// Its page of the specification, under `docs/`.
    #[cfg_attr(not(test), expect(dead_code, reason = "for readers, and the registry's tests"))]
    pub spec: &'static str,
    /// A retired kind has none.
    pub encoder: Option<Splitter>,
    /// Fills a block from its streams, which may be damaged.
    pub decoder: fn(&mut Sources, &mut [u8], Context) -> Result<(), Fault>,
    pub probe: Option<Probe>,
    pub prefilters: Prefilters,
    /// The kind that takes this one's place when there is a reference genome.
    pub with_reference: Option<&'static Kind>,
}

/// Tells from a few of a block's streams, and its length, whether the block may contain one of some literals. A search
/// skips the rest of the decoding if not.
type Probe = fn(&mut dyn LazyStreams, usize, &[Vec<u8>]) -> Result<bool, Fault>;

/// A block's streams, each of which is decoded when it is first asked for.
pub(crate) trait LazyStreams {
    fn count(&self) -> usize;

    /// The streams at `places`, which are below the count.
    fn decode(&mut self, places: &[usize]) -> Result<Vec<&[u8]>, Fault>;
}

/// What was done to a block before the codec saw it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Prefilters {
    /// Copies of earlier blocks were taken out.
    pub has_copies: bool,
    /// Deflate streams were inflated.
    pub is_inflated: bool,
    /// A script gives its copies, which may be approximate, and may also be of a base or of the block itself.
    pub has_script: bool,
}

impl Prefilters {
    pub(crate) const NONE: Self = Self { has_copies: false, is_inflated: false, has_script: false };
}

/// The encoding half of a kind.
#[derive(Clone, Copy)]
pub(crate) struct Splitter {
    /// Whether a quick look at a block shows this kind to be worth a try.
    pub detect: fn(&[u8]) -> bool,
    /// Whether `detect` is sure enough to rule out the kinds after this one in the registry.
    pub is_conclusive: bool,
    /// Whether most of a block goes to the sort. If not, the sort's work space is freed to make room for splitting.
    pub sorts_most: bool,
    /// The streams of a block, which may be any bytes. Gives nothing if it sees no use in going on.
    pub split: for<'a> fn(&'a [u8], Context) -> Option<Vec<Stream<'a>>>,
}

impl Kind {
    /// The defaults for the fields that a row leaves out.
    pub(crate) const BASIC: Self = Self {
        number: 0,
        name: "",
        spec: "",
        encoder: None,
        decoder: |_, _, _| Err(Fault::Newer("block kind")),
        probe: None,
        prefilters: Prefilters::NONE,
        with_reference: None,
    };

    /// Whether a quick look at `block` shows this kind to be worth a try.
    pub(crate) fn is_likely(self, block: &[u8]) -> bool {
        self.encoder.is_some_and(|splitter| (splitter.detect)(block))
    }

    /// The streams of `block`, if it splits within the format's limits.
    pub(crate) fn split<'a>(self, block: &'a [u8], context: Context) -> Option<Vec<Stream<'a>>> {
        let streams = (self.encoder?.split)(block, context)?;
        let total: usize = streams.iter().map(Stream::counted_len).sum();
        (streams.len() <= MAX_STREAMS && total <= max_total(block.len())).then_some(streams)
    }

    /// Fills `block` from all of `streams`.
    pub(crate) fn join(self, streams: &[&[u8]], block: &mut [u8], context: Context) -> Result<(), Fault> {
        let mut sources = Sources(streams);
        (self.decoder)(&mut sources, block, context)?;
        ensure(sources.0.is_empty(), "a stream is left over")
    }
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl fmt::Debug for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name)
    }
}
