//! Lossless splitters, which cut a block into streams by its structure, and join them again.

mod binary;
mod fasta;
mod fastq;
pub(crate) mod lines;
mod sam;
mod sequences;
mod stream;
#[cfg(any(test, fuzzing))]
pub(crate) mod testing;
mod words;

pub(crate) use fastq::last_record_end;
pub(crate) use stream::{Content, Sink, Sources, Stream};

use strum::{FromRepr, IntoStaticStr};

use crate::wire::{Fault, ensure};

/// How a block is split. The number is the first byte of its payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromRepr, IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
#[repr(u8)]
pub(crate) enum Kind {
    Stored = 0,
    Plain = 1,
    Words = 2,
    Lines = 3,
    Fasta = 4,
    Fastq = 5,
    Sam = 6,
    Binary = 7,
    Table = 8,
    Names = 9,
}

impl Kind {
    /// Whether all of the block goes through the line engine.
    pub(crate) fn is_lines(self) -> bool {
        matches!(self, Self::Lines | Self::Table | Self::Names)
    }

    #[cfg(any(test, fuzzing))]
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        (0..).map_while(Self::from_repr)
    }
}

/// The most streams that a block may have.
pub(crate) const MAX_STREAMS: usize = 4096;

/// The most that the streams of a block of `len` bytes may add up to.
pub(crate) fn max_total(len: usize) -> usize {
    len + len / 8 + 1024
}

/// The kinds that a glance at `block` suggests, the most specific first.
pub(crate) fn candidates(block: &[u8]) -> Vec<Kind> {
    if let Some(kind) = sequences::candidate(block) {
        return vec![kind];
    }
    let mut kinds = Vec::from_iter(binary::is_likely(block).then_some(Kind::Binary));
    kinds.extend(lines::separator(block).map(|_| Kind::Table));
    if lines::has_fields(block) {
        kinds.extend([Kind::Lines, Kind::Names]);
    }
    kinds.extend(words::is_likely(block).then_some(Kind::Words));
    kinds
}

/// The streams of `block`, which may be any bytes. Gives nothing if the splitter sees no use in going on.
pub(crate) fn split(kind: Kind, block: &[u8]) -> Option<Vec<Stream<'_>>> {
    let mut streams = Vec::new();
    match kind {
        Kind::Stored => streams.push(Stream::new(Content::Noise, block)),
        Kind::Plain => streams.push(Stream::new(Content::Text, block)),
        Kind::Words => streams.extend(words::split(block)),
        Kind::Fasta => fasta::split(block, &mut streams),
        Kind::Fastq => fastq::split(block, &mut streams),
        Kind::Sam => sam::split(block, &mut streams),
        Kind::Binary => binary::split(block, &mut streams),
        Kind::Lines => streams.extend(lines::split_block(block, lines::Dialect::Text)?),
        Kind::Names => streams.extend(lines::split_block(block, lines::Dialect::Names)?),
        Kind::Table => streams.extend(lines::split_block(block, lines::Dialect::Table(lines::separator(block)?))?),
    }
    let total: usize = streams.iter().map(|stream| stream.bytes.len()).sum();
    (streams.len() <= MAX_STREAMS && total <= max_total(block.len())).then_some(streams)
}

/// Fills `block` from its streams, which may be damaged.
pub(crate) fn join(kind: Kind, streams: &[&[u8]], block: &mut [u8]) -> Result<(), Fault> {
    let mut sources = Sources(streams);
    match kind {
        Kind::Stored | Kind::Plain => {
            let mut sink = Sink::new(block);
            sink.put(sources.take()?.0).and(sink.finish())
        }
        Kind::Words => words::join(&mut sources, block),
        Kind::Fasta => fasta::join(&mut sources, block),
        Kind::Fastq => fastq::join(&mut sources, block),
        Kind::Sam => sam::join(&mut sources, block),
        Kind::Binary => binary::join(&mut sources, block),
        Kind::Lines | Kind::Table | Kind::Names => lines::join_block(&mut sources, block),
    }?;
    ensure(sources.0.is_empty(), "a stream is left over")
}
