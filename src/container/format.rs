//! The container's frozen constants. Archives that exist depend on each, so none may change.

/// What every header, record and footer has in common, so that one search finds them all.
pub(crate) const MARKER: [u8; 3] = *b"\x89BW";
pub(crate) const MAGIC: [u8; 4] = [MARKER[0], MARKER[1], MARKER[2], b'Z'];
pub(crate) const END_MAGIC: [u8; 4] = [MARKER[0], MARKER[1], MARKER[2], b'E'];
pub(super) const VERSION: u8 = 1;

pub(crate) const HEADER_LEN: usize = 9;
pub(crate) const FOOTER_LEN: usize = 12;

// The tags of records. Lower-case ones are sections, which any reader may skip.
pub(super) const BLOCK: u8 = b'B';
pub(super) const INDEX: u8 = b'I';
/// Lists the members of a tar.
pub(crate) const MEMBER_TABLE: u8 = b'm';
/// Holds Reed-Solomon parity.
pub(crate) const PARITY: u8 = b'p';
/// Adds fields to the summaries of blocks.
pub(super) const EXTRAS: u8 = b's';
/// The same for filters of tokens, which are large, and which most queries have no use for.
pub(super) const FILTERS: u8 = b'f';

/// The start of a head: the marker, the tag, and the length of the fields twice over.
pub(super) const PREFIX_LEN: usize = 6;
pub(super) const CRC_LEN: usize = 4;
pub(crate) const MAX_HEAD_LEN: usize = PREFIX_LEN + u8::MAX as usize + CRC_LEN;

/// The most original bytes in a block.
pub(super) const MAX_BLOCK_LEN: u64 = 1 << 30;
/// The longest body of a section.
pub(super) const MAX_SECTION_LEN: u64 = 1 << 30;
/// The longest body of an index.
pub(crate) const MAX_INDEX_LEN: u64 = 8 << 20;
/// The most original bytes in a stream.
pub(super) const MAX_POSITION: u64 = (1 << 63) - 1;

/// The mask that is used if none hides the framing in a body.
pub(super) const LAST_MASK: u8 = u8::MAX;
