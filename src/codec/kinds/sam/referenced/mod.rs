//! Alignments against a reference genome, as in CRAM. `docs/codec/reference.md` gives the streams.
//!
//! SAM and BAM both make a line of a table from each record. Here that line is *reduced*: whatever follows from the
//! reference or from the record's mate is left out of it, but only where deriving it again gives the same bytes.

mod cigar;
mod decode;
mod edits;
mod encode;
mod line;
mod locate;
mod long_cigars;

pub(crate) use decode::LineRestorer;
pub(crate) use encode::LineReducer;
pub(crate) use line::{Dialect, max_reduced_table};
