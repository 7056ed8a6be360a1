//! How a block's summary grows.
//!
//! An index entry can't get longer, since every reader checks the index byte for byte against the heads. So further
//! fields go in a section, which has a row for each block that has any.

use super::block_info::BlockInfo;
use super::record::word;
use crate::wire::Fault;
use crate::wire::bytes::{Cursor, put_sized, put_varint};

/// The extra fields of one block, each under a number that says what it is.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extras(Vec<u8>);

impl Extras {
    #[cfg_attr(not(test), expect(dead_code, reason = "the format defines no field yet"))]
    pub(crate) fn add(&mut self, field: u64, value: &[u8]) {
        put_varint(&mut self.0, field);
        put_sized(&mut self.0, value);
    }

    /// Appends the row of the block that has this position and head checksum, if it needs one.
    pub(super) fn put_row(&self, rows: &mut Vec<u8>, position: u64, head_crc: u32) {
        if !self.0.is_empty() {
            put_varint(rows, position);
            rows.extend(head_crc.to_le_bytes());
            put_sized(rows, &self.0);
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
