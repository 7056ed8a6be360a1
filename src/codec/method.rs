//! One stream to bytes and back, by the method that suits what it holds.

use std::borrow::Cow;

use strum::FromRepr;

use super::Job;
use super::entropy::noise;
use super::kinds::Content;
use super::meter::{Meter, Stage};
use super::methods::{bases, patches, qualities, records, sorted, transposed};
use super::select;
use super::select::level::Effort;
use super::transform::copies;
use crate::wire::{Fault, ensure};

/// How a stream is coded. The number is in the payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, FromRepr)]
#[repr(u8)]
pub(super) enum Method {
    Stored = 0,
    Sorted = 1,
    SortedReversed = 2,
    Records = 3,
    Bases = 8,
    Qualities = 9,
    Patched = 16,
    Table = 17,
    Copies = 18,
    PatchedReversed = 19,
}

/// A shorter stream is smaller as it is than any coder's header.
const MIN_CODED_LEN: usize = 24;

fn reversed(mut bytes: Cow<[u8]>) -> Cow<[u8]> {
    bytes.to_mut().reverse();
    bytes
}

impl Method {
    pub(super) fn for_stream(content: Content, bytes: &[u8], job: Job) -> Self {
        match content {
            _ if bytes.len() < MIN_CODED_LEN => Self::Stored,
            Content::Noise => Self::Stored,
            Content::Text if noise::is_noise(bytes) => Self::Stored,
            Content::Text => Self::Sorted,
            Content::Records => Self::Records,
            Content::Bases => Self::Bases,
            Content::Qualities => Self::Qualities,
            Content::Binary => job.meter.encoding(Stage::Choose, || select::method::best_method(bytes, job.effort)),
            Content::Compressed if noise::has_repeats(bytes) => Self::Copies,
            Content::Compressed => Self::Stored,
        }
    }

    /// The words of work space that a stream of `len` bytes needs, either way.
    pub(super) fn work_len(self, len: usize) -> usize {
        match self {
            Self::Sorted | Self::SortedReversed | Self::Table | Self::Bases | Self::Qualities => len,
            Self::Patched | Self::PatchedReversed => patches::work_len(len),
            _ => 0,
        }
    }

    /// `guide` is the stream before this one if this one is guided, and otherwise empty.
    pub(super) fn encode<'a>(self, bytes: Cow<'a, [u8]>, guide: &[u8], work: &mut [u32], job: Job) -> Cow<'a, [u8]> {
        let mut coded = Vec::new();
        match self {
            Self::Stored => return bytes,
            Self::Sorted => sorted::encode(bytes, work, job, &mut coded),
            Self::SortedReversed => return Self::Sorted.encode(reversed(bytes), guide, work, job),
            Self::PatchedReversed => return Self::Patched.encode(reversed(bytes), guide, work, job),
            Self::Bases | Self::Qualities => {
                job.meter.encoding(Stage::Models, || match (self, job.effort) {
                    (Self::Bases, Effort::Fast) => bases::encode(&bytes, bases::FAST, work, &mut coded),
                    (Self::Bases, Effort::Normal) => bases::encode(&bytes, bases::NORMAL, work, &mut coded),
                    (Self::Bases, Effort::Strong) => bases::encode(&bytes, bases::STRONG, work, &mut coded),
                    (_, effort) => qualities::encode(&bytes, guide, effort == Effort::Strong, work, &mut coded),
                });
                job.meter.bytes(Stage::Models, bytes.len(), coded.len());
            }
            Self::Patched => {
                job.meter.encoding(Stage::Models, || {
                    patches::encode(&bytes, job.effort == Effort::Strong, work, &mut coded)
                });
                job.meter.bytes(Stage::Models, bytes.len(), coded.len());
            }
            Self::Table => {
                coded = transposed::encode(&bytes, transposed::width(&bytes, job.effort).unwrap_or(1), work, job)
            }
            Self::Copies => job.meter.encoding(Stage::Repeats, || copies::remove(&bytes, &mut coded)),
            Self::Records => {
                let layout = records::template::layout(guide).expect("the splitter wrote these templates");
                job.meter.encoding(Stage::Models, || {
                    records::encode(&bytes, &layout, job.effort == Effort::Strong, &mut coded)
                });
                job.meter.bytes(Stage::Models, bytes.len(), coded.len());
            }
        }
        coded.into()
    }

    /// Fills `bytes` from what `encode` gave.
    pub(super) fn decode(
        self,
        coded: &[u8],
        guide: &[u8],
        bytes: &mut [u8],
        work: &mut [u32],
        meter: Meter,
    ) -> Result<(), Fault> {
        ensure(self == Self::Stored || !bytes.is_empty(), "an empty stream is not stored")?;
        match self {
            Self::Stored => ensure(coded.len() == bytes.len(), "a stored stream has the wrong length")
                .map(|()| bytes.copy_from_slice(coded)),
            Self::Sorted => sorted::decode(coded, bytes, work, meter),
            Self::SortedReversed => sorted::decode(coded, bytes, work, meter).map(|()| bytes.reverse()),
            Self::Bases => meter.decoding(Stage::Models, || bases::decode(coded, bytes, work)),
            Self::Qualities => meter.decoding(Stage::Models, || qualities::decode(coded, guide, bytes)),
            Self::Patched => meter.decoding(Stage::Models, || patches::decode(coded, bytes, work)),
            Self::PatchedReversed => Self::Patched.decode(coded, guide, bytes, work, meter).map(|()| bytes.reverse()),
            Self::Table => transposed::decode(coded, bytes, work, meter),
            Self::Copies => meter.decoding(Stage::Repeats, || copies::restore(coded, bytes)),
            Self::Records => {
                meter.decoding(Stage::Models, || records::decode(coded, &records::template::layout(guide)?, bytes))
            }
        }
    }
}
