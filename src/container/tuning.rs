//! The container's free constants. Every reader opens the same archives whatever they are.

/// Once its index is this long, a stream is ended before the next block. That keeps the writer's memory flat, and leaves
/// the index well inside the format's limit.
pub(super) const FULL_INDEX_LEN: usize = 2 << 20;

/// Extra fields are written out once this many bytes of them have gathered.
pub(super) const FULL_EXTRAS_LEN: usize = 256 << 10;

/// The summary of an archive's only block can spare no more than that block. It is left out, unless the archive is this
/// many times as long as it and the framing of its section.
pub(super) const LONE_SUMMARY_SHARE: u64 = 500;
pub(super) const SECTION_FRAMING: u64 = 24;

/// How much is fetched ahead of need when reading from the end. It holds the index of about 2,000 blocks, and costs
/// less than another round trip.
pub(super) const READ_BACK: u64 = 32 << 10;

/// How much of a damaged archive is searched at a time.
pub(crate) const PIECE_LEN: u64 = 1 << 20;

/// What is left of a damaged header or footer may be this long, which no stream that holds data is.
pub(crate) const DEBRIS_LEN: u64 = 48;
