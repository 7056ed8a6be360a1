//! The container, as `docs/format.md` specifies it.
//!
//! ```text
//! archive = (stream, zeros)...
//! stream  = header, (block record | section record)..., index record, footer
//! record  = head, body
//! ```

mod body;
mod checksum;
mod ends;
mod fetch;
mod frame;
mod index;
mod record;
mod scan;
mod survey;
mod writer;

pub use frame::BlockInfo;
pub(crate) use frame::{Coder, Packed, read_frame};
pub(crate) use index::Index;
pub(crate) use scan::{Scanner, Step};
pub(crate) use survey::{Remains, Survey};
pub use writer::Totals;
pub(crate) use writer::Writer;

use crate::Error;
use crate::wire::Fault;

/// The most original bytes in a block, and the longest body of a section.
pub(crate) const MAX_BLOCK_LEN: usize = 1 << 30;

/// The longest body of an index.
const MAX_INDEX_LEN: usize = 8 << 20;

/// The tag of the section that lists the members of a tar.
pub(crate) const MEMBER_TABLE: u8 = b'm';

/// What every header, record and footer has in common, so that one search finds them all.
const MARKER: [u8; 3] = *b"\x89BW";

/// Says where a fault is.
fn locate(fault: Fault, block: Option<u64>, offset: u64) -> Error {
    match fault {
        Fault::Damaged(reason) => Error::Damaged { block, offset, reason },
        Fault::Newer(feature) => Error::Newer { block, offset, feature },
    }
}
