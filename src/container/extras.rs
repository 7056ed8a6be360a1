//! How a block's summary grows.
//!
//! An index entry can't get longer, since every reader checks the index byte for byte against the heads. So further
//! fields go in a section, which has a row for each block that has any.

use super::block_info::BlockInfo;
use super::format::{EXTRAS, FILTERS};
use super::record::word;
use crate::summary::Field;
use crate::wire::Fault;
use crate::wire::bytes::{Cursor, put_sized, put_varint};

/// The tags of the sections that have such rows.
pub(super) const TAGS: [u8; 2] = [EXTRAS, FILTERS];

/// Which of [`TAGS`] a field goes under.
pub(super) fn home_of(field: u64) -> usize {
    usize::from(field == Field::Tokens as u64)
}

/// The extra fields of one block, each under a number that says what it is.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extras([Vec<u8>; TAGS.len()]);

impl Extras {
    pub(crate) fn add(&mut self, field: u64, value: &[u8]) {
        put_varint(&mut self.0[home_of(field)], field);
        put_sized(&mut self.0[home_of(field)], value);
    }

    pub(super) fn has_filter(&self) -> bool {
        !self.0[home_of(Field::Tokens as u64)].is_empty()
    }

    /// Appends the rows that the block with this position and head checksum needs.
    pub(super) fn put_rows(&self, sections: &mut [Vec<u8>; TAGS.len()], position: u64, head_crc: u32) {
        for (rows, fields) in sections.iter_mut().zip(&self.0).filter(|(_, fields)| !fields.is_empty()) {
            put_varint(rows, position);
            rows.extend(head_crc.to_le_bytes());
            put_sized(rows, fields);
        }
    }
}

/// Shows `visit` the value of `field` for each of `blocks` that has one in `rows`.
///
/// A row counts only for the very block that it was written for, so blocks may be missing or replaced.
pub(super) fn find(
    rows: &[u8],
    stream_offset: u64,
    blocks: &[BlockInfo],
    field: u64,
    visit: &mut impl FnMut(&BlockInfo, &[u8]),
) -> Result<(), Fault> {
    let mut rows = Cursor(rows);
    while !rows.is_empty() {
        let (position, head_crc, mut fields) = (rows.varint()?, word(&mut rows)?, Cursor(rows.sized()?));
        let place = blocks.binary_search_by_key(&stream_offset.saturating_add(position), |block| block.offset);
        let Some(block) = place.ok().map(|at| &blocks[at]).filter(|block| block.entry().head_crc == head_crc) else {
            continue;
        };
        while !fields.is_empty() {
            let (number, value) = (fields.varint()?, fields.sized()?);
            if number == field {
                visit(block, value);
            }
        }
    }
    Ok(())
}
