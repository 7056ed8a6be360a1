//! The container, as `docs/format.md` specifies it: framing, checking and finding blocks.
//!
//! ```text
//! archive = (stream, zeros)...
//! stream  = header, (block record | section record)..., index record, footer
//! record  = head, body
//! ```
//!
//! `writer` writes it. There are three ways to read it: in one pass (`scan`), from its end (`index`), and by searching
//! after damage (`survey`). `parity` protects it. The constants in `format` are frozen, and those in
//! `tuning` are free.
//!
//! It codes no block and starts no thread. From `codec` and `summary` it takes only numbers, names and limits.

mod block_info;
mod body;
pub(crate) mod checksum;
pub(crate) mod ends;
mod extras;
pub(crate) mod fetch;
mod footers;
pub(crate) mod format;
mod index;
mod links;
mod locate;
pub(crate) mod marks;
pub(crate) mod mask;
mod packed;
pub(crate) mod parity;
pub(crate) mod record;
mod scan;
mod section;
mod survey;
#[cfg(test)]
mod tests;
pub(crate) mod tuning;
mod writer;

pub use block_info::BlockInfo;
pub(crate) use ends::{foreign_format, is_footer};
pub(crate) use fetch::read_frame;
pub(crate) use format::{FOOTER_LEN, HEADER_LEN, MEMBER_TABLE, PARITY};
pub(crate) use index::Index;
pub(crate) use packed::Packed;
pub(crate) use parity::parity_memory;
pub(crate) use scan::{Scanner, Step};
pub(crate) use survey::Survey;
pub use writer::Totals;
pub(crate) use writer::Writer;
