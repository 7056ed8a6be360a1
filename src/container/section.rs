//! Sections: records that hold no original bytes, and may stand anywhere among the blocks.

use super::fetch::read_record;
use super::locate::locate;
use super::record::{Entry, Listed};
use crate::error::Error;
use crate::memory::Reservation;
use crate::source::ReadAt;
use crate::wire::Fault;

/// Where a section is. Its contents are read only when they are asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SectionInfo {
    pub tag: u8,
    /// Where it starts in the archive.
    pub compressed_offset: u64,
    /// Where its stream starts in the original.
    pub stream_offset: u64,
    entry: Entry,
}

impl SectionInfo {
    /// Nothing if `entry` is a block's.
    pub(super) fn new(entry: Entry, compressed_offset: u64, stream_offset: u64) -> Option<Self> {
        let Listed::Section(tag) = entry.listed else { return None };
        Some(Self { tag, compressed_offset, stream_offset, entry })
    }

    /// The length of its record.
    pub(crate) fn compressed_len(&self) -> u64 {
        self.entry.record_len
    }

    /// Its checked contents, in one read.
    pub(crate) fn read(
        &self,
        source: &(impl ReadAt + ?Sized),
        reservation: &mut Reservation,
    ) -> Result<Vec<u8>, Error> {
        let (head, body) = read_record(source, self.compressed_offset, self.entry.record_len, reservation)?;
        if head.entry() != Some(self.entry) {
            reservation.free(body);
            let fault = Fault::Damaged("this is not the section that the index lists");
            return Err(locate(fault, None, self.compressed_offset));
        }
        Ok(body)
    }
}
